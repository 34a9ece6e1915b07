"""The turn signal: on from when another lane is aimed for, until the car is wholly in it."""

from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.road.lanes import lateral_slack
from bphto_planner.core.types.plan import TurnSignal
from bphto_planner.core.types.scene import Scene


class Indicator:
    def __init__(self) -> None:
        self.signal = TurnSignal.NONE
        self._since = 0.0

    def shown_for(self, now: float, side: int) -> float:
        """Seconds for which it has pointed to `side`, where left is positive."""
        return now - self._since if side * self.signal > 0 else 0.0

    def point(self, config: PlannerConfig, now: float, scene: Scene, lane: int) -> TurnSignal:
        """Towards the target `lane`."""
        away = scene.lanes.centres.item(lane) - scene.ego.d
        side = TurnSignal.LEFT if away > 0 else TurnSignal.RIGHT
        if abs(away) > scene.lanes.widths.item(lane) / 2:
            if side != self.signal:
                self.signal, self._since = side, now
        elif side != self.signal or abs(away) <= max(
            lateral_slack(config, scene.lanes, lane), config.side_margin
        ):
            self.signal = TurnSignal.NONE
        return self.signal
