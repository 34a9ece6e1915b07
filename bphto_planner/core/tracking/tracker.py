"""Follows obstacles from cycle to cycle, and lets those that vanish coast for a while."""

from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, Indices, array_kernel, floats, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.tracking.filtering import filter_measurement
from bphto_planner.core.tracking.fragments import attach_fragments
from bphto_planner.core.tracking.matching import associate
from bphto_planner.core.tracking.track import (
    MAX_OBSTACLE_DECELERATION,
    Track,
    axis_towards,
    concatenate_tracks,
    new_tracks,
    propagate,
    unit_vector,
)
from bphto_planner.core.types.intake import Measurements
from bphto_planner.core.types.motion import WorldState

# Seconds of coasting for each second in view. One frame earns none, and three bridge a dropout.
COASTING_TIME_RATIO = 2.0
MAX_REPEAT_TIME = 0.55  # s. A slow or stalled tracker may repeat a frame for this long: 2 Hz.
MIN_FILTER_INTERVAL = 1e-3  # s. Measurements that are closer in time are not differenced.
NOISE_SEED_TRACKS = 16  # A new track starts with the mean noise of at most this many others.


class TrackedObstacles(NamedTuple):
    """The tracks, as the tracker has them at the time `now`."""

    tracks: list[Track]
    speed_noise: float
    """The usual error of a measured speed, in m/s."""
    now: float


class Tracker:
    """Holds the tracks and their ids between cycles."""

    def __init__(self) -> None:
        self.ids: list[Hashable] = []
        self.tracks: list[Track] = []
        self.speed_noise = 0.0
        # The last lookup of measurements' ids among the tracks'. In most cycles neither changes.
        self._lookup_ids: tuple[list[Hashable], list[Hashable]] = [], []
        self._lookup_rows = np.empty(0, np.int64)

    def update(
        self,
        stage: Callable[..., tuple[list[Track], Indices, float]],
        config: PlannerConfig,
        now: float,
        ego: WorldState,
        measurements: Measurements,
    ) -> None:
        """Take in this cycle's measurements, with a back end's `update_tracks` as the `stage`.

        Their tracks come first, in the same order, and the coasting tracks follow.
        """
        same_id = self._rows_with_ids(measurements.ids)
        before = TrackedObstacles(self.tracks, self.speed_noise, now)
        self.tracks, coasting, self.speed_noise = stage(
            config, before, same_id, measurements.rows, ego
        )
        self.ids = measurements.ids + [self.ids[row] for row in coasting.tolist()]

    def _rows_with_ids(self, ids: list[Hashable]) -> Indices:
        """Return the row of the first track with each of these ids, or -1 where there is none."""
        if (ids, self.ids) != self._lookup_ids:
            rows = {name: row for row, name in reversed(list(enumerate(self.ids)))}
            self._lookup_ids = ids, self.ids
            self._lookup_rows = np.array([rows.get(name, -1) for name in ids], dtype=np.int64)
        return self._lookup_rows


@array_kernel
def update_tracks(
    config: PlannerConfig,
    before: TrackedObstacles,
    same_id: Indices,
    measured: Array,
    ego: WorldState,
) -> tuple[list[Track], Indices, float]:
    """Return the new tracks, the old rows of those among them that coast, and the speed noise.

    `measured` is `Measurements.rows`, and `same_id` is the old row with each one's id, or -1.
    """
    old_tracks, speed_noise, now = before
    tracks = _as_tracks(measured)
    matches = associate(old_tracks, tracks, same_id, speed_noise)
    matched_count = 0
    may_have_fragments = False
    for i, row in enumerate(matches):
        new = tracks[i]
        if row < 0:
            _start_track(old_tracks, new)
            may_have_fragments = True
        else:
            matched_count += 1
            old = old_tracks[row]
            if new.measured_position == old.measured_position and _is_repeated(old, new):
                tracks[i] = old
            else:
                speed_noise = _continue_track(old, new, speed_noise)
            if new.is_fragment:
                may_have_fragments = True
        tracks[i].last_seen = now

    coasting = np.empty(0, np.int64)
    if matched_count < len(old_tracks):
        coasting = _coasting_rows(config, before, ego, matches)
        tracks = concatenate_tracks(tracks, old_tracks, coasting)
    if may_have_fragments and len(old_tracks):
        attach_fragments(tracks, len(measured))
    return tracks, coasting, speed_noise


