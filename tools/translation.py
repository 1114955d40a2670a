"""Writes a program as Cython takes it: Python without annotations, and a .pxd file of types."""

import ast
from collections.abc import Iterator
from typing import Any

from inference import (
    BOOL,
    FLOAT,
    FLOATS,
    INT,
    MATH,
    NONE,
    NUMBERS,
    OBJECT,
    VALUES,
    Function,
    Program,
)
from nogil import NoGil, divides_as_python


class Translation:
    def __init__(self, program: Program, is_cython_3: bool) -> None:
        """Cython 0.29 keeps the lock, since it would take it again in each function."""
        self._program, self._nogil_code = program, NoGil(program)
        self._noexcept, self._nogil = ("noexcept", "nogil") if is_cython_3 else ("", "")

    def declarations(self) -> str:
        program = self._program
        lines = ["cimport cython", f"from libc.math cimport {', '.join(MATH)}"]
        # Cython 3.3 writes a plain -1 wrongly for a function that returns a long long.
        lines += ["cdef enum:", "    HAS_RAISED = -1"]
        lines += [f"cdef {kind} {name}" for name, kind in program.constants.items()]
        for node in program.statements:
            if isinstance(node, ast.FunctionDef):
                lines += self._declaration(program.functions[node.name])
            elif isinstance(node, ast.ClassDef):
                lines += ["@cython.final", f"cdef class {node.name}:"]
                lines += ["    " + line for line in self._members(node.name)]
        return "\n".join(lines) + "\n"

    def source(self) -> str:
        """Call it last, since it changes the program."""
        for statement in self._program.statements:
            if not isinstance(statement, (ast.FunctionDef, ast.ClassDef)):
                _Body(self._program, {}, False).visit(statement)
        for function in self._program.functions.values():
            has_status = self._has_status(function)
            node = _Body(self._program, function.names, has_status).visit(function.node)
            node.decorator_list = []
            if divides_as_python(function):
                node.decorator_list = [_parsed("cython.cdivision(False)")]
            if function in self._nogil_code.entries and self._nogil:
                node.body = [ast.With([ast.withitem(_parsed("cython.nogil"))], node.body)]
        module = _WithoutAnnotations().visit(ast.Module(self._program.statements, []))
        return f"import cython\n{ast.unparse(ast.fix_missing_locations(module))}\n"

    def _members(self, owner: str) -> Iterator[str]:
        """Every attribute is public, so that attitude/snapshot.py can save it."""
        for full_name, kind in self._program.attributes.items():
            if full_name.startswith(f"{owner}."):
                yield f"cdef public {kind} {full_name.removeprefix(f'{owner}.')}"
        for function in self._program.functions.values():
            if function.owner == owner and function.node.name != "__init__":
                yield from self._declaration(function)

    def _has_status(self, function: Function) -> bool:
        """Whether it returns an int in place of None, to tell of an error without the lock."""
        is_nogil = function in self._nogil_code.called
        return is_nogil and function.result == NONE and self._nogil_code.may_raise(function)

    def _declaration(self, function: Function) -> Iterator[str]:
        spelt = {INT: "cython.longlong", FLOATS: "cython.double[::1]"}
        if typed := [
            f"{name}={spelt.get(kind, kind)}"
            for name, kind in function.names.items()
            if name not in function.arguments and kind != OBJECT
        ]:
            yield f"@cython.locals({', '.join(typed)})"
        name, result = function.node.name, "int" if self._has_status(function) else function.result
        keyword = "cpdef" if function.owner and not name.startswith("_") else "cdef"
        listed = ", ".join(f"{kind} {each}" for each, kind in function.arguments.items())
        nogil = self._nogil if function in self._nogil_code.called else ""
        yield f"{keyword} {result} {name}({listed}) {self._errors(function)} {nogil}"

    def _errors(self, function: Function) -> str:
        if function in self._nogil_code.called and not self._nogil_code.may_raise(function):
            return self._noexcept
        if function.result in NUMBERS or self._has_status(function):
            return "except? HAS_RAISED"
        return "except *" if function.result in (*VALUES.values(), NONE) else ""


def _parsed(expression: str) -> Any:
    return ast.parse(expression, mode="eval").body


class _Body(ast.NodeTransformer):
    def __init__(self, program: Program, names: dict[str, str], has_status: bool) -> None:
        self._program, self._names, self._has_status = program, names, has_status

    def visit_Return(self, node: ast.Return) -> ast.AST:
        return ast.Return(ast.Constant(0)) if self._has_status else self.generic_visit(node)

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        """With C's division, Cython would cut the quotient of two integers."""
        kinds = {self._program.type_of(each, self._names) for each in (node.left, node.right)}
        self.generic_visit(node)
        if isinstance(node.op, ast.Div) and kinds <= {INT, BOOL}:
            node.left = _parsed(f"cython.cast(cython.double, {ast.unparse(node.left)})")
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        kinds = [self._program.type_of(each, self._names) for each in node.args]
        self.generic_visit(node)
        if ast.unparse(node.func) == "int" and kinds == [FLOAT]:
            return _parsed(f"cython.cast(cython.longlong, {ast.unparse(node.args[0])})")
        return node


class _WithoutAnnotations(ast.NodeTransformer):
    """Cython's releases read annotations in different ways, so they get the .pxd file alone."""

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.returns = None
        for argument in node.args.args:
            argument.annotation = None
        return self.generic_visit(node)

    def visit_AnnAssign(self, node: Any) -> ast.AST:
        return ast.copy_location(ast.Assign([node.target], node.value), node)

    def visit_Assign(self, node: ast.Assign) -> ast.AST | None:
        """Type aliases go too. Cython 0.29 cannot evaluate tuple[float]."""
        return None if ast.unparse(node.value).startswith("tuple[") else node

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST | None:
        return None if node.module == "math" else node
