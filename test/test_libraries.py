"""What happens without the right libraries, or under the wrong middleware."""

import re
from pathlib import Path

import pytest

from fused_angles_ros import errors
from fused_angles_ros.errors import FusedAnglesError, require
from fused_angles_ros.nodes.runtime.isolation import isolate


@pytest.mark.parametrize(
    ("name", "code", "cause"),
    [
        ("aged", "__version__ = '1.9.3'", r"1.9.3 is too old.*--upgrade 'aged>=1.10'"),
        ("broken", "raise AttributeError('_ARRAY_API')", "_ARRAY_API.*--upgrade broken"),
    ],
)
def test_a_library_that_is_too_old_or_broken_is_named(name, code, cause, tmp_path, monkeypatch):
    (tmp_path / f"{name}.py").write_text(code)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(errors.OLDEST, "aged", "1.10")
    with pytest.raises(FusedAnglesError, match=f"needs the Python package {name} .*{cause}"):
        require(name, "This")


def test_the_oldest_versions_are_those_that_pip_is_given():
    root = Path(__file__).parents[1]
    text = (root / "requirements.txt").read_text() + (root / "setup.py").read_text()
    assert dict(re.findall(r"(\w+)>=([\d.]+)", text)) == errors.OLDEST | {"numpy": "1.21"}


def test_zenoh_is_refused_since_it_would_leave_loopback(monkeypatch):
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_zenoh_cpp")
    with pytest.raises(FusedAnglesError, match="RMW_IMPLEMENTATION=rmw_fastrtps_cpp"):
        isolate()
