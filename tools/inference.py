"""The C type of each name and expression, from the annotations.

Cython can infer types too, but its releases do so in different ways. A type that is not known here
is a Python object, which is slower and gives the same result.
"""

import ast
from collections.abc import Iterator
from dataclasses import dataclass, field

FLOAT, INT, BOOL, OBJECT, NONE = "double", "long long", "bint", "object", "void"
VECTOR, QUATERNION = "(double, double, double)", "(double, double, double, double)"
MATRIX, FLOATS, STAMPS = "double[:, ::1]", "double[::1]", "long long[::1]"
NUMBERS = BOOL, INT, FLOAT
"""Each holds those before it."""
VALUES = {"float": FLOAT, "int": INT, "bool": BOOL, "Vector": VECTOR, "Quaternion": QUATERNION}
BUFFERS = {"Matrix": MATRIX, "Floats": FLOATS, "Stamps": STAMPS}
MATH = "atan", "atan2", "cos", "exp", "sin", "sqrt"
_ELEMENTS = {VECTOR: FLOAT, QUATERNION: FLOAT, MATRIX: FLOATS, FLOATS: FLOAT, STAMPS: INT}


def _common(kinds: set[str]) -> str:
    if kinds <= set(NUMBERS):
        return max(kinds, key=NUMBERS.index)
    return kinds.pop() if len(kinds) == 1 else OBJECT


@dataclass(eq=False)
class Function:
    node: ast.FunctionDef
    owner: str
    """The class, of a method."""
    arguments: dict[str, str]
    result: str
    names: dict[str, str] = field(default_factory=dict)
    """The arguments and the local variables."""


