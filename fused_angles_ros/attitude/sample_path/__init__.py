"""What is done for each sample, live and on recordings. Start at intake.py and path.py.

The modules of this folder are plain Python. At installation, tools/compile_sample_path.py joins
them and nodes/sample_path/ into one compiled module, which is used if it is present and up to date.
"""

import importlib
import os
import zlib
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING


@cache
def source_checksum() -> int:
    sources = sorted(Path(__file__).parents[2].glob("*/sample_path/**/[a-z]*.py"))
    return zlib.crc32(b"".join(path.read_bytes() for path in sources))


def _why_uncompiled() -> str:
    if os.environ.get("FUSED_ANGLES_UNCOMPILED"):
        return "FUSED_ANGLES_UNCOMPILED is set"
    try:
        compiled = importlib.import_module("fused_angles_ros._sample_path")
    except ImportError:
        return "install a C compiler, Python's headers and Cython, and install the package again"
    except Exception as error:
        return f"its compiled module fails with {error!r}, so please report this"
    if source_checksum() != compiled.source_checksum:
        return "its source has changed, so build the package again"
    return ""


_REASON = _why_uncompiled()
IS_COMPILED = not _REASON
STATUS = "compiled" if IS_COMPILED else f"uncompiled, and so slow ({_REASON})"

if TYPE_CHECKING or not IS_COMPILED:
    from .buffer import Buffer
    from .falls import FallDetector
    from .filter.tuning import Tuning
    from .intake import Intake
    from .moving_mount import MovingMount
    from .path import SamplePath
    from .sensor import Sensor
else:
    from ..._sample_path import (
        Buffer,
        FallDetector,
        Intake,
        MovingMount,
        SamplePath,
        Sensor,
        Tuning,
    )

__all__ = ["Buffer", "FallDetector", "Intake", "MovingMount", "SamplePath", "Sensor", "Tuning"]
