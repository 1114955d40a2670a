"""Prepares a function with @nogil, and all that it calls, to run without Python's lock.

Such code may touch no Python object, and may not count references. So a local name for an instance
or for an array is replaced by what it stands for.
"""

import ast
import copy
from collections.abc import Iterator, Mapping
from typing import Any

from inference import BUFFERS, NONE, OBJECT, QUATERNION, VALUES, VECTOR, Function, Program
from sources import Refusal

DECORATOR = "nogil"
_COPIED = {*VALUES.values(), NONE, OBJECT}
"""The types that are no reference to an instance or an array."""


def divides_as_python(function: Function) -> bool:
    return any(isinstance(each, (ast.Mod, ast.FloorDiv)) for each in ast.walk(function.node))


class NoGil:
    def __init__(self, program: Program) -> None:
        self._program = program
        self.entries = [each for each in program.functions.values() if each.node.decorator_list]
        """The functions that release the lock."""
        self.called = {each for entry in self.entries for each in program.reached(entry)}
        for function in (*self.entries, *self.called):
            self._replace_aliases(function)
        for function in (*self.entries, *self.called):
            function.node = _Expansion(self, program, function).visit(function.node)
            self._refuse_objects(function)
        self.called = {each for entry in self.entries for each in program.reached(entry)}
        for function in self.called:
            if self.raises_with_a_tuple(function):
                raise Refusal(function.node, "this may raise, so return no tuple without the lock")

    def may_raise(self, function: Function) -> bool:
        """Whether it may meet an index that is out of range, or an integer's division by zero."""
        return any(map(self._raises_itself, {function, *self._program.reached(function)}))

    def raises_with_a_tuple(self, function: Function) -> bool:
        """A tuple has no value that could tell of an error, so each call would take the lock."""
        return function.result in (VECTOR, QUATERNION) and self.may_raise(function)

    def _raises_itself(self, function: Function) -> bool:
        tables = (each.value for each in ast.walk(function.node) if isinstance(each, ast.Subscript))
        kinds = {self._program.type_of(each, function.names) for each in tables}
        return divides_as_python(function) or bool(kinds & {*BUFFERS.values()})

    def _replace_aliases(self, function: Function) -> None:
        """No attribute that holds an instance or an array can change here, so this is safe."""
        aliases: dict[str, ast.expr] = {}
        function.node = _Aliases(function, aliases).visit(function.node)
        for name in aliases:
            del function.names[name]

    def _refuse_objects(self, function: Function) -> None:
        program, names = self._program, function.names
        for statement in function.node.body:
            for node in _values(statement):
                if program.type_of(node, names) == OBJECT:
                    raise Refusal(node, f"{ast.unparse(node)} is an object, which needs the lock")
            for node in ast.walk(statement):
                for target, kind in program.targets(node, names):
                    if kind not in _COPIED:
                        raise Refusal(node, f"setting {ast.unparse(target)} needs the lock")


def _values(node: Any) -> Iterator[ast.AST]:
    """The expressions within a node that are evaluated to a value of their own."""
    parts: Any = ast.iter_child_nodes(node)
    match node:
        case ast.Expr(ast.Constant()) | ast.Tuple():
            parts = getattr(node, "elts", [])
        case ast.Call(ast.Name("range"), arguments):
            parts = arguments
        case ast.AnnAssign(target, _, value):
            parts = [target, value]
        case ast.Call(_, arguments):
            yield node
            parts = arguments
        case ast.Subscript(ast.Attribute(table, "shape"), index):
            parts = [table, index]
        case ast.expr():
            yield node
    for part in parts:
        yield from _values(part)


class _Substitution(ast.NodeTransformer):
    def __init__(self, values: Mapping[str, ast.expr]) -> None:
        self._values = values

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return copy.deepcopy(self._values.get(node.id, node))


class _Aliases(_Substitution):
    def __init__(self, function: Function, found: dict[str, ast.expr]) -> None:
        super().__init__(found)
        self._function, self._found = function, found

    def visit_Assign(self, node: Any) -> ast.AST:
        target, value = node.targets[0], node.value
        is_parallel = isinstance(target, ast.Tuple) and isinstance(value, ast.Tuple)
        pairs = zip(target.elts, value.elts) if is_parallel else [(target, value)]
        kept = [pair for pair in pairs if len(node.targets) > 1 or not self._is_alias(*pair)]
        if not kept:
            return ast.copy_location(ast.Pass(), node)
        if len(kept) == 1:
            node.targets[0], node.value = kept[0]
        else:
            target.elts, value.elts = map(list, zip(*kept))
        return self.generic_visit(node)

    def _is_alias(self, target: ast.expr, value: ast.expr) -> bool:
        if not isinstance(target, ast.Name) or self._function.names[target.id] in _COPIED:
            return False
        is_path = all(part.isidentifier() for part in ast.unparse(value).split("."))
        if not is_path or target.id in (*self._found, *self._function.arguments):
            raise Refusal(target, f"set {target.id} only once, and to an attribute")
        self._found[target.id] = self.visit(value)
        return True


class _Expansion(ast.NodeTransformer):
    """Writes out each call to a function that only returns a tuple, and that may raise."""

    def __init__(self, nogil_code: NoGil, program: Program, function: Function) -> None:
        self._nogil_code, self._program, self._names = nogil_code, program, function.names

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        callee = self._program.callee(node, self._names)
        calls = [each for each in ast.walk(node) if isinstance(each, ast.Call)]
        if callee and calls == [node] and self._nogil_code.raises_with_a_tuple(callee):
            first = next(each for each in callee.node.body if not isinstance(each, ast.Pass))
            if isinstance(first, ast.Return) and first.value:
                owner = [node.func.value] if isinstance(node.func, ast.Attribute) else []
                arguments = dict(zip(callee.arguments, owner + node.args))
                return _Substitution(arguments).visit(copy.deepcopy(first.value))
        return node
