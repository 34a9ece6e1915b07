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
        rotation = np.array(rotate(np.array([1, 0]), np.array([0, 1]), self.yaw))
        covariance = car.covariance
        return replace(
            car,
            x=x,
            y=y,
            heading=car.heading + self.yaw,
            vx=vx,
            vy=vy,
            path=None if car.path is None else self._path(car.path),
            predictions=tuple(replace(one, path=self._path(one.path)) for one in car.predictions),
            covariance=None if covariance is None else rotation @ np.array(covariance) @ rotation.T,
        )

    def _path(self, path: Any) -> Any:
        times, *places = np.transpose(path)
        return np.column_stack([times, *self.point(*places)])


SAME_FRAME = Placement()


def riding_on(body: EgoState, stamp: float | None) -> Placement:
    """Where the frame that moves with `body` lay at `stamp`."""
    then = carried(body, stamp)
    return Placement(then.x, then.y, 0.0, then.heading)
