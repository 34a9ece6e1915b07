"""The live view: a page that shows the newest picture, and may send orders back."""

import json
import math
import queue
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from bphto_planner.view.explanation import Explanation
from bphto_planner.view.scene import BOUNDS
from bphto_planner.view.server import Server
from bphto_planner.view.shapes import Scene, Shape

DECIMALS = 3  # of a metre, which is less than a pixel even for a model car
# These stand upright, so from above they would show nothing.
NOT_SENT = frozenset([*BOUNDS, "poles", "reasons"])


class Banner(NamedTuple):
    kind: str
    """`contact`, `result` or `notice`."""
    text: str


class Picture(NamedTuple):
    scene: Scene
    explanation: Explanation | None = None
    note: str = ""
    """A line under the status."""
    banner: Banner | None = None
    controls: Mapping[str, Any] | None = None
    """The state of the playground's controls. Without it, the page only watches."""
    moment: float = 0.0
    """Any number that is the same for two pictures of one cycle, and for no others."""


class LiveView:
    """Nothing that a browser does holds up the caller, who only leaves a picture here."""

    def __init__(self, host: str, port: int, title: str) -> None:
        self.orders: queue.SimpleQueue[Mapping[str, Any]] = queue.SimpleQueue()
        self._title = title
        self.server = Server(host, port, self._take_order)
        self._has_controls = False
        self.show(Picture([], note="Starting…"))

    def __enter__(self) -> "LiveView":
        return self

    def __exit__(self, *_: object) -> None:
        self.server.stop()

    def show(self, picture: Picture) -> None:
        """It is encoded only if a page is open, and in that page's thread."""
        self._has_controls = picture.controls is not None
        self.server.publish(lambda: _encoded(picture, self._title))

    def _take_order(self, order: Mapping[str, Any]) -> None:
        if self._has_controls:
            self.orders.put(order)


def _encoded(picture: Picture, title: str) -> str:
    content = picture._asdict() | {"title": title}
    content["scene"] = [_shape(shape) for shape in picture.scene if shape.layer not in NOT_SENT]
    return json.dumps(_plain(content), allow_nan=False, separators=(",", ":"))


def _shape(shape: Shape) -> dict[str, Any]:
    top = shape.pose[2] + shape.points[:, 2].max(initial=-math.inf if len(shape.points) else 0.0)
    return shape._asdict() | {"kind": shape.kind.name, "points": shape.points[:, :2], "top": top}


def _plain(value: Any) -> Any:
    """In the types of JSON. What is not finite becomes null."""
    if isinstance(value, np.ndarray | np.floating | float):
        return np.where(np.isfinite(value), np.round(value, DECIMALS), None).tolist()  # type: ignore[call-overload]
    if isinstance(value, np.generic):
        return value.item()
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {key: _plain(part) for key, part in value.items()}
    return [_plain(part) for part in value] if isinstance(value, list | tuple) else value
