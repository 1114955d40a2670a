"""Cython's declarations for plain Python, from its type annotations.

Cython can infer types too, but its releases do so in different ways. A type that is not known here
is declared as a Python object, which is slower and gives the same result.
"""

import ast
from collections.abc import Iterator

_FLOAT, _INT, _BOOL, _OBJECT = "double", "long long", "bint", "object"
_VECTOR, _QUATERNION = "(double, double, double)", "(double, double, double, double)"
_MATRIX, _FLOATS, _STAMPS = "double[:, ::1]", "double[::1]", "long long[::1]"
_VALUES = {
    "float": _FLOAT,
    "int": _INT,
    "bool": _BOOL,
    "Vector": _VECTOR,
    "Quaternion": _QUATERNION,
}
_BUFFERS = {"Matrix": _MATRIX, "Floats": _FLOATS, "Stamps": _STAMPS}
_ELEMENTS = {_VECTOR: _FLOAT, _QUATERNION: _FLOAT, _MATRIX: _FLOATS, _FLOATS: _FLOAT, _STAMPS: _INT}
_MATH = "atan2", "cos", "exp", "sin", "sqrt"


def _common(kinds: set[str]) -> str:
    if len(kinds) == 1:
        return kinds.pop()
    if kinds <= {_BOOL, _INT, _FLOAT}:
        return _FLOAT if _FLOAT in kinds else _INT
    return _OBJECT


class Declarations:
    def __init__(self, statements: list[ast.stmt], noexcept: str) -> None:
        """`noexcept` is how this release of Cython says that a function cannot raise."""
        self._statements, self._noexcept = statements, noexcept
        classes = {node.name: node.name for node in statements if isinstance(node, ast.ClassDef)}
        self._annotations = _VALUES | _BUFFERS | classes | {"None": "void"}
        self._known = dict.fromkeys(_MATH, _FLOAT) | classes
        """The type of each constant and Class.attribute, and what each callable returns."""
        self._locals: dict[str, str] = {}

    def lines(self) -> Iterator[str]:
        """Those of the .pxd file."""
        yield "cimport cython"
        yield f"from libc.math cimport {', '.join(_MATH)}"
        for node in self._statements:
            if isinstance(node, ast.FunctionDef):
                self._known[node.name] = self._annotated(node.returns)
                yield from self._function(node, "")
            elif isinstance(node, ast.ClassDef):
                yield "@cython.final"
                yield f"cdef class {node.name}:"
                yield from ("    " + line for line in self._members(node))
            elif isinstance(node, (ast.Assign, ast.AnnAssign)):
                for name, kind in self._assigned(node):
                    if name.isupper() and kind != _OBJECT:
                        self._known[name] = kind
                        yield f"cdef {kind} {name}"

    def _members(self, node: ast.ClassDef) -> Iterator[str]:
        init, *methods = (each for each in node.body if isinstance(each, ast.FunctionDef))
        for method in methods:
            self._known[f"{node.name}.{method.name}"] = self._annotated(method.returns)
        self._enter(init, node.name)
        for target, kind in self._assignments(init):
            if target.startswith("self."):
                name = target.removeprefix("self.")
                self._known[f"{node.name}.{name}"] = kind
                yield f"cdef {'' if name.startswith('_') else 'public '}{kind} {name}"
        for method in methods:
            yield from self._function(method, node.name)

    def _function(self, node: ast.FunctionDef, owner: str) -> Iterator[str]:
        arguments = self._enter(node, owner)
        for target, kind in self._assignments(node):
            if target.isidentifier():
                self._locals[target] = _common({kind, self._locals.get(target, kind)})
        spelt = {_INT: "cython.longlong", _FLOATS: "cython.double[::1]"}
        if typed := [
            f"{name}={spelt.get(kind, kind)}"
            for name, kind in self._locals.items()
            if name not in arguments and kind != _OBJECT
        ]:
            yield f"@cython.locals({', '.join(typed)})"

        result = self._annotated(node.returns)
        if result == _OBJECT or result in _BUFFERS.values():
            errors = ""
        elif {*arguments.values(), result} <= set(_VALUES.values()):
            errors = self._noexcept
        else:
            errors = "except? -1" if result in (_FLOAT, _BOOL) else "except *"
        listed = ", ".join(f"{kind} {name}" for name, kind in arguments.items())
        is_public = owner and not node.name.startswith("_")
        yield f"{'cpdef' if is_public else 'cdef'} {result} {node.name}({listed}) {errors}"

    def _enter(self, node: ast.FunctionDef, owner: str) -> dict[str, str]:
        arguments = {
            each.arg: owner if each.arg == "self" else self._annotated(each.annotation)
            for each in node.args.args
        }
        self._locals = dict(arguments)
        return arguments

    def _annotated(self, annotation: ast.expr | None) -> str:
        return self._annotations.get(ast.unparse(annotation) if annotation else "", _OBJECT)

    def _assignments(self, node: ast.AST) -> Iterator[tuple[str, str]]:
        """Each target that is assigned to within the node, in order, and the type that it gets."""
        for child in ast.iter_child_nodes(node):
            yield from self._assigned(child)
            yield from self._assignments(child)

    def _assigned(self, node: ast.AST) -> Iterator[tuple[str, str]]:
        if isinstance(node, ast.AnnAssign):
            yield ast.unparse(node.target), self._annotated(node.annotation)
        elif isinstance(node, ast.AugAssign):
            yield ast.unparse(node.target), self._type(node.value)
        elif isinstance(node, ast.For):
            is_range = ast.unparse(node.iter).startswith("range(")
            yield ast.unparse(node.target), _INT if is_range else _OBJECT
        elif isinstance(node, ast.Assign):
            for target in node.targets:
                if not isinstance(target, ast.Tuple):
                    yield ast.unparse(target), self._type(node.value)
                elif isinstance(node.value, ast.Tuple):
                    kinds = list(map(self._type, node.value.elts))
                    yield from zip(map(ast.unparse, target.elts), kinds)
                else:
                    kind = _ELEMENTS.get(self._type(node.value), _OBJECT)
                    yield from ((ast.unparse(each), kind) for each in target.elts)

    def _type(self, node: ast.expr) -> str:
        match node:
            case ast.Constant(value):
                return _VALUES.get(type(value).__name__, _OBJECT)
            case ast.Name(name):
                return self._locals.get(name) or self._known.get(name, _OBJECT)
            case ast.Attribute(owner, name):
                return self._known.get(f"{self._type(owner)}.{name}", _OBJECT)
            case ast.Subscript(table, index):
                kind = _ELEMENTS.get(self._type(table), _OBJECT)
                return _ELEMENTS.get(kind, _OBJECT) if isinstance(index, ast.Tuple) else kind
            case ast.Compare() | ast.UnaryOp(ast.Not()):
                return _BOOL
            case ast.UnaryOp(_, operand):
                return self._type(operand)
            case ast.BinOp(left, operator, right):
                least = _FLOAT if isinstance(operator, ast.Div) else _INT
                return _common({self._type(left), self._type(right), least})
            case ast.IfExp(_, first, second):
                return _common({self._type(first), self._type(second)})
            case ast.BoolOp(_, values) | ast.Call(ast.Name("min" | "max" | "abs"), values):
                return _common(set(map(self._type, values)))
            case ast.Call(function):
                return self._type(function)
            case ast.Tuple(parts) if set(map(self._type, parts)) == {_FLOAT}:
                return {3: _VECTOR, 4: _QUATERNION}.get(len(parts), _OBJECT)
        return _OBJECT
