"""The tracker on its own."""

from dataclasses import replace

import numpy as np
import pytest
from scenes import car
from sightings import tracked


def test_clean_input_passes_without_lag_and_braking_is_found():
    times = np.arange(10) * 0.1
    *_, tracker = tracked([car(20 * t - 3 * t * t, vx=20 - 6 * t)] for t in times)
    (last,) = tracker.tracks
    assert (last.x, last.vx) == pytest.approx((20 * 0.9 - 3 * 0.81, 20 - 6 * 0.9), abs=0.05)
    assert last.acceleration == pytest.approx(-6, abs=0.2)


def test_noise_is_measured_and_filtered():
    errors = np.random.default_rng(0).normal(0, 0.3, 400)
    frames = ([car(1.5 * k, vx=15 + error)] for k, error in enumerate(errors))
    speeds, noise = np.array([(one.tracks[0].vx, one.speed_noise) for one in tracked(frames)])[
        200:
    ].T
    assert 0.15 < noise.mean() < 0.45
    assert speeds.std() < 0.7 * errors.std()


@pytest.mark.parametrize(("seen", "remembered"), [(1, 0), (3, 3), (11, 19), (100, 39)])
def test_memory_grows_with_the_time_in_view(seen, remembered):
    frames = [[car(9.0, id="van")]] * seen + [[]] * 50
    assert sum(tracker.ids == ["van"] for tracker in tracked(frames)) == seen + remembered


def test_a_remembered_car_is_dropped_where_the_ego_car_is():
    frames = [[car(-20 + k, 50.0, vx=10.0)] for k in range(11)] + [[]] * 7
    assert [len(tracker.ids) for tracker in tracked(frames)][-3:] == [1, 0, 0]


@pytest.mark.parametrize("naming", ["shuffled", "afresh", "all alike"])
def test_tracks_follow_the_motion_whatever_the_ids(naming):
    shuffle = np.random.default_rng(0).permutation

    def cars(k):
        t, ids = (
            k / 10,
            {"shuffled": shuffle(3), "afresh": 3 * k + np.arange(3)}.get(naming, [0] * 3),
        )
        motions = (
            (20 * t - 3 * t * t, 0.0, 20 - 6 * t),
            (20 * t, 2.0, 20.0),
            (6 + 20 * t, 0.0, 20.0),
        )
        return [car(*motion, id=name) for motion, name in zip(motions, ids, strict=True)]

    *_, tracker = tracked(map(cars, range(10)))
    assert [one.acceleration for one in tracker.tracks] == pytest.approx([-6, 0, 0], abs=0.2)


def test_exact_positions_outweigh_a_noisy_heading():
    errors = np.random.default_rng(0).normal(0, 0.04, 200)
    noisy = (car(2.2 * k, 0.0, 22 * np.cos(e), 22 * np.sin(e)) for k, e in enumerate(errors))
    frames = ([replace(one, heading=e)] for one, e in zip(noisy, errors, strict=True))
    drift, heading = np.array([(t.tracks[0].vy, t.tracks[0].heading) for t in tracked(frames)])[
        20:
    ].T
    assert drift.std() < 22 * 0.04 / 3
    assert heading.std() < 0.04 / 3


def test_a_clean_swerve_is_believed_at_once():
    frames = [[car(2.0 * k, max(k - 20, 0) / 5, 20.0, 2.0 * (k >= 20))] for k in range(21)]
    *_, tracker = tracked(frames)
    assert tracker.tracks[0].vy > 1.9


def test_an_id_that_jumps_names_a_new_object():
    *_, tracker = tracked([[car(0.0, vx=20.0)], [car(2.0, vx=20.0)], [car(60.0, vx=5.0)]])
    assert (tracker.tracks[0].x, tracker.tracks[0].acceleration) == (60.0, 0.0)


@pytest.mark.parametrize("age", [1, 2, 3, 20])
def test_a_car_that_is_suddenly_in_the_next_lane_is_believed_however_new_its_track(age):
    *_, tracker = tracked([car(2.0 * k, 3.5 * (k >= age), 20.0)] for k in range(age + 3))
    assert tracker.tracks[0].y == pytest.approx(3.5, abs=0.1)
