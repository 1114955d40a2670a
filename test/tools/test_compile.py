"""The compile step keeps Python's meaning, or refuses with the line. Python is the reference."""

import itertools
import math
import subprocess
import sys
import threading
from importlib.util import module_from_spec, spec_from_file_location
from textwrap import dedent

import numpy as np
import pytest

Cython = pytest.importorskip("Cython", reason="Cython is missing: see test/requirements.txt")
setuptools = pytest.importorskip("setuptools")

import compile_sample_path  # noqa: E402

HEAD = """\
from math import sqrt
from typing import Any
from fused_angles_ros.attitude.threads import nogil
from fused_angles_ros.attitude.record import Record
Vector = tuple[float, float, float]
Floats = Matrix = Any
"""
PROGRAM = """
FIRST, SECOND = range(2)
TEN = 10
QUARTER = TEN / 4

def three_at(row: Floats, at: int) -> Vector:
    return row[at], row[at + 1], row[at + 2]

class Counter:
    def __init__(self) -> None:
        self.count = 0

class Row(Record):
    size: float = 1.5
    axis: Vector = (0.0, 0.0, 1.0)
    count: int = -1
    is_set: bool = True

class Cases:
    def copy_record(self, source: Matrix, target: Matrix) -> tuple:
        row = Row()
        row.load(source, 1)
        row.store(target, 0)
        return row.values()

    def __init__(self) -> None:
        self.counter = Counter()
        self.result = 0.0

    def divide(self, a: int, b: int) -> tuple:
        rest = a
        rest %= b
        return a // b, a % b, rest

    def ratios(self, a: int) -> tuple:
        return a / 4, (a > 0) / 2, 1 / 2, QUARTER

    def floats(self, a: float, b: float) -> tuple:
        signs = -(a > b), (a > 0) + (b > 0)
        return a % 2.5, min(a, b), max(a, b), abs(a), a or b, a < b <= 1, signs

    def widened(self, a: float) -> float:
        before = latest = 0
        for _ in range(2):
            before = latest
            latest = a
        return before

    def _add(self, row: Floats, at: int) -> None:
        counter, size = self.counter, sqrt(4.0)
        if at == 99:
            return
        counter.count += int(row[SECOND]) + 7 % at
        x, y, z = three_at(row, at)
        self.result = size * (x + y + z)

    @nogil
    def add(self, row: Floats, at: int) -> None:
        self._add(row, at)

    @nogil
    def spin(self, row: Floats, turns: int, stop: int) -> None:
        while row[stop] == 0 and row[turns] < 1e10:
            row[turns] += 1
"""


def build(folder, source):
    (folder / "program.py").write_text(HEAD + dedent(source).lstrip("\n"))
    extension = setuptools.Extension("built", [], optional=True)
    compile_sample_path.build(extension, folder, [folder / "program.py"], str(folder))


def loaded(name, path):
    spec = spec_from_file_location(name, path)
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    folder = tmp_path_factory.mktemp("compiled")
    build(folder, PROGRAM)
    (library,) = folder.glob("built.*")
    return loaded("built", library), loaded("program", folder / "program.py")


def outcome(module, name, *arguments):
    cases = module.Cases()
    try:
        value = getattr(cases, name)(*arguments)
    except (IndexError, ZeroDivisionError) as error:
        return type(error)
    return repr((value, cases.result, cases.counter.count))


