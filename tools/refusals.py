"""Refuses the source whose meaning would change with C's types."""

import ast
from functools import cache
from itertools import permutations

from inference import BUFFERS, FLOAT, INT, MATH, NUMBERS, OBJECT, Function, Program
from nogil import DECORATOR
from sources import Refusal


def check(program: Program) -> None:
    for node in program.statements:
        if isinstance(node, ast.ImportFrom) and node.module == "math":
            if any(each.name not in MATH or each.asname for each in node.names):
                raise Refusal(node, f"only {', '.join(MATH)} can be imported from math")
        elif isinstance(node, ast.ClassDef):
            if node.bases or node.decorator_list:
                raise Refusal(node, "a class must be plain, with no base and no decorator")
        elif not isinstance(node, ast.FunctionDef):
            for each in ast.walk(node):
                _check_operator(program, each, {}, in_function=False)
    for function in program.functions.values():
        _check_signature(function.node)
        for each in ast.walk(function.node):
            _check_operator(program, each, function.names, in_function=True)
            _check_conversions(program, each, function)
            _check_order(program, each, function.names)


def _check_signature(node: ast.FunctionDef) -> None:
    given = node.args
    if given.defaults or given.vararg or given.kwarg or given.kwonlyargs or given.posonlyargs:
        raise Refusal(node, "each argument must be an ordinary one, with no default")
    if any(ast.unparse(each) != DECORATOR for each in node.decorator_list):
        raise Refusal(node, f"the only decorator is {DECORATOR}")


def _check_operator(
    program: Program, node: ast.AST, names: dict[str, str], in_function: bool
) -> None:
    """In a function, `%` and an integer's `//` are compiled as Python means them."""
    match node:
        case ast.BinOp(ast.Constant(), _, ast.Constant()):
            return
        case ast.BinOp(left, operator, right) | ast.AugAssign(left, operator, right):
            kind = program.type_of(ast.BinOp(left, operator, right), names)
        case _:
            return
    if kind == OBJECT:
        return
    if isinstance(operator, (ast.Pow, ast.LShift, ast.RShift)):
        raise Refusal(node, "**, << and >> differ in C. Multiply or divide instead")
    if isinstance(operator, ast.FloorDiv) and kind == FLOAT:
        raise Refusal(node, "a float's // rounds otherwise in C. Use integers")
    if isinstance(operator, (ast.FloorDiv, ast.Mod)) and not in_function:
        raise Refusal(node, "// and % differ in C outside a function. Write the value")


def _check_conversions(program: Program, node: ast.AST, function: Function) -> None:
    """C would cut a float to an integer, and an integer to a bool."""
    names = function.names
    pairs = [(kind, program.type_of(to, names)) for to, kind in program.targets(node, names)]
    if isinstance(node, ast.Return) and node.value:
        pairs.append((program.type_of(node.value, names), function.result))
    if isinstance(node, ast.Call) and (callee := program.callee(node, names)):
        if node.keywords or any(isinstance(each, ast.Starred) for each in node.args):
            raise Refusal(node, "pass each argument by its position")
        declared = list(callee.arguments.values())[bool(callee.owner) :]
        pairs += zip((program.type_of(each, names) for each in node.args), declared)
    for given, held in pairs:
        if given in NUMBERS and held in NUMBERS[: NUMBERS.index(given)]:
            what = (
                "a float goes into an int or a bool" if given != INT else "an int goes into a bool"
            )
            raise Refusal(node, f"{what}. Convert it, or change the annotation")


def _check_order(program: Program, node: ast.AST, names: dict[str, str]) -> None:
    """C may evaluate the parts of an expression in any order."""
    match node:
        case ast.Call(_, parts) | ast.Tuple(parts, ast.Load()):
            pass
        case ast.BinOp(left, _, right) | ast.AugAssign(left, _, right):
            parts = [left, right]
        case ast.Compare(left, _, others):
            parts = [left, *others]
        case _:
            return
    for first, second in permutations(parts, 2):
        changed = _touched(program, first, names, ast.Store, is_inside=False)
        if changed and (both := changed & _touched(program, second, names, ast.expr_context)):
            raise Refusal(
                node, f"one part changes {min(both)}, and another uses it. Split the line"
            )


def _touched(
    program: Program, node: ast.AST, names: dict[str, str], context: type, is_inside: bool = True
) -> set[str]:
    """The attributes and arrays that the node's calls use in this way, and maybe it itself."""
    found = _used(program, node, names, context) if is_inside else set()
    for each in ast.walk(node):
        if callee := program.callee(each, names):
            found |= _used_by(program, callee, context)
    return found


@cache
def _used_by(program: Program, function: Function, context: type) -> set[str]:
    functions = {function, *program.reached(function)}
    return {name for each in functions for name in _used(program, each.node, each.names, context)}


def _used(program: Program, node: ast.AST, names: dict[str, str], context: type) -> set[str]:
    found = set()
    for each in ast.walk(node):
        if isinstance(each, ast.Attribute) and isinstance(each.ctx, context):
            found.add(program.full_name(each, names))
        elif isinstance(each, ast.Subscript) and isinstance(each.ctx, context):
            is_array = program.type_of(each.value, names) in BUFFERS.values()
            found |= {"an array"} if is_array else set()
    return found
