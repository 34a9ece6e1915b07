"""The playground's controls. They leave orders, which the drive takes between two steps."""

import math
import queue
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from bphto_planner.sim.playground import DRIVERS, Playground
from bphto_planner.view.live import LiveView

ANY_LANE, TOP_SPEED = "any", 35


class Controls:
    def __init__(self, view: LiveView, playground: Playground) -> None:
        self._view, self._playground, gui = view, playground, view.server.gui
        self._orders: queue.SimpleQueue[Callable[[], str | None]] = queue.SimpleQueue()
        self.paused, self.message = False, "Click on the road to park a car."
        lanes = [ANY_LANE, *map(str, range(len(playground.road.lane_centers)))]
        self._buttons("Time", {"Pause": self._pause, "Step": self._step, "Go": self._go})
        top = max(TOP_SPEED, math.ceil(playground.speed))
        self._setting(gui.add_slider("Speed, m/s", 0, top, 1, playground.speed), "speed", float)
        self._setting(gui.add_dropdown("Lane", lanes), "lane", _lane)
        self._setting(gui.add_dropdown("Planner", DRIVERS), "driver", str)
        self._buttons("Traffic", {"Brake": playground.brake, "Cut in": playground.cut_in})
        self._buttons("Drive", {"Start again": playground.restart})
        view.on_click(lambda x, y: self._orders.put(lambda: playground.park(x, y)))

    def obey(self, patience: float) -> None:
        """Carry out the next order, if one comes within so many seconds."""
        with suppress(queue.Empty):
            self.message = self._orders.get(timeout=patience)() or self.message

    def _buttons(self, label: str, actions: dict[str, Callable[[], str | None]]) -> None:
        group = self._view.server.gui.add_button_group(label, list(actions))

        @group.on_click
        async def _(_: Any) -> None:  # viser runs these in turn, so the value is this click's
            self._orders.put(actions[group.value])

    def _setting(self, handle: Any, name: str, read: Callable[[Any], Any]) -> None:
        def change(value: Any) -> str:
            setattr(self._playground, name, read(value))
            return f"{handle.label}: {value}"

        @handle.on_update
        async def _(_: Any) -> None:
            self._orders.put(partial(change, handle.value))

    def _pause(self) -> None:
        self.paused = True

    def _step(self) -> None:
        self.paused = True
        self._playground.step()

    def _go(self) -> None:
        self.paused = False


def _lane(choice: str) -> int | None:
    return None if choice == ANY_LANE else int(choice)
