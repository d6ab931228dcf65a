"""Translates between the user's nodes and those of the network that is solved."""

import numbers
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._errors import InputError, listed, shown
from ._frames import objects
from ._keywords import encodable
from ._lazy import cached_property
from ._origin import Origin, Places
from ._values import Json

UNKNOWN, LEFT_OUT = -1, -2


def label_in_file(node: Any) -> Any:
    """A file's nodes are text, and 7 names the node "7"."""
    return encodable(str(node)) if isinstance(node, str | numbers.Integral) else node


class Nodes:
    """Without an `origin` the graph was a file, and its nodes are their labels."""

    def __init__(self, network: _native.Network, origin: Origin | None) -> None:
        self.network, self.origin = network, origin
        self.library = origin.source.library if origin else "pandas"

    @cached_property
    def kept(self) -> Places | None:
        """Each node's place among the source's, if some of those were left out."""
        if self.origin is None or len(self.origin.source.nodes) == self.network.node_count:
            return None
        place_of = {str(label): place for place, label in enumerate(self.origin.source.labels)}
        return np.array([place_of[label] for label in self.network.labels()], np.intp)

    @cached_property
    def array(self) -> NDArray[Any]:
        nodes = self.origin.source.nodes if self.origin else self.network.labels()
        array = nodes if isinstance(nodes, np.ndarray) else objects(nodes)
        return array if self.kept is None else array[self.kept]

    @cached_property
    def _places(self) -> dict[Any, int]:
        places: dict[Any, int] = {}
        if self.origin and self.kept is not None:
            places = dict.fromkeys(self.origin.source.nodes, LEFT_OUT)
        places.update(zip(self.array.tolist(), range(len(self.array)), strict=True))
        return places

    def place(self, node: Any) -> int:
        """The node's number in the network, or `UNKNOWN` or `LEFT_OUT`."""
        key = node if self.origin else label_in_file(node)
        try:
            place = self._places.get(key, UNKNOWN)
        except TypeError:
            return UNKNOWN
        in_file = place == UNKNOWN and self.origin is None and isinstance(key, str)
        return LEFT_OUT if in_file and self.network.was_left_out(key) else place

    def label(self, keyword: str, node: Any) -> str:
        place = self.place(node)
        if place < 0:
            raise self.refuse(keyword, node)
        if self.origin is None:
            return str(self.array[place])
        return str(self.origin.source.labels[place if self.kept is None else self.kept[place]])

    def refuse(self, keyword: str, node: Any) -> InputError:
        named = f"`{keyword}` names the node {shown(node)}, which"
        if self.place(node) == LEFT_OUT:
            return InputError(f"{named} is outside the giant component")
        some = listed(self.array[:3].tolist())
        return InputError(f"{named} the graph does not have. Its nodes are such as {some}")

    def at(self, place: int) -> Any:
        return self.array.item(place)

    def named(self, named: Json) -> Any:
        return self.at(named["node_index"])
