import doctest
import importlib
import pkgutil
from pathlib import Path

import pytest

from fused_angles_ros import attitude, rotations

DOCS = Path(__file__).parents[1] / "docs"


def test_docstring_examples():
    results = [
        doctest.testmod(importlib.import_module(module.name))
        for package in (rotations, attitude)
        for module in pkgutil.iter_modules(package.__path__, package.__name__ + ".")
    ]
    assert sum(result.failed for result in results) == 0 < sum(r.attempted for r in results)


@pytest.mark.parametrize("page", ["library.md", "fused-angles.md"])
def test_examples_in_the_manual(page):
    text = (DOCS / page).read_text(encoding="utf-8").replace("```", "")
    result = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(text, {}, page, page, 0)
    )
    assert result.failed == 0 < result.attempted
