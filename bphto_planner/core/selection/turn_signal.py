"""The turn signal: on from when another lane is intended, until the car is wholly in it."""

from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.road.lanes import lateral_slack
from bphto_planner.core.types.plan import TurnSignal
from bphto_planner.core.types.scene import Scene


class Signaller:
    def __init__(self) -> None:
        self.signal = TurnSignal.NONE
        self._since = 0.0

    def shown_for(self, now: float, side: int) -> float:
        """Seconds for which it has pointed to `side`, where left is positive."""
        return now - self._since if side * self.signal > 0 else 0.0

    def point_to(self, config: PlannerConfig, now: float, scene: Scene, lane: int) -> TurnSignal:
        to_go = scene.lanes.centres.item(lane) - scene.ego.d
        side = TurnSignal.LEFT if to_go > 0 else TurnSignal.RIGHT
        if abs(to_go) > scene.lanes.widths.item(lane) / 2:
            if side != self.signal:
                self.signal = side
                self._since = now
        elif self.signal != TurnSignal.NONE:
            slack = max(lateral_slack(config, scene.lanes, lane), config.side_margin)
            if side != self.signal or abs(to_go) <= slack:
                self.signal = TurnSignal.NONE
        return self.signal