class Program:
    """Functions and attributes go by their full names, such as Block.begin."""

    def __init__(self, statements: list[ast.stmt]) -> None:
        self.statements = statements
        classes = {node.name: node.name for node in statements if isinstance(node, ast.ClassDef)}
        self._annotations = VALUES | BUFFERS | classes | {"None": NONE}
        self.functions = dict(self._functions(statements, ""))
        self.constants: dict[str, str] = {}
        self.attributes: dict[str, str] = {}
        self._results = dict.fromkeys(MATH, FLOAT) | classes
        self._results |= {name: each.result for name, each in self.functions.items()}
        for node in statements:
            for name, kind in self._assigned(node, {}):
                if name.isupper() and kind != OBJECT:
                    self.constants[name] = kind
        for function in sorted(self.functions.values(), key=lambda f: f.node.name != "__init__"):
            self._find_names(function)

    def type_of(self, node: ast.AST, names: dict[str, str]) -> str:
        def of(*nodes: ast.AST) -> set[str]:
            return {self.type_of(each, names) for each in nodes}

        match node:
            case ast.Constant(value):
                return VALUES.get(type(value).__name__, OBJECT)
            case ast.Name(name):
                return names.get(name) or self.constants.get(name, OBJECT)
            case ast.Attribute():
                return self.attributes.get(self.full_name(node, names), OBJECT)
            case ast.Subscript(ast.Attribute(table, "shape")) if of(table) <= {*BUFFERS.values()}:
                return INT
            case ast.Subscript(table, index) if not isinstance(index, ast.Slice):
                kind = _ELEMENTS.get(self.type_of(table, names), OBJECT)
                return _ELEMENTS.get(kind, OBJECT) if isinstance(index, ast.Tuple) else kind
            case ast.Compare() | ast.UnaryOp(ast.Not()):
                return BOOL
            case ast.UnaryOp(_, operand):
                return _common(of(operand) | {INT})
            case ast.BinOp(left, operator, right):
                least = {ast.Div: FLOAT, ast.BitAnd: BOOL, ast.BitOr: BOOL}.get(type(operator), INT)
                return _common(of(left, right) | {least})
            case ast.IfExp(_, first, second):
                return _common(of(first, second))
            case ast.BoolOp(_, values) | ast.Call(ast.Name("min" | "max" | "abs"), values):
                return _common(of(*values))
            case ast.Call(ast.Name("int"), [value]) if of(value) == {FLOAT}:
                return INT
            case ast.Call(function):
                return self._results.get(self.full_name(function, names), OBJECT)
            case ast.Tuple(parts) if of(*parts) == {FLOAT}:
                return {3: VECTOR, 4: QUATERNION}.get(len(parts), OBJECT)
        return OBJECT

    def full_name(self, node: ast.expr, names: dict[str, str]) -> str:
        if isinstance(node, ast.Attribute):
            return f"{self.type_of(node.value, names)}.{node.attr}"
        return ast.unparse(node)

    def callee(self, node: ast.AST, names: dict[str, str]) -> Function | None:
        """The function of this program that the node calls, if any."""
        if not isinstance(node, ast.Call):
            return None
        return self.functions.get(self.full_name(node.func, names))

    def reached(self, function: Function) -> set[Function]:
        """All that it calls, directly or not."""
        found, waiting = set(), [function]
        while waiting:
            caller = waiting.pop()
            for node in ast.walk(caller.node):
                if (callee := self.callee(node, caller.names)) and callee not in found:
                    found.add(callee)
                    waiting.append(callee)
        return found

    def _functions(self, body: list[ast.stmt], owner: str) -> Iterator[tuple[str, Function]]:
        for node in body:
            if isinstance(node, ast.ClassDef):
                yield from self._functions(node.body, node.name)
            elif isinstance(node, ast.FunctionDef):
                arguments = {
                    each.arg: owner if each.arg == "self" else self._annotated(each.annotation)
                    for each in node.args.args
                }
                name = f"{owner}.{node.name}" if owner else node.name
                yield name, Function(node, owner, arguments, self._annotated(node.returns))

    def _find_names(self, function: Function) -> None:
        """A variable's type may rest on one that a later line widens, so this repeats."""
        names, before = function.names, None
        names |= function.arguments
        while names != before:
            before = dict(names)
            for target, kind in self._assignments(function.node, names):
                owner, _, name = target.rpartition(".")
                if target.isidentifier() and target not in function.arguments:
                    names[target] = _common({kind, names.get(target, kind)})
                elif owner == "self" and name.isidentifier() and function.node.name == "__init__":
                    self.attributes.setdefault(f"{function.owner}.{name}", kind)

    def _annotated(self, annotation: ast.expr | None) -> str:
        name = ast.unparse(annotation).strip("'") if annotation else ""
        return self._annotations.get(name, OBJECT)

    def _assignments(self, node: ast.AST, names: dict[str, str]) -> Iterator[tuple[str, str]]:
        """Each target that is assigned to within the node, in order, and the type that it gets."""
        for child in ast.iter_child_nodes(node):
            yield from self._assigned(child, names)
            yield from self._assignments(child, names)

    def _assigned(self, node: ast.AST, names: dict[str, str]) -> Iterator[tuple[str, str]]:
        if isinstance(node, ast.AnnAssign):
            yield ast.unparse(node.target), self._annotated(node.annotation)
        else:
            yield from ((ast.unparse(to), kind) for to, kind in self.targets(node, names))

    def targets(self, node: ast.AST, names: dict[str, str]) -> Iterator[tuple[ast.expr, str]]:
        """What a statement assigns to, each with the type of the value."""
        match node:
            case ast.AugAssign(target, operator, value):
                yield target, self.type_of(ast.BinOp(target, operator, value), names)
            case ast.AnnAssign(target, _, ast.expr() as value) | ast.NamedExpr(target, value):
                yield from self._unpacked(target, value, names)
            case ast.For(target, values):
                yield target, INT if _is_range(values) else OBJECT
            case ast.Assign(targets, value):
                for target in targets:
                    yield from self._unpacked(target, value, names)

    def _unpacked(
        self, target: ast.expr, value: ast.expr, names: dict[str, str]
    ) -> Iterator[tuple[ast.expr, str]]:
        if not isinstance(target, ast.Tuple):
            yield target, self.type_of(value, names)
        elif isinstance(value, ast.Tuple):
            yield from zip(target.elts, [self.type_of(each, names) for each in value.elts])
        else:
            kind = INT if _is_range(value) else _ELEMENTS.get(self.type_of(value, names), OBJECT)
            yield from ((each, kind) for each in target.elts)


def _is_range(node: ast.expr) -> bool:
    return isinstance(node, ast.Call) and ast.unparse(node.func) == "range"
