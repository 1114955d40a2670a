"""The settings as flags of a command."""

import argparse
import re
from collections.abc import Mapping, Sequence
from typing import Any

from .attitude.declaration import Spec, is_boolean
from .attitude.settings import Settings


def add_flags(parser: argparse.ArgumentParser, title: str, specs: Mapping[str, Spec]) -> None:
    """One flag for each setting. A flag that is not given leaves no attribute."""
    # Otherwise argparse would take -1e-3 for a flag.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    group = parser.add_argument_group(title)
    for name, spec in specs.items():
        shape: dict[str, Any] = {"metavar": "|".join(spec.choices) or "VALUE"}
        if spec.is_vector:
            shape = {"nargs": 3, "metavar": ("X", "Y", "Z")}
        elif isinstance(spec.default, bool):
            shape = {"nargs": "?", "const": True, "metavar": "true|false"}
        default = "" if spec.default in (None, "") else f" Default: {spec.default}."
        text = (spec.help + default).replace("%", "%%")
        group.add_argument(flag_of(name), default=argparse.SUPPRESS, help=text, **shape)


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def spelt_out(words: Sequence[str]) -> list[str]:
    """A command line in which no boolean flag takes the next word for its value by mistake."""
    flags = {flag_of(n) for n, spec in Settings.specs().items() if isinstance(spec.default, bool)}
    return [
        f"{word}=true" if word in flags and not is_boolean(following) else word
        for word, following in zip(words, [*words[1:], ""])
    ]
