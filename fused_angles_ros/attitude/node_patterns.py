"""Which sections of a parameter file apply to a node.

As in ROS, * is one part of a name, and ** is any number of them. The patterns are kept as a tree
of their parts, so that a name is not tried against each of thousands in turn.
"""

from collections.abc import Iterable


class NodePatterns:
    def __init__(self, patterns: Iterable[str] = (), part: str = "") -> None:
        self._part = part
        self._pattern: str | None = None
        """The pattern that ends at this place in the tree."""
        self._children: dict[str, NodePatterns] = {}
        for pattern in patterns:
            self._add(pattern)

    def matching(self, node_name: str) -> set[str]:
        places = self._with_empty_matches([self])
        for part in node_name.split("/")[1:]:
            below = [each._children.get(name) for each in places for name in (part, "*")]
            staying = [each for each in places if each._part == "**"]
            places = self._with_empty_matches([*filter(None, below), *staying])
        return {each._pattern for each in places if each._pattern is not None}

    def _add(self, pattern: str) -> None:
        place = self
        for part in pattern.split("/")[1:]:
            place = place._children.setdefault(part, NodePatterns(part=part))
        place._pattern = pattern

    @staticmethod
    def _with_empty_matches(places: list["NodePatterns"]) -> set["NodePatterns"]:
        """The given places, and each ** that follows one, since it may stand for no part at all."""
        found = set()
        while places:
            if (place := places.pop()) not in found:
                found.add(place)
                places += filter(None, [place._children.get("**")])
        return found
