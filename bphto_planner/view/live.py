"""The live view: a page that shows the newest scene, drawn by a thread of its own."""

import threading
from collections.abc import Callable
from typing import Any

from bphto_planner.view.panel import Panel
from bphto_planner.view.server import Server
from bphto_planner.view.shapes import Scene
from bphto_planner.view.stage import Stage

INTERVAL = 1 / 30  # s between two looks for something new to draw


class LiveView:
    """Nothing that a browser does holds up the caller, who only leaves a scene here."""

    def __init__(self, host: str, port: int, title: str) -> None:
        self.server = Server(host, port, title)
        self.scene: Scene = []
        self.note = ""
        """A line of text under the captions."""
        self._stage, self._panel = Stage(self.server), Panel(self.server)
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._keep_drawing, daemon=True)
        self._thread.start()

    def __enter__(self) -> "LiveView":
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        self._thread.join()
        self.server.stop()

    def on_click(self, clicked: Callable[[float, float], Any]) -> None:
        """It is given the x and y of a click on the ground, in another thread."""

        @self.server.scene.on_click()
        def _(event: Any) -> None:
            (x, y, z), (dx, dy, dz) = event.ray_origin, event.ray_direction
            if z * dz < 0:
                clicked(*self._stage.viewpoint.in_world(x - dx * z / dz, y - dy * z / dz))

    def _keep_drawing(self) -> None:
        drawn: Scene | None = None
        settings: Any = None
        while not self._ended.wait(INTERVAL):
            scene, note, hidden = self.scene, self.note, self._panel.hidden
            if self.server.get_clients() and (scene is not drawn or (note, hidden) != settings):
                drawn, settings = scene, (note, hidden)
                with self.server.atomic():
                    self._stage.draw(scene, hidden)
                    self._panel.draw(scene, note)
