"""What happens without the right libraries, or under the wrong middleware."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import bag_files as bags
from fused_angles_ros.errors import LIBRARIES, FusedAnglesError, naming_missing_libraries
from fused_angles_ros.nodes.runtime.isolation import isolate

COMMAND = "from fused_angles_ros.cli import main; sys.exit(main({!r}.split()))"
FROM_ARRAYS = "from fused_angles_ros.analysis import *; from_arrays([0], [[0, 0, 0]], [[0, 0, 9]])"
ANALYZE = (
    "from fused_angles_ros.analysis.analyze import analyze; "
    "analyze('a.mcap', outputs={'plot': 'a.png'})"
)
ENTRANCES = [
    ("plotly", COMMAND.format("analyze a.mcap --report a.html")),
    ("jinja2", COMMAND.format("batch a.mcap --out out")),
    ("pyarrow", COMMAND.format("compare a.mcap --csv a.csv")),
    ("mcap", COMMAND.format("compare a.mcap")),
    ("rosbags", COMMAND.format("sample walk")),
    ("pyarrow", "from fused_angles_ros.analysis import from_bag; from_bag('a.mcap')"),
    ("pyarrow", FROM_ARRAYS),
    ("matplotlib", ANALYZE),
    ("mcap", "from fused_angles_ros.bags.recording import Recording; Recording('a.mcap')"),
]


def printed(code, folder):
    """Return all that the program prints. Of a FusedAnglesError, that is only the text."""
    program = (
        "import sys; from fused_angles_ros.errors import FusedAnglesError\n"
        f"try: {code}\nexcept FusedAnglesError as error: print(error)"
    )
    path = os.pathsep.join([str(folder), *sys.path])
    options = {"cwd": folder, "env": os.environ | {"PYTHONPATH": path}, "capture_output": True}
    result = subprocess.run([sys.executable, "-c", program], text=True, **options)
    return " ".join((result.stdout + result.stderr).split())


@pytest.fixture
def folder(tmp_path, bag_libraries):
    bags.write_mcap(tmp_path / "a.mcap", bags.imu_records(bags.walk(2)))
    return tmp_path


@pytest.mark.parametrize(("name", "code"), ENTRANCES)
def test_a_missing_library_is_named(name, code, folder):
    text = printed(f"sys.modules[{name!r}] = None; {code}", folder)
    assert re.search(f"needs the Python package {name} .*pip install --upgrade '?{name}", text)
    assert "Traceback" not in text and os.listdir(folder) == ["a.mcap"]


def test_a_broken_library_is_named_in_the_row_of_a_batch(folder):
    (folder / "mcap.py").write_text("raise AttributeError('_ARRAY_API')")
    text = printed(COMMAND.format("batch a.mcap --out out"), folder)
    assert re.search("failed a: .*Python package mcap .*_ARRAY_API.*--upgrade mcap", text)


def test_no_other_module_is_taken_for_a_library():
    with pytest.raises(ModuleNotFoundError), naming_missing_libraries():
        import fused_angles_ros.absent  # noqa: F401


def test_the_libraries_are_those_that_pip_is_given():
    text = (Path(__file__).parents[1] / "requirements.txt").read_text()
    required = set(re.findall(r"^[\w.]+", text.replace("-", "_"), re.M)) - {"numpy", "pyyaml"}
    assert required | {"distributed", "matplotlib"} == set(LIBRARIES)


def test_zenoh_is_refused_since_it_would_leave_loopback(monkeypatch):
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_zenoh_cpp")
    with pytest.raises(FusedAnglesError, match="RMW_IMPLEMENTATION=rmw_fastrtps_cpp"):
        isolate()
