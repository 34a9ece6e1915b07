"""Our reimplementation of Batch-MPC, the paper's baseline, behind the planner's `plan()`.

As published, it knows nothing of road edges, closures, jerk or its own last decision.
"""

from __future__ import annotations

import time
from collections.abc import Sequence

import numpy as np
from scipy.stats import rankdata

from bphto_planner import (
    Arrival,
    Candidate,
    Costs,
    EgoState,
    Insight,
    Obstacle,
    Plan,
    PlannerConfig,
    Road,
    Status,
    StopLine,
    Trajectory,
    Verdict,
)
from bphto_planner.core.types.plan import PREDICTION_POINTS
from bphto_planner.sim.baselines.batch_solver import ITERATIONS, OBSTACLES, BatchSolver, Curves

BEHIND = 2.8  # m; cars further back are ignored
COMMAND_SAMPLES = 3
CLEAR = 0.1  # m of residual, below which a curve counts as clear of the obstacles


class BatchMpc:
    """One fixed goal per lane, optimised together and ranked afresh in every cycle."""

    def __init__(self, road: Road, config: PlannerConfig) -> None:
        self.road, self.config = road, config
        self._times = np.linspace(0.0, config.period * config.steps, config.steps + 1)
        self._solver = BatchSolver(self._times, compiled=config.backend != "numpy")
        x, y = road.to_world(0.0, road.lane_centers[0])
        self.plan(0.0, EgoState(x, y, road.heading_at(0.0), 0.0), [])  # compile now, not mid-drive

    def plan(
        self,
        t: float,
        ego: EgoState,
        obstacles: Sequence[Obstacle],
        target_speed: float | None = None,
        preferred_lane: int | None = None,
        arrival: Arrival | None = None,
        stop_lines: Sequence[StopLine] = (),
    ) -> Plan:
        """Plan one cycle. The method has no use for a preferred lane, an arrival or stop lines."""
        began = time.perf_counter()
        cruise = self.config.target_speed if target_speed is None else target_speed
        s, d = self.road.to_road(ego.x, ego.y)
        heading = np.angle(np.exp(1j * (ego.heading - self.road.heading_at(s))))
        turning = self.road.curvature_at(s) * ego.speed
        reach = cruise * self._times[-1]
        lanes = self._lanes_at(s + reach)
        start = (1j * d, ego.speed * np.exp(1j * heading))
        ends = np.array([(*start, reach + 1j * self.road.lane_centers[lane]) for lane in lanes])
        heading_ends = np.array([heading, ego.yaw_rate - turning, 0.0, 0.0])

        heeded, paths = self._predict(obstacles, s, d)
        curves = self._solver.solve(ends, heading_ends, paths)
        speed_error = np.linalg.norm(curves.speed - cruise, axis=1)
        best = _winner(speed_error, curves.residual)
        speed = curves.speed[best, :COMMAND_SAMPLES].mean()
        yaw_rate = curves.yaw_rate[best, :COMMAND_SAMPLES].mean() + turning

        def candidates() -> list[Candidate]:
            return [self._candidate(curves, i, s, lanes[i], e) for i, e in enumerate(speed_error)]

        command = self._hold(ego, speed, yaw_rate)
        elapsed = time.perf_counter() - began
        decision = command, lanes[best], Status.OK, "not verified", best, elapsed, candidates
        return Plan(
            *decision,
            make_insight=lambda: self._insight(heeded, s + paths, self._st_graphs(curves)[best]),
            make_st_graphs=lambda: self._st_graphs(curves),
        )

    def _lanes_at(self, s: float) -> list[int]:
        spans = self.road.lane_spans
        present = [lane for lane, (start, end) in enumerate(spans) if start <= s <= end]
        return present or list(range(len(spans)))

    def _predict(
        self, obstacles: Sequence[Obstacle], s: float, d: float
    ) -> tuple[list[Obstacle], np.ndarray]:
        """The nearest cars, and their paths at constant velocity from the ego car's distance."""
        x, y, vx, vy = np.array([(o.x, o.y, o.vx, o.vy) for o in obstacles]).reshape(-1, 4).T
        along, across = self.road.to_road(x, y)
        place = along - s + 1j * across
        velocity = (vx + 1j * vy) * np.exp(-1j * self.road.heading_at(along))
        by_distance = np.argsort(abs(place - 1j * d))
        nearest = by_distance[place.real[by_distance] >= -BEHIND][:OBSTACLES]
        paths = place[nearest, None] + velocity[nearest, None] * self._times
        return [obstacles[row] for row in nearest], paths

    def _st_graphs(self, curves: Curves) -> np.ndarray:
        """Each curve's distance. The method solves in no ST graph, so there are no bounds."""
        columns = self._times, curves.position.real, -np.inf, np.inf, np.inf
        return np.stack(np.broadcast_arrays(*columns), axis=-1)

    def _insight(self, cars: list[Obstacle], paths: np.ndarray, bounds: np.ndarray) -> Insight:
        steps = np.arange(PREDICTION_POINTS) * self.config.steps // (PREDICTION_POINTS - 1)
        s, d, rows = (
            paths.real[:, steps],
            paths.imag[:, steps],
            np.empty((6, len(cars), PREDICTION_POINTS)),
        )
        rows[0], rows[1:3] = self._times[steps], self.road.to_world(s, d)
        rows[3:] = np.reshape([(o.heading, o.length, o.width) for o in cars], (-1, 3)).T[..., None]
        rows[3] += self.road.heading_at(s) - self.road.heading_at(s[:, :1])
        return Insight(rows.transpose(1, 2, 0), bounds=bounds)

    def _hold(self, ego: EgoState, speed: float, yaw_rate: float) -> Trajectory:
        """The arc of a car that takes up this speed and yaw rate at once."""
        turn = yaw_rate * self._times
        chord = speed * self._times * np.sinc(turn / (2 * np.pi))
        x = ego.x + chord * np.cos(ego.heading + turn / 2)
        y = ego.y + chord * np.sin(ego.heading + turn / 2)
        ones = np.ones_like(turn)
        return self._trajectory(x, y, ego.heading + turn, speed * ones, yaw_rate * ones)

    def _candidate(self, curves: Curves, i: int, s: float, lane: int, error: float) -> Candidate:
        position, heading, speed, yaw_rate, residual = (rows[i] for rows in curves)
        along = s + position.real
        x, y = self.road.to_world(along, position.imag)
        heading = heading + self.road.heading_at(along)
        yaw_rate = yaw_rate + self.road.curvature_at(along) * speed
        return Candidate(
            trajectory=self._trajectory(x, y, heading, speed, yaw_rate),
            target_lane=lane,
            goal=(x[-1], y[-1]),
            costs=Costs(goal=error, lateral=0.0, safety=residual, comfort=0.0, consistency=0.0),
            residual=residual,
            iterations=ITERATIONS,
            verdict=Verdict.ACCEPTED if residual < CLEAR else Verdict.COLLISION,
        )

    def _trajectory(
        self,
        x: np.ndarray,
        y: np.ndarray,
        heading: np.ndarray,
        speed: np.ndarray,
        yaw_rate: np.ndarray,
    ) -> Trajectory:
        acceleration = np.gradient(speed, self.config.period)
        curvature = yaw_rate / np.maximum(speed, 1e-3)
        return Trajectory(self._times, x, y, heading, speed, acceleration, yaw_rate, curvature)


def _winner(speed_error: np.ndarray, residual: np.ndarray) -> int:
    """The least sum of ranks. Clear curves rank equal, and a draw goes to the safer curve."""
    intrusion = np.maximum(residual, CLEAR)
    ranks = rankdata(speed_error, "min") + rankdata(intrusion, "min")
    return int(np.lexsort((intrusion, ranks))[0])
