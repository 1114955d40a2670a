"""Compiles attitude/sample_path/ into the module fused_angles_ros._sample_path, for pip and colcon.

The source knows nothing of Cython. Its modules are joined into one, so that the C compiler can
inline across them. CONTRIBUTING.md lists what such source may use.

Usage, by CMake: compile_sample_path.py FOLDER
"""

import ast
import sys
import zlib
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

from declarations import Declarations
from setuptools import Distribution, Extension
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).parents[1]
SOURCES = sorted((ROOT / "fused_angles_ros/attitude/sample_path").rglob("[a-z]*.py"))
EXTENSION = Extension("fused_angles_ros._sample_path", [], optional=True)
_DIRECTIVES = {
    "language_level": 3,
    "infer_types": False,
    "cdivision": True,
    "boundscheck": True,
    "wraparound": False,
    "auto_pickle": False,
}


def _parsed(path: Path) -> tuple[str, list[ast.stmt]]:
    """A module's name and its statements, with each import made absolute."""
    name = ".".join(path.relative_to(ROOT).with_suffix("").parts)
    body = ast.parse(path.read_bytes()).body
    for node in body:
        if isinstance(node, ast.ImportFrom):
            relative = "." * node.level + (node.module or "")
            node.module, node.level = resolve_name(relative, name.rpartition(".")[0]), 0
    return name, body


def _statements() -> list[ast.stmt]:
    """Those of all modules, each after the modules that it imports."""
    bodies = dict(map(_parsed, SOURCES))

    def sibling(node: ast.stmt) -> str:
        module = node.module if isinstance(node, ast.ImportFrom) else None
        return module if module and module in bodies else ""

    needs = {name: list(filter(None, map(sibling, body))) for name, body in bodies.items()}
    ordered = (bodies[name] for name in TopologicalSorter(needs).static_order())
    statements = [node for body in ordered for node in body if not sibling(node)]
    names = [name for name in map(_defined_name, statements) if name]
    if twice := {name for name in names if names.count(name) > 1}:
        raise ValueError(f"defined in two modules of the sample path: {', '.join(twice)}")
    return statements


def _defined_name(node: ast.stmt) -> str:
    if isinstance(node, ast.AnnAssign):
        return ast.unparse(node.target)
    return (
        ast.unparse(node.targets[0]) if isinstance(node, ast.Assign) else getattr(node, "name", "")
    )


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


def _write_c(folder: Path) -> str:
    import Cython
    from Cython.Build import cythonize

    statements = _statements()
    noexcept = "" if Cython.__version__.startswith("0.") else "noexcept"
    declarations = list(Declarations(statements, noexcept).lines())
    module = _WithoutAnnotations().visit(ast.Module(statements, []))
    checksum = zlib.crc32(b"".join(path.read_bytes() for path in SOURCES))
    source = folder / "_sample_path.py"
    folder.mkdir(parents=True, exist_ok=True)
    source.write_text(f"{ast.unparse(module)}\nsource_checksum = {checksum}\n", encoding="utf-8")
    source.with_suffix(".pxd").write_text("\n".join(declarations) + "\n", encoding="utf-8")
    extension = Extension(source.stem, [str(source)])
    return cythonize(extension, compiler_directives=_DIRECTIVES, quiet=True)[0].sources[0]


class BuildSamplePath(build_ext):
    """If it fails, the installation goes on, and the same source runs uncompiled."""

    def build_extension(self, ext: Extension) -> None:
        try:
            ext.sources = [_write_c(Path(self.build_temp))]
            if self.compiler.compiler_type != "msvc":
                # Fused multiply-adds would round in another way than Python does.
                ext.extra_compile_args = [
                    "-O3",
                    "-g0",
                    "-w",
                    "-fno-math-errno",
                    "-ffp-contract=off",
                ]
            super().build_extension(ext)
        except Exception as error:
            Path(self.get_ext_fullpath(ext.name)).unlink(missing_ok=True)
            print(f"warning: the sample path will run uncompiled: {error!r}", file=sys.stderr)


if __name__ == "__main__":
    command = BuildSamplePath(Distribution({"ext_modules": [EXTENSION]}))
    command.build_lib, command.build_temp = sys.argv[1], f"{sys.argv[1]}/temp"
    Path(command.build_lib, "fused_angles_ros").mkdir(parents=True, exist_ok=True)
    command.ensure_finalized()
    command.run()
