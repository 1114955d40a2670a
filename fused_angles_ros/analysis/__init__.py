"""From a recording or arrays to a summary, tables, a bag and a report."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .in_memory import from_arrays, from_bag

__all__ = ["from_arrays", "from_bag"]


def __getattr__(name: str) -> Any:
    """Import the functions on demand, since --help loads this package and must stay quick."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from . import in_memory

    return getattr(in_memory, name)
