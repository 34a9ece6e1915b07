"""Random lane changes. A driver takes a gap that is just safe, and then does not look again."""

import math
from dataclasses import dataclass

from bphto_planner.sim.traffic.fleet import Fleet, has_room, join
from bphto_planner.sim.traffic.synthetic import Stage

DURATIONS = (3.0, 6.0)  # s
HEADWAY = 0.5  # s that a driver leaves ahead and behind, on top of the room to brake
FULL_PACE = 8.0  # m/s; a slower car moves across more slowly


@dataclass
class _Move:
    start: float
    way: float
    duration: float
    share: float = 0.0


class LaneChanges:
    def __init__(self, stage: Stage, interval: float, headway: float = HEADWAY) -> None:
        self._stage, self._chance = stage, stage.scenario.period / interval
        self._headway = headway
        self._moves: dict[int, _Move] = {}

    def update(self, fleet: Fleet, others: Fleet) -> None:
        """Move the cars of `fleet` across by one period."""
        period, wishes = self._stage.scenario.period, self._stage.random.random(len(fleet))
        for row, name in enumerate(fleet["id"].tolist()):
            if name not in self._moves and wishes[row] < self._chance:
                self._begin(name, fleet[row : row + 1], join(fleet[fleet["id"] != name], others))
            if move := self._moves.get(name):
                rate = min(fleet["speed"][row] / FULL_PACE, 1.0) / move.duration
                move.share = min(move.share + rate * period, 1.0)
                fleet["d"][row] = move.start + move.way * (1 - math.cos(math.pi * move.share)) / 2
                fleet["drift"][row] = move.way * rate * math.pi / 2 * math.sin(math.pi * move.share)
                if move.share == 1:
                    del self._moves[name]

    def _begin(self, name: int, car: Fleet, everyone: Fleet) -> None:
        stage, start, there = self._stage, float(car["d"][0]), car.copy()
        centres = sorted(stage.scenario.road.lane_centers)
        own = min(range(len(centres)), key=lambda lane: abs(centres[lane] - start))
        lane = own + int(stage.random.choice([-1, 1]))
        if 0 <= lane < len(centres):
            there["d"] = centres[lane]
            if has_room(there, everyone, stage.lane_width, self._headway):
                duration = stage.random.uniform(*DURATIONS)
                self._moves[name] = _Move(start, centres[lane] - start, duration)
