"""Velocities and ids for detections that have neither: a Kalman filter for each object."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from bphto_planner import Obstacle
from bphto_planner.core.compute.kernel import Array

PLACING = 0.15
"""Metres: the error in a detected centre."""
MANOEUVRING = 4.0
"""m/s^2. The estimate trails a leader that brakes by about a quarter of a second."""
ALONG, ACROSS = 20.0, 3.0
"""m/s: the spread of a new object's velocity, along the car's own way and across it."""
GATE = 5.0
"""Standard deviations within which a detection may belong to a track."""
SLACK = 0.25
"""Metres more for that gate, since a box's centre jumps as more of it comes into view."""
MEMORY = 1.0
"""Seconds for which an unseen track is looked for. The planner remembers it for longer."""
UNMATCHED = 1e6


@dataclass
class _Track:
    name: int
    stamp: float
    state: Array
    """x, y, vx, vy."""
    covariance: Array

    def at(self, stamp: float) -> tuple[Array, Array]:
        dt = stamp - self.stamp
        motion, push = np.eye(4) + dt * np.eye(4, k=2), np.kron([[dt**2 / 2], [dt]], np.eye(2))
        return motion @ self.state, motion @ self.covariance @ motion.T + (
            MANOEUVRING**2 * push @ push.T
        )

    def update(self, stamp: float, place: Array) -> None:
        state, covariance = self.at(stamp)
        gain = covariance[:, :2] @ np.linalg.inv(covariance[:2, :2] + PLACING**2 * np.eye(2))
        self.state = state + gain @ (place - state[:2])
        self.stamp, self.covariance = stamp, covariance - gain @ covariance[:2]


class Velocities:
    def __init__(self) -> None:
        self._tracks: list[_Track] = []
        self._names = itertools.count()
        self._last: tuple[float, list[Obstacle]] = -np.inf, []

    def of(self, cars: list[Obstacle], stamp: float, usual: tuple[float, float]) -> list[Obstacle]:
        """`cars`, in a fixed frame. For its first frame, an object has the `usual` velocity."""
        if stamp == self._last[0]:
            return self._last[1]
        self._tracks = [one for one in self._tracks if 0 < stamp - one.stamp <= MEMORY]
        places = np.reshape([(car.x, car.y) for car in cars], (-1, 2))
        known, moving = self._match(places, stamp), []
        for index, car in enumerate(cars):
            if track := known.get(index):
                track.update(stamp, places[index])
                vx, vy = track.state[2:].tolist()
            else:
                self._tracks.append(track := self._begin(stamp, places[index], car, usual))
                vx, vy = usual
            moving.append(replace(car, id=track.name, vx=vx, vy=vy))
        self._last = stamp, moving
        return moving

    def _begin(
        self, stamp: float, place: Array, car: Obstacle, usual: tuple[float, float]
    ) -> _Track:
        """It may be moving along the car's own way, or along its box."""
        ways = np.array([usual, (np.cos(car.heading), np.sin(car.heading))])
        ways /= np.maximum(np.hypot(*ways.T), 1.0)[:, None]
        covariance = np.diag(np.square([PLACING, PLACING, ACROSS, ACROSS]))
        covariance[2:, 2:] += ALONG**2 * ways.T @ ways / 2
        return _Track(next(self._names), stamp, np.append(place, [0.0, 0.0]), covariance)

    def _match(self, places: Array, stamp: float) -> dict[int, _Track]:
        """The likeliest pairing of detections and tracks."""
        from scipy.optimize import linear_sum_assignment  # slow to import

        costs = np.empty((len(self._tracks), len(places)))
        for row, track in enumerate(self._tracks):
            state, covariance = track.at(stamp)
            spread = covariance[:2, :2] + (PLACING**2 + SLACK**2) * np.eye(2)
            errors = places - state[:2]
            squared = (errors @ np.linalg.inv(spread) * errors).sum(axis=1)
            costs[row] = np.where(
                squared < GATE**2, squared + np.log(np.linalg.det(spread)), UNMATCHED
            )
        pairs = zip(*linear_sum_assignment(costs), strict=True)
        return {int(j): self._tracks[i] for i, j in pairs if costs[i, j] < UNMATCHED}
