"""What Autoware's planning validator, trajectory follower and vehicle gate ask of a trajectory.

Written from their source (autoware_universe), and measured as they do: from the points' positions.
"""

import numpy as np

from bphto_planner.ros.conversion import positions, seconds
from bphto_planner.ros.messages.quaternions import yaw_of

STOPPED = 0.001  # m/s; the follower stops at the first point slower than this
DEPARTURE_DISTANCE = 0.5  # m by which that point must be ahead for it to leave a stop
STEADY, STEADY_FOR = 0.3, 1.0  # m by which the last point may move, over these seconds


class Line:
    """A Trajectory as arrays over `s`, the distance along it."""

    def __init__(self, message):
        def column(name):
            return np.array([getattr(point, name) for point in message.points])

        self.stamp = seconds(message.header.stamp)
        self.t = np.array([seconds(time) for time in column("time_from_start")])
        self.xy = positions(column("pose")) @ [1, 1j]
        self.yaw = np.unwrap([yaw_of(pose.orientation) for pose in column("pose")])
        self.speed = column("longitudinal_velocity_mps")
        self.acceleration = column("acceleration_mps2")
        self.steering = column("front_wheel_angle_rad")
        self.s = np.concatenate([[0.0], np.cumsum(np.abs(np.diff(self.xy)))])

    def at(self, s, signal):
        return np.interp(s, self.s, signal)

    def locate(self, place):
        """Distance along and to the left of the line, and the index of the nearest segment."""
        chords = np.diff(self.xy)
        local = (place - self.xy[:-1]) / chords * np.abs(chords)
        nearest = np.abs(local - np.clip(local.real, 0.0, np.abs(chords))).argmin()
        return self.s[nearest] + local[nearest].real, local[nearest].imag, nearest

    def stop_distance(self, place):
        stops = np.flatnonzero(np.abs(self.speed) < STOPPED)
        return self.s[stops[0] if len(stops) else -1] - self.locate(place)[0]

    def curvature(self):
        """Of the circle through each point and its neighbours at least a metre away."""
        before = np.maximum(self.s.searchsorted(self.s - 1.0) - 1, 0)[1:-1]
        after = np.minimum(self.s.searchsorted(self.s + 1.0), len(self.s) - 1)[1:-1]
        a, b, c = self.xy[before], self.xy[1:-1], self.xy[after]
        return np.pad(2 * np.sin(np.angle((c - b) / (b - a))) / np.abs(c - a), 1, mode="edge")


def is_steady(lines):
    """Of the trajectories so far. Until then the steering has not converged, and a car is held."""
    recent = [one for one in lines if one.stamp >= lines[-1].stamp - STEADY_FOR - 1e-6]
    ends = [abs(one.xy[-1] - lines[-1].xy[-1]) for one in recent]
    return len(recent) < len(lines) and max(ends) <= STEADY


def check(line, previous, place, speed):
    """Assert every rule, for a car whose rear axle is at the complex number `place`."""
    assert len(line.s) >= 2
    assert np.isfinite([line.xy, line.yaw, line.speed, line.acceleration, line.steering]).all()
    chords = np.diff(line.xy)
    assert np.abs(chords).min() > 0.01, "overlapping points"
    assert np.abs(np.angle(chords[1:] / chords[:-1])).max() <= 2.0, "relative angle"
    assert np.abs(np.angle(chords / np.exp(1j * line.yaw[:-1]))).max() < 0.3, "yaw is not tangent"

    curvature = line.curvature()
    lateral = np.abs(line.speed**2 * curvature)
    assert np.abs(curvature).max() <= 1.0, "curvature"
    assert lateral.max() <= 9.8, "lateral acceleration"
    assert np.abs(3 * lateral * line.acceleration).max() <= 7.0, "lateral jerk"

    assert line.speed.min() >= 0.0
    assert -5.01 <= line.acceleration.min() <= line.acceleration.max() <= 3.01, "acceleration"
    assert -line.acceleration.min() <= np.interp(speed, [20, 30], [5, 4]) + 0.05, (
        "the gate's braking"
    )
    assert np.diff(line.t).min() >= 0.0
    moving = (np.diff(line.t) > 0.0) & (line.speed[1:] > 0.0)
    planned = moving & (line.t[1:] <= 5.0)
    jerk = np.diff(line.acceleration)[planned] / np.diff(line.t)[planned]
    assert np.all((jerk >= -5.01) & (jerk <= 2.01)), "jerk"

    here, beside, segment = line.locate(place)
    assert abs(beside) < 0.5, "distance from the car"
    assert line.s[-1] - here >= speed**2 / 6 - 2.0, "forward length"
    assert here >= 4.0, "length behind"
    # The shifts forward (1.0 m) and back (0.1 m) count when the car is on an end segment.
    assert 0 < segment < len(chords) - 1, "longitudinal shift"
    assert line.stop_distance(place) > -1.0, "the stop is behind the car"
    if previous is not None:
        assert line.stamp - previous.stamp <= 0.2, "rate"
        assert abs(previous.locate(line.at(here, line.xy))[1]) <= 0.5, "lateral shift"
