"""The tracker on its own."""

import numpy as np
import pytest
from scenes import car

from bphto_planner.core.records.intake import checked_obstacles
from bphto_planner.core.traffic.tracking import Tracker, update_tracks


def track(frames):
    """The tracker after each list of cars, a tenth of a second apart."""
    tracker = Tracker([])
    for step, cars in enumerate(frames):
        tracker.update(update_tracks, 0.1 * step, checked_obstacles(0.1 * step, cars), 0.5)
        yield tracker


def test_clean_input_passes_without_lag_and_braking_is_found():
    times = np.arange(10) * 0.1
    *_, tracker = track([car(20 * t - 3 * t * t, vx=20 - 6 * t)] for t in times)
    (last,) = tracker.tracks
    assert (last.x, last.vx) == pytest.approx((20 * 0.9 - 3 * 0.81, 20 - 6 * 0.9), abs=0.05)
    assert last.acceleration == pytest.approx(-6, abs=0.2)


def test_noise_is_measured_and_filtered():
    errors = np.random.default_rng(0).normal(0, 0.3, 400)
    frames = ([car(1.5 * k, vx=15 + error)] for k, error in enumerate(errors))
    speeds, noise = np.array([(one.tracks[0].vx, one.noise) for one in track(frames)])[200:].T
    assert 0.15 < noise.mean() < 0.45
    assert speeds.std() < 0.7 * errors.std()


def test_a_car_that_vanishes_is_remembered_for_a_while():
    remembered = [tracker.ids == ["van"] for tracker in track([[car(9.0, id="van")]] + [[]] * 7)]
    assert remembered == [True] * 5 + [False] * 3


def test_an_id_that_jumps_names_a_new_object():
    *_, tracker = track([[car(0.0, vx=20.0)], [car(2.0, vx=20.0)], [car(60.0, vx=5.0)]])
    assert (tracker.tracks[0].x, tracker.tracks[0].acceleration) == (60.0, 0.0)