@array_kernel
def _as_tracks(measured: Array) -> list[Track]:
    """Return a track for each row of measurements, which holds nothing else yet."""
    tracks = new_tracks(len(measured))
    for i, values in enumerate(floats(measured)):
        new = tracks[i]
        x, y, new.heading, vx, vy, new.length, new.width, new.stamp, new.vulnerable = values
        new.x, new.y = x, y
        new.vx, new.vy = vx, vy
        new.measured_position = complex(x, y)
        new.reported_velocity = complex(vx, vy)
    return tracks


@kernel
def _start_track(others: list[Track], new: Track) -> None:
    """Initialise a track from its first measurement. It is taken to be as noisy as the others."""
    new.first_stamp = new.stamp
    new.travel_axis = axis_towards(unit_vector(new.heading), new.reported_velocity)
    new.differenced_velocity = new.reported_velocity
    count = min(len(others), NOISE_SEED_TRACKS)
    for row in range(count):
        other = others[row]
        new.position_noise += other.position_noise / count
        new.lateral_position_noise += other.lateral_position_noise / count
        new.lateral_velocity_noise += other.lateral_velocity_noise / count
        new.heading_noise += other.heading_noise / count
    new.lateral_position_variance = new.lateral_position_noise
    new.lateral_velocity_variance = new.lateral_velocity_noise


@kernel
def _is_repeated(old: Track, new: Track) -> bool:
    """Return whether a measurement at an unchanged position is the last one again.

    It may have a new stamp. But nothing stops within a frame and yet reports an unchanged speed.
    """
    has_same_size = new.length == old.length and new.width == old.width
    if not (has_same_size and new.reported_velocity == old.reported_velocity):
        return False
    age = new.stamp - old.stamp
    speed = min(abs(old.reported_velocity), abs(old.differenced_velocity))
    cannot_have_stopped = speed > MAX_OBSTACLE_DECELERATION * old.interval
    return age == 0 or (cannot_have_stopped and age < MAX_REPEAT_TIME)


@kernel
def _continue_track(old: Track, new: Track, speed_noise: float) -> float:
    """Give the measurement in `new` its track's history, filter it, and return the speed noise."""
    new.first_stamp = old.first_stamp
    new.vulnerable = new.vulnerable or old.vulnerable
    new.is_fragment = old.is_fragment
    new.position_noise = old.position_noise
    new.recent_d = old.recent_d
    new.lateral_move_time = old.lateral_move_time
    new.peak_lateral_velocity = old.peak_lateral_velocity
    new.peak_growth_rate = old.peak_growth_rate
    new.wander_time = old.wander_time
    if new.stamp - old.stamp >= MIN_FILTER_INTERVAL:
        return filter_measurement(old, new, speed_noise)

    # No time has passed, so the measurement stands as it is, apart from the known bias.
    new.acceleration = old.acceleration
    new.braking_time = old.braking_time
    new.curvature = old.curvature
    new.yaw_per_metre = old.yaw_per_metre
    new.travel_axis = old.travel_axis
    new.velocity_bias = old.velocity_bias
    new.vx += old.velocity_bias.real
    new.vy += old.velocity_bias.imag
    return speed_noise


@array_kernel
def _coasting_rows(
    config: PlannerConfig, before: TrackedObstacles, ego: WorldState, matches: Indices
) -> Indices:
    """Return the rows of the old tracks that have no measurement, but are kept."""
    tracks = before.tracks
    is_missed = np.full(len(tracks), True)
    for row in matches:
        if row >= 0:
            is_missed[row] = False
    rows = np.empty(len(tracks), np.int64)
    count = 0
    for row in range(len(tracks)):
        if is_missed[row] and _may_coast(config, tracks[row], before.now, ego):
            rows[count] = row
            count += 1
    return rows[:count]


@kernel
def _may_coast(config: PlannerConfig, track: Track, now: float, ego: WorldState) -> bool:
    """Return whether a track without a measurement is kept.

    It is kept in proportion to its time in view, unless it would then overlap the ego car.
    """
    time_in_view = track.stamp - track.first_stamp
    max_coasting_time = min(COASTING_TIME_RATIO * time_in_view, config.obstacle_memory)
    if now - track.last_seen > max_coasting_time - 1e-6:
        return False
    from_ego = (propagate(track, now).position - complex(ego.x, ego.y)) * unit_vector(-ego.heading)
    overlaps_longitudinally = 2 * abs(from_ego.real) < config.length + track.length
    overlaps_laterally = 2 * abs(from_ego.imag) < config.width + track.width
    return not (overlaps_longitudinally and overlaps_laterally)
