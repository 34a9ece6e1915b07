"""Moving states and obstacles from one frame into another."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from bphto_planner import EgoState, Obstacle
from bphto_planner.ros.conversion import carried, rotate


class Placement(NamedTuple):
    """Where another frame lies in the planning frame."""

    x: float = 0.0
    y: float = 0.0
    z: float = 0.0
    yaw: float = 0.0

    def point(self, x: Any, y: Any) -> tuple[Any, Any]:
        x, y = rotate(x, y, self.yaw)
        return x + self.x, y + self.y

    def ego(self, ego: EgoState) -> EgoState:
        if self == SAME_FRAME:
            return ego
        x, y = self.point(ego.x, ego.y)
        return replace(ego, x=x, y=y, heading=ego.heading + self.yaw)

    def undone(self, ego: EgoState) -> EgoState:
        """The inverse of `ego`."""
        if self == SAME_FRAME:
            return ego
        x, y = rotate(ego.x - self.x, ego.y - self.y, -self.yaw)
        return replace(ego, x=x, y=y, heading=ego.heading - self.yaw)

    def obstacle(self, car: Obstacle) -> Obstacle:
        if self == SAME_FRAME:
            return car
        x, y = self.point(car.x, car.y)
        vx, vy = rotate(car.vx, car.vy, self.yaw)
        path = car.path
        if path is not None:
            times, *places = np.transpose(path)
            path = np.column_stack([times, *self.point(*places)])
        return replace(car, x=x, y=y, heading=car.heading + self.yaw, vx=vx, vy=vy, path=path)


SAME_FRAME = Placement()


def riding_on(body: EgoState, stamp: float | None) -> Placement:
    """Where the frame that moves with `body` lay at `stamp`."""
    then = carried(body, stamp)
    return Placement(then.x, then.y, 0.0, then.heading)
