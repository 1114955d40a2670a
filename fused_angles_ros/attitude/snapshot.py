"""The state of a pipeline as bytes, for pickle and copy. The sample path's own classes offer none.

The state is the filter's inner layout, so only the build that wrote it can read it.
"""

import io
import pickle
from importlib import import_module
from types import GetSetDescriptorType
from typing import Any

from ..errors import FusedAnglesError
from ..version import VERSION
from .sample_path import IS_COMPILED, source_checksum

_COMPILED_MODULE = "fused_angles_ros._sample_path"
_BUILD = VERSION, source_checksum(), IS_COMPILED
Snapshot = tuple[tuple, bytes]


def _blank(name: str) -> Any:
    kind = getattr(import_module(_COMPILED_MODULE), name)
    return kind.__new__(kind)


def _view(array: Any) -> memoryview:
    return memoryview(array)


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """A view is stored as its array, so that two views of one array stay that."""
        kind = type(value)
        if kind is memoryview:
            return _view, (value.obj,)
        if kind.__name__ == "_memoryviewslice":  # Cython's view of a memoryview
            return _view, (value.base,)
        if kind.__module__.endswith("_sample_path"):
            names = (n for n, each in vars(kind).items() if isinstance(each, GetSetDescriptorType))
            return _blank, (kind.__name__,), (None, {name: getattr(value, name) for name in names})
        return NotImplemented


def saved(state: Any) -> Snapshot:
    file = io.BytesIO()
    _Pickler(file).dump(state)
    return _BUILD, file.getvalue()


def restored(snapshot: Snapshot) -> Any:
    build, data = snapshot
    if build != _BUILD:
        raise FusedAnglesError(
            "This estimator was pickled by another build of fused_angles_ros, whose state means "
            "something else. Make a new one, and give it the old gyro_bias for a warm start."
        )
    return pickle.loads(data)
