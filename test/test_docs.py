import doctest
import importlib
import pkgutil
import re
from pathlib import Path

import pytest

import manual
from fused_angles_ros import attitude, rotations
from fused_angles_ros.attitude.sample_path.filter.tuning import Tuning
from fused_angles_ros.attitude.settings import BalanceSettings, Settings
from fused_angles_ros.nodes.replay_settings import ReplaySettings

DOCS = Path(__file__).parents[1] / "docs"


def test_docstring_examples():
    results = [
        doctest.testmod(importlib.import_module(module.name))
        for package in (rotations, attitude)
        for module in pkgutil.iter_modules(package.__path__, package.__name__ + ".")
    ]
    assert sum(result.failed for result in results) == 0 < sum(r.attempted for r in results)


@pytest.mark.parametrize("page", ["library.md", "fused-angles.md", "bags.md", "api.md"])
def test_examples_in_the_manual(page, bag_libraries):
    text = (DOCS / page).read_text(encoding="utf-8").replace("```", "")
    result = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(text, {}, page, page, 0)
    )
    assert result.failed == 0 < result.attempted


@pytest.mark.parametrize("group", [Settings, BalanceSettings, ReplaySettings])
def test_the_parameter_tables_are_those_of_the_declaration(group):
    lines = ["| parameter | default | allowed | meaning |", "|---|---|---|---|"]
    for name, spec in group.specs().items():
        value = str(list(spec.default) if isinstance(spec.default, tuple) else spec.default)
        default = {None: "unset", "": "empty"}.get(spec.default, f"`{value.lower()}`")
        lines.append(f"| `{name}` | {default} | {spec.allowed} | {spec.help} |")
    table = "\n".join(lines) + "\n\n"
    text = (DOCS / "reference.md").read_text(encoding="utf-8") + "\n"
    assert table in text, f"docs/reference.md should have this table:\n{table}"


def test_the_tuned_values_are_those_of_the_filter():
    page = (DOCS / "filter.md").read_text(encoding="utf-8")
    stated = re.findall(r"\| `([a-z_]+)` \| ([\d.e-]+) \|", page)
    assert {name: float(value) for name, value in stated} == vars(Tuning())
    of_aids = ("heading", "rest", "odometry", "field")
    assert sum(not name.startswith(of_aids) for name, _ in stated) <= 25


def test_links_lead_somewhere():
    for page in manual.PAGES:
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)


@pytest.mark.parametrize(
    "page", [p for p in manual.PAGES if manual.commands(p, "fused-angles")], ids=lambda p: p.name
)
def test_the_commands_of_a_page_run_in_their_order(page, cli, tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.chdir(tmp_path)
    for _, *words in manual.commands(page, "fused-angles"):
        status, text = cli(*words)
        assert status == 0 and "Warning" not in text, text


def test_each_other_command_is_one_that_is_run_elsewhere():
    """ros2 in nodes/test_manual.py, the scripts and colcon in every test, pip in .ci/installs."""
    programs = {words[0] for page in manual.PAGES for words in manual.commands(page)}
    scripts = {f"scripts/{path.name}" for path in (manual.ROOT / "scripts").iterdir()}
    setting_up = {"pip", "python3", "source", "rosdep", "colcon"}
    assert programs <= {"fused-angles", "ros2", *scripts, *setting_up}
