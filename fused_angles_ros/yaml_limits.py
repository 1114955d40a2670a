"""The limits of a YAML text. They are checked on its events, before anything is built from it."""

import yaml

FAST_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
MAX_DEPTH = 64
TOO_DEEP = f"is nested deeper than the limit of {MAX_DEPTH} levels"


def check_limits(text: str | bytes, max_size: int) -> None:
    """Raises a ValueError that names the limit. An alias counts as all that it stands for."""
    size, open_nodes, anchored = 0, [], dict[str | None, int]()
    for event in yaml.parse(text, FAST_LOADER):
        if isinstance(event, yaml.AliasEvent):
            size += anchored.get(event.anchor, max_size + 1)  # Or it stands for its own parent.
        elif isinstance(event, yaml.ScalarEvent):
            anchored[event.anchor] = len(event.value) + 1
            size += len(event.value) + 1
        elif isinstance(event, yaml.CollectionStartEvent):
            open_nodes.append((event.anchor, size))
            size += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, start = open_nodes.pop()
            anchored[anchor] = size - start
        if len(open_nodes) > MAX_DEPTH:
            raise ValueError(TOO_DEEP)
        if size > max_size:
            raise ValueError(
                f"is over the limit of {max_size >> 20} MiB, with its aliases written out"
            )
