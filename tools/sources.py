"""Joins modules of plain Python into the statements of one."""

import ast
from collections.abc import Sequence
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import records


class Refusal(Exception):
    """Source that would mean something else once compiled."""

    def __init__(self, node: ast.AST, reason: str) -> None:
        super().__init__(f"{getattr(node, 'path', '')}:{getattr(node, 'lineno', 0)}: {reason}")


def _parsed(root: Path, path: Path) -> tuple[str, list[ast.stmt]]:
    """A module's name and its statements, with each import made absolute."""
    name = ".".join(path.relative_to(root).with_suffix("").parts)
    module = ast.parse(path.read_bytes(), path)
    for statement in module.body:
        records.write_out(statement)
    for node in ast.walk(module):
        node.path = str(path.relative_to(root))  # type: ignore[attr-defined]
        if isinstance(node, ast.ImportFrom):
            relative = "." * node.level + (node.module or "")
            node.module, node.level = resolve_name(relative, name.rpartition(".")[0]), 0
    return name, module.body


class _Unqualified(ast.NodeTransformer):
    """Turns module.NAME into NAME."""

    def __init__(self, modules: set[str]) -> None:
        self._modules = modules

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if not (isinstance(node.value, ast.Name) and node.value.id in self._modules):
            return self.generic_visit(node)
        if not node.attr.isupper():
            raise Refusal(node, f"import {node.attr} itself. Only constants go by their module")
        node.value.id = node.attr
        return node.value


def _definitions(node: ast.stmt) -> dict[str, object]:
    """Each name that the statement binds, with something that is equal only for the same thing."""
    if isinstance(node, (ast.FunctionDef, ast.ClassDef)):
        return {node.name: node}
    if isinstance(node, (ast.Import, ast.ImportFrom)):
        module = getattr(node, "module", "")
        return {each.asname or each.name: (module, each.name) for each in node.names}
    names = (each for each in ast.walk(node) if isinstance(each, ast.Name))
    return {each.id: node for each in names if isinstance(each.ctx, ast.Store)}


def joined(root: Path, paths: Sequence[Path]) -> list[ast.stmt]:
    """Each module comes after those that it imports, and those imports are left out."""
    bodies = dict(_parsed(root, path) for path in paths)

    def siblings(node: ast.stmt) -> list[str]:
        if not isinstance(node, ast.ImportFrom):
            return []
        names = [node.module or "", *(f"{node.module}.{each.name}" for each in node.names)]
        found = [name for name in names if name in bodies]
        if found and any(each.asname for each in node.names):
            raise Refusal(node, "import it under its own name, since the modules are joined")
        return found

    needs = {name: [n for node in body for n in siblings(node)] for name, body in bodies.items()}
    statements = []
    for name in TopologicalSorter(needs).static_order():
        imports = [node for node in bodies[name] if siblings(node)]
        modules = {each.name for node in imports for each in getattr(node, "names", ())}
        unqualified = _Unqualified(modules & {each.rpartition(".")[2] for each in needs[name]})
        statements += [unqualified.visit(node) for node in bodies[name] if node not in imports]
    seen: dict[str, object] = {}
    for node in statements:
        for name, meaning in _definitions(node).items():
            if seen.setdefault(name, meaning) != meaning:
                raise Refusal(node, f"{name} is defined twice in the joined modules. Rename it")
    return statements
