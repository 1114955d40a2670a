"""Compiles the folders named sample_path/ into fused_angles_ros._sample_path, for pip and colcon.

The source knows nothing of Cython. Its modules are joined into one, so that the C compiler can
inline across them. CONTRIBUTING.md lists what such source may use.

Usage, by CMake: compile_sample_path.py FOLDER
"""

import sys
import zlib
from collections.abc import Sequence
from pathlib import Path

import refusals
from inference import Program
from setuptools import Distribution, Extension
from setuptools.command.build_ext import build_ext
from sources import Refusal, joined
from translation import Translation

ROOT = Path(__file__).parents[1]
SOURCES = sorted(ROOT.glob("fused_angles_ros/*/sample_path/**/[a-z]*.py"))
EXTENSION = Extension("fused_angles_ros._sample_path", [], optional=True)
_DIRECTIVES = {
    "language_level": 3,
    "infer_types": False,
    "cdivision": True,
    "boundscheck": True,
    "wraparound": True,
    "initializedcheck": False,
    "auto_pickle": False,
}
# Fused multiply-adds would round in another way than Python does.
_OPTIONS = ["-O3", "-g0", "-w", "-fno-math-errno", "-ffp-contract=off"]
# Vectors then stay in registers, which saves a fifth of the time. Clang ignores these two.
_OPTIONS += ["-finline-limit=1000", "--param=inline-unit-growth=200"]


def _write_c(root: Path, sources: Sequence[Path], target: Path) -> str:
    program = Program(joined(root, sources))
    refusals.check(program)

    import Cython
    from Cython.Build import cythonize

    is_cython_3 = not Cython.__version__.startswith("0.")
    translation = Translation(program, is_cython_3)
    checksum = zlib.crc32(b"".join(path.read_bytes() for path in sources))
    target.parent.mkdir(parents=True, exist_ok=True)
    target.with_suffix(".pxd").write_text(translation.declarations(), encoding="utf-8")
    target.write_text(f"{translation.source()}source_checksum = {checksum}\n", encoding="utf-8")
    extension = Extension(target.stem, [str(target)])
    directives = _DIRECTIVES | ({"show_performance_hints": False} if is_cython_3 else {})
    return cythonize(extension, compiler_directives=directives, quiet=True)[0].sources[0]


class BuildSamplePath(build_ext):
    """A refusal is a fault in the source, and stops the build. After any other failure, such as a
    missing compiler, the installation goes on, and the same source runs uncompiled."""

    root, sources = ROOT, SOURCES

    def build_extension(self, ext: Extension) -> None:
        target = Path(self.build_temp, f"{ext.name.rpartition('.')[2]}.py")
        try:
            ext.sources = [_write_c(self.root, self.sources, target)]
            if self.compiler.compiler_type != "msvc":
                ext.extra_compile_args = _OPTIONS
            super().build_extension(ext)
        except Refusal as refusal:
            sys.exit(f"error: {refusal}")
        except Exception as error:
            Path(self.get_ext_fullpath(ext.name)).unlink(missing_ok=True)
            print(f"warning: the sample path will run uncompiled: {error!r}", file=sys.stderr)


def build(extension: Extension, root: Path, sources: list[Path], folder: str) -> None:
    command = BuildSamplePath(Distribution({"ext_modules": [extension]}))
    command.root, command.sources = root, sources
    command.build_lib, command.build_temp = folder, f"{folder}/temp"
    Path(folder, *extension.name.split(".")[:-1]).mkdir(parents=True, exist_ok=True)
    command.ensure_finalized()
    command.run()


if __name__ == "__main__":
    build(EXTENSION, ROOT, SOURCES, sys.argv[1])
