"""The playground's controls: the orders that its page sends, and the picture that answers them."""

from collections.abc import Callable, Mapping
from typing import Any

from bphto_planner import InputError
from bphto_planner.core.types.checks import MAX_COORDINATE, number
from bphto_planner.report.table import result_in_words
from bphto_planner.sim import Scenario
from bphto_planner.sim.playground import BATCH_MPC, DRIVERS, Playground
from bphto_planner.view.explanation import explain
from bphto_planner.view.live import Banner, Picture
from bphto_planner.view.scene import describe

ANY_LANE = "any"
MEDDLING = ("brake", "cut_in", "pedestrian", "click")
HINT = "Click on the road to park a car, or on a parked car to remove it."

Scenarios = Mapping[str, Callable[[], Scenario | None]]
"""How to open each that the page may pick. None is the playground's own endless road."""


class Controls:
    def __init__(self, playground: Playground, scenarios: Scenarios) -> None:
        """The first of the `scenarios` is the one that is being played."""
        self._playground = playground
        self._scenarios = scenarios
        self._scenario = next(iter(scenarios))
        self.paused = False
        self.message = HINT

    def obey(self, order: Mapping[str, Any]) -> None:
        """An order has a `name`, and may have a `value`. What is wrong with one is only told."""
        playground, value = self._playground, order.get("value")
        actions: dict[str, Callable[[], str | None]] = {
            "pause": lambda: setattr(self, "paused", True),
            "go": lambda: setattr(self, "paused", False),
            "step": self._step,
            "restart": self._restart,
            "brake": playground.brake,
            "cut_in": playground.cut_in,
            "pedestrian": playground.send_pedestrian,
            "click": lambda: playground.click(*_place(value)),
            "speed": lambda: self._set_speed(value),
            "lane": lambda: self._set_lane(value),
            "driver": lambda: self._set_driver(value),
            "scenario": lambda: self._open(value),
        }
        try:
            name = _one_of("order", order.get("name"), actions)
            if playground.result and name in MEDDLING:
                raise InputError("this drive is over, so start again")
            self.message = actions[name]() or self.message
        except InputError as error:
            self.message = f"Refused: {error}."

    def advance(self) -> None:
        """One cycle. A new contact pauses the drive, so that it can be looked at."""
        contacts = len(self._playground.contacts)
        self._playground.step()
        self.paused |= len(self._playground.contacts) > contacts

    def picture(self, notice: str = "") -> Picture:
        play = self._playground
        state = {
            "drive": play.starts,
            "t": play.t,
            "paused": self.paused,
            "speed": play.speed,
            "top_speed": play.config.max_speed,
            "lane": ANY_LANE if play.lane is None else str(play.lane),
            "lanes": self._lanes(),
            "takes_lane": play.driver != BATCH_MPC,
            "driver": play.driver,
            "drivers": DRIVERS,
            "scenario": self._scenario,
            "scenarios": list(self._scenarios),
        }
        scene = describe(play.plan, play.road, play.cars, play.stop_lines, play.config)
        explanation = explain(play.plan, play.road, play.config)
        return Picture(scene, explanation, self.message, self._banner(notice), state, play.t)

    def _banner(self, notice: str) -> Banner | None:
        contacts, result = self._playground.contacts, self._playground.result
        if result:
            return Banner("contact" if contacts else "result", result_in_words(result))
        if contacts:
            name, t = next(reversed(contacts.items()))
            return Banner("contact", f"CONTACT with obstacle {name} at {t:.1f} s")
        return Banner("notice", notice) if notice else None

    def _step(self) -> None:
        self.paused = True
        self.advance()

    def _restart(self) -> str:
        self._playground.restart()
        return "A new drive."

    def _lanes(self) -> list[str]:
        road = self._playground.road
        forward = (n for n in range(len(road.lane_centers)) if n not in road.oncoming_lanes)
        return [ANY_LANE, *map(str, forward)]

    def _set_speed(self, value: Any) -> str:
        speed = number("the speed", value, 0.0, self._playground.config.max_speed)
        self._playground.set_task(speed, self._playground.lane)
        return f"The target speed is {speed:g} m/s."

    def _set_lane(self, value: Any) -> str:
        if self._playground.driver == BATCH_MPC:
            raise InputError(f"{BATCH_MPC} takes no preferred lane")
        lane = None if _one_of("the lane", value, self._lanes()) == ANY_LANE else int(value)
        self._playground.set_task(self._playground.speed, lane)
        return "Any lane will do." if lane is None else f"Lane {lane} is preferred."

    def _set_driver(self, value: Any) -> str:
        self._playground.hand_over(_one_of("the planner", value, DRIVERS))
        caveat = " It heeds no preferred lane, light or sign." if value == BATCH_MPC else ""
        return f"{value} is driving.{caveat}"

    def _open(self, value: Any) -> str:
        scenario = self._scenarios[_one_of("the scenario", value, self._scenarios)]()
        self._playground.open(scenario)
        self._scenario = value
        return (scenario.description or value) if scenario else HINT


def _one_of(name: str, value: Any, choices: Any) -> str:
    if not (isinstance(value, str) and value in choices):
        raise InputError(f"{name} must be one of {', '.join(choices)}")
    return value


def _place(value: Any) -> tuple[float, float]:
    if not (isinstance(value, list) and len(value) == 2):
        raise InputError("a click must have an x and a y")
    x, y = (number("a click", one, -MAX_COORDINATE, MAX_COORDINATE) for one in value)
    return x, y
