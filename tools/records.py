"""Turns each subclass of Record into a plain class, with its methods written out field by field."""

import ast
from typing import Any

_WIDTHS = {"Vector": 3, "Quaternion": 4}
_FROM_FLOAT = {"int": "int({})", "bool": "{} != 0"}


def _methods(fields: list[Any]) -> str:
    made, loaded, stored, values = [], [], [], list[str]()
    for field in fields:
        name, kind = f"self.{field.target.id}", ast.unparse(field.annotation)
        width, default = _WIDTHS.get(kind, 1), ast.unparse(field.value)
        cells = ", ".join(f"table[{len(values) + index}, i]" for index in range(width))
        values += [f"{name}[{index}]" for index in range(width)] if width > 1 else [name]
        has_rows = f"if table.shape[0] >= {len(values)}:"
        value = _FROM_FLOAT.get(kind, "{}").format(cells)
        made += [f"{name}: {kind} = {default}"]
        loaded += [f"{has_rows} {name} = {value}", f"else: {name} = {default}"]
        stored += [f"{has_rows} {cells} = {name}"]
    bodies = {
        "__init__(self) -> None": made,
        "load(self, table: Matrix, i: int) -> None": loaded,
        "store(self, table: Matrix, i: int) -> None": stored,
        "values(self) -> tuple": [f"return ({', '.join(values)},)"],
    }
    return "\n".join("\n ".join([f"def {head}:", *lines]) for head, lines in bodies.items())


def write_out(node: ast.stmt) -> None:
    if isinstance(node, ast.ClassDef) and list(map(ast.unparse, node.bases)) == ["Record"]:
        fields = [each for each in node.body if isinstance(each, ast.AnnAssign)]
        node.bases, node.body = [], ast.parse(_methods(fields)).body