def test_compiled_equals_python_and_releases_the_lock(both):
    """One test, so that parallel workers do not each compile."""
    for module in both:
        source, target = (
            np.array([[9, 2], [9, 3], [9, 4], [9, 5], [9, 6], [9, 0]], float),
            np.zeros((5, 1)),
        )
        assert module.Cases().copy_record(source.data, target.data) == (2, 3, 4, 5, 6, False)
        assert target.ravel().tolist() == [2, 3, 4, 5, 6]
        assert module.Cases().copy_record(source[:1].data, target.data) == (2, 0, 0, 1, -1, True)
    floats, row = (-3.5, -0.0, 0.0, 0.75, math.nan), np.array([1.0, -2.7, 4.0, 8.0]).data
    calls = [("divide", *pair) for pair in itertools.product((-7, -6, 0, 7, 2**40), (-2, 0, 3))]
    calls += [("floats", *pair) for pair in itertools.product(floats, floats)]
    calls += [("ratios", -7), ("ratios", 7), ("widened", 0.5)]
    calls += [("add", row, at) for at in (-5, -3, 0, 1, 2, 99)]
    results = [[outcome(module, *call) for module in both] for call in calls]
    assert [call for call, (ours, python) in zip(calls, results) if ours != python] == []
    assert {IndexError, ZeroDivisionError} < {python for _, python in results}

    if not Cython.__version__.startswith("0."):
        shared = np.zeros(2)
        thread = threading.Thread(target=both[0].Cases().spin, args=(shared.data, 0, 1))
        thread.start()
        while not shared[0]:
            thread.join(0.001)
        shared[1] = 1
        thread.join()
        assert shared[0] < 1e10


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("from math import tan  # here", "only atan, atan2, cos"),
        ("from math import sin as cos  # here", "only atan, atan2, cos"),
        ("A = -7\nB: int = A // 2  # here", "outside a function"),
        ("def f(a: int) -> int:\n  return a**-1  # here", "differ in C"),
        ("def f(a: int) -> int:\n  return a << 70  # here", "differ in C"),
        ("def f(a: float) -> float:\n  return a // 0.1  # here", "rounds otherwise"),
        ("def f(a: float) -> int:\n  return a  # here", "a float goes into"),
        ("def f(a: int) -> None:\n  a /= 2  # here", "a float goes into"),
        ("def f(a: bool) -> None:\n  f(2)  # here", "an int goes into a bool"),
        ("class A:\n def __init__(self):\n  self.a = 0\n  self.a += 0.5  # here", "a float goes"),
        ("def f(a: int) -> None:\n  f(a=1)  # here", "by its position"),
        ("from os import sep\nsep = 1  # here", "defined twice"),
        (
            "class A:\n def __init__(self):\n  self.a = 0\n def f(self) -> int:\n  self.a += 1\n"
            "  return self.a + self.f()  # here",
            "changes A.a",
        ),
        ("def f(a: int = 1) -> None:  # here\n  pass", "no default"),
        ("class A:\n @property\n def a(self):  # here\n  return 1", "the only decorator"),
        ("class A(dict):  # here\n pass", "must be plain"),
        ("def f():\n pass\nf = 1  # here", "defined twice"),
        (
            "def f() -> None:\n print(1)  # here\n@nogil\ndef g() -> None:\n f()",
            "needs the lock",
        ),
        (
            "@nogil\ndef f(a: Floats, b: Floats) -> None:\n c = a\n c = b  # here",
            "only once",
        ),
        (
            "def f(a: Floats) -> Vector:  # here\n b = a[0]\n return b, b, b\n"
            "@nogil\ndef g(a: Floats) -> None:\n f(a)",
            "return no tuple",
        ),
    ],
)
def test_what_would_differ_stops_the_build_with_its_line(source, reason, tmp_path):
    line = (HEAD + source).partition("# here")[0].count("\n") + 1
    with pytest.raises(SystemExit, match=f"program.py:{line}: .*{reason}"):
        build(tmp_path, source)


def test_without_a_compiler_the_build_goes_on_and_says_so(tmp_path):
    (tmp_path / "program.py").write_text("def f(a: int) -> int:\n    return a\n")
    program = """
import os, pathlib, sys, setuptools
sys.path.insert(0, sys.argv[1])
import compile_sample_path
os.environ["CC"] = "no-such-compiler"
here = pathlib.Path.cwd()
compile_sample_path.build(setuptools.Extension("built", []), here, [here / "program.py"], ".")
"""
    command = [sys.executable, "-c", program, compile_sample_path.ROOT / "tools"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "will run uncompiled" in done.stderr and not list(tmp_path.glob("built.*"))
