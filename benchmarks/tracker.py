"""The tracker beside one textbook Kalman filter with gating, on the same measurements.

Each follows a car through a manoeuvre, and says where it will be a second later. The Kalman
filter's noises are the best of a grid, over all the sensors together.
"""

import itertools
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from bphto_planner import Obstacle, PlannerConfig
from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.tracking.track import propagate
from bphto_planner.core.tracking.tracker import Tracker, update_tracks
from bphto_planner.core.types.intake import checked_obstacles
from bphto_planner.core.types.motion import WorldState
from bphto_planner.report.benchmark_tables import markdown

PERIOD = 0.1  # s
TIMES = np.arange(0.0, 10.0, PERIOD)
SPEED = 25.0  # m/s
MANOEUVRE_START = 5.0  # s
LOOK_AHEAD_STEPS = 10
SETTLING_STEPS = 20  # These first estimates are not scored.
SEEDS = 10
GATE = 18.47  # The squared Mahalanobis distance that 99.9 % of four-dimensional innovations keep.
MAX_MISSES = 2  # Measurements in a row outside the gate, after which the filter starts again.


class Sensor(NamedTuple):
    position_noise: float = 0.0
    velocity_noise: float = 0.0
    velocity_delay_steps: int = 0
    reports_velocity: bool = True


SENSORS = {
    "exact": Sensor(),
    "noise of 0.1 m and 0.2 m/s": Sensor(0.1, 0.2),
    "noise of 0.3 m and 0.6 m/s": Sensor(0.3, 0.6),
    "velocity 0.5 s late": Sensor(0.05, 0.1, velocity_delay_steps=5),
    "velocity always 0": Sensor(0.05, reports_velocity=False),
}

Estimator = Callable[[Array], Array]
"""From rows of the measured x, y, vx and vy to rows of the x and y that it expects later."""


def manoeuvres() -> list[Array]:
    """Rows of x, y, vx and vy: cruising, braking at 6 m/s^2, and a lane change of 3 s."""
    since = np.maximum(TIMES - MANOEUVRE_START, 0.0)
    cruising, straight = np.full_like(TIMES, SPEED), np.zeros_like(TIMES)
    braking = np.maximum(SPEED - 6.0 * since, 0.0)
    changing = 1.25 * (1 - np.cos(2 * np.pi * np.minimum(since / 3, 1.0)))
    drives = []
    for velocity in map(
        np.column_stack, [(cruising, straight), (braking, straight), (cruising, changing)]
    ):
        position = (np.cumsum(velocity, axis=0) - velocity / 2) * PERIOD
        drives.append(np.hstack([position, velocity]))
    return drives


def measured(truth: Array, sensor: Sensor, seed: int) -> Array:
    noise = np.random.default_rng(seed).normal(size=truth.shape)
    late = np.maximum(np.arange(len(truth)) - sensor.velocity_delay_steps, 0)
    position = truth[:, :2] + sensor.position_noise * noise[:, :2]
    velocity = truth[late, 2:] + sensor.velocity_noise * noise[:, 2:]
    return np.hstack([position, velocity if sensor.reports_velocity else 0 * velocity])


def our_tracker(measurements: Array) -> Array:
    tracker, config = Tracker(), PlannerConfig()
    ego_far_aside = WorldState(0.0, 50.0, 0.0, 0.0, 0.0, 0.0)
    expected = []
    for t, (x, y, vx, vy) in zip(TIMES.tolist(), measurements.tolist(), strict=True):
        seen = checked_obstacles(t, [Obstacle(1, x, y, 0.0, vx, vy, 4.6, 1.85)])
        tracker.update(update_tracks, config, t, ego_far_aside, seen)
        position = propagate(tracker.tracks[0], t + LOOK_AHEAD_STEPS * PERIOD).position
        expected.append((position.real, position.imag))
    return np.array(expected)


def transition(dt: float) -> Array:
    """Of the position, velocity and acceleration in x and y."""
    return np.kron([[1, dt, dt**2 / 2], [0, 1, dt], [0, 0, 1]], np.eye(2))


def kalman_filter(noises: tuple[float, float, float], measurements: Array) -> Array:
    """Constant acceleration. `noises` are those of the jerk, the position and the velocity."""
    jerk, position_noise, velocity_noise = noises
    step, look_ahead = transition(PERIOD), transition(LOOK_AHEAD_STEPS * PERIOD)
    jerk_effect = np.array([PERIOD**3 / 6, PERIOD**2 / 2, PERIOD])
    process_noise = jerk**2 * np.kron(np.outer(jerk_effect, jerk_effect), np.eye(2))
    first_covariance = np.diag(np.repeat([position_noise, velocity_noise, 1.0], 2) ** 2)
    sensor_noise = first_covariance[:4, :4]

    state, covariance, misses = np.zeros(6), first_covariance, MAX_MISSES
    expected = []
    for measurement in measurements:
        state = step @ state
        covariance = step @ covariance @ step.T + process_noise
        innovation = measurement - state[:4]
        inverse = np.linalg.inv(covariance[:4, :4] + sensor_noise)
        if expected and innovation @ inverse @ innovation < GATE:
            gain = covariance[:, :4] @ inverse
            state, covariance = state + gain @ innovation, covariance - gain @ covariance[:4]
            misses = 0
        elif (misses := misses + 1) > MAX_MISSES:
            state, covariance, misses = np.append(measurement, [0.0, 0.0]), first_covariance, 0
        expected.append((look_ahead @ state)[:2])
    return np.array(expected)


def errors(estimator: Estimator, seeds: int) -> Array:
    """For each sensor, the root mean square error along and across the road."""
    rows = []
    for sensor in SENSORS.values():
        misses = []
        for truth, seed in itertools.product(manoeuvres(), range(seeds)):
            expected = estimator(measured(truth, sensor, seed))[:-LOOK_AHEAD_STEPS]
            misses.append((expected - truth[LOOK_AHEAD_STEPS:, :2])[SETTLING_STEPS:])
        rows.append(np.sqrt(np.mean(np.vstack(misses) ** 2, axis=0)))
    return np.array(rows)


def main() -> None:
    grid = itertools.product((1, 3, 10, 30), (0.03, 0.1, 0.3), (0.1, 0.3, 1, 3, 30))
    best = min(grid, key=lambda noises: np.log(errors(partial(kalman_filter, noises), 1)).sum())
    both = np.hstack([errors(our_tracker, SEEDS), errors(partial(kalman_filter, best), SEEDS)])
    columns = ["tracker, along", "tracker, across", "Kalman, along", "Kalman, across"]
    rows = [
        [name, *(f"{error:.2f}" for error in row)] for name, row in zip(SENSORS, both, strict=True)
    ]
    print(markdown(["sensor", *columns], rows))
    print("The Kalman filter's noises: {} m/s^3, {} m and {} m/s.".format(*best))


if __name__ == "__main__":
    main()
