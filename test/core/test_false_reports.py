"""What the tracker makes of false velocities, and of pieces of vehicles."""

import numpy as np
import pytest
from scenes import ONE_LANE, Trip, braking_leader, car, ego
from sightings import tracked

from bphto_planner import Obstacle, Planner
from bphto_planner.core.prediction.vulnerable import is_vulnerable

TIMES = np.arange(150) / 10


def velocities(frames, row=0):
    return np.array([complex(one.tracks[row].vx, one.tracks[row].vy) for one in tracked(frames)])


def thing(place, velocity=0j, size=(4.6, 1.85), name=1, **more):
    return Obstacle(name, place.real, place.imag, 0.0, velocity.real, velocity.imag, *size, **more)


def lorry(t):
    return thing(22.0 * t, 22.0, (16.5, 2.55), "lorry")


@pytest.mark.parametrize("size", [(4.6, 1.85), (2.2, 0.8)])
@pytest.mark.parametrize(
    ("true", "said", "seconds"),
    [
        (0, 0.3, 3),
        (0, -1, 1.5),
        (0, 15, 1),
        (35, 0, 0.3),
        (-20, 0, 0.3),
        (20, 23, 0.6),
        (20, 20 + 0.5j, 2),
    ],
)
def test_position_is_believed_over_a_reported_velocity(true, said, seconds, size):
    found = velocities([thing(true * t, said, size)] for t in TIMES[:50])
    assert abs(found[TIMES[:50] >= seconds] - true).max() < 0.1


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("true", "said"), [(0, 0.5), (20, 0), (20, 20 + 0.6j), (20, 20)])
def test_and_so_is_a_noisy_position(true, said, seed):
    errors = np.random.default_rng(seed).normal(0, 0.1, (len(TIMES), 2, 2)) @ [1, 1j]
    frames = ([thing(true * t + e[0], said + 2 * e[1])] for t, e in zip(TIMES, errors, strict=True))
    assert abs(velocities(frames)[100:].mean() - true) < 0.2


@pytest.mark.parametrize("renamed", [False, True])
@pytest.mark.parametrize("said", [0, 12, 17, 30])
def test_a_speed_that_is_false_for_a_while_changes_nothing(said, renamed):
    false = (TIMES[:60] >= 3) & (TIMES[:60] < 4)
    frames = ([thing(2.0 * k, said if f else 20, name=f and renamed)] for k, f in enumerate(false))
    for tracker in tracked(frames):
        (one,) = tracker.tracks
        assert (one.vx, one.acceleration) == pytest.approx((20, 0), abs=0.1)


@pytest.mark.parametrize("leap", [1.0, -2.0, 0.4j])
def test_a_box_that_leaps_has_not_changed_its_speed(leap):
    assert abs(velocities([thing(20 * t + leap * (t > 5), 20)] for t in TIMES) - 20).max() < 0.5


@pytest.mark.parametrize("at", [3.0, 3.03, 3.06, 3.09])
def test_a_car_that_crashes_is_seen_to_stand_within_a_frame(at):
    found = velocities([thing(20 * min(t, at), 20 * (t < at))] for t in TIMES[:40])
    assert abs(found[TIMES[:40] > at + 0.1]).max() < 0.1


@pytest.mark.parametrize("frames", [1, 2, 4])
def test_a_frame_that_is_given_again_without_a_stamp_is_no_standstill(frames):
    times = (3.0 if 30 <= k <= 30 + frames else k / 10 for k in range(50))
    assert abs(velocities([thing(20 * t, 20)] for t in times) - 20).max() < 0.1


@pytest.mark.parametrize("metres", [0.0, 0.1])
@pytest.mark.parametrize("said", [0.0, 25.0])
def test_a_leader_whose_reported_speed_is_stuck_is_braked_for_in_time(said, metres):
    noise = np.random.default_rng(0).normal

    def seen(t, cars):
        return [car(cars[0].x + noise(0, metres), vx=said if t > 2 else 25.0)]

    leader = braking_leader(25.0, 6.0)
    assert Trip(Planner(ONE_LANE), ego(25.0), 12, leader, seen=seen, target_speed=25).gap.min() > 1


@pytest.mark.parametrize("renamed", [False, True])
@pytest.mark.parametrize(("where", "said"), [(-7.5 + 0.4j, 0), (-8.2, 10), (3 - 1.1j, 22 - 2j)])
def test_a_piece_of_a_lorry_moves_with_it_and_is_no_person(where, said, renamed):
    def frame(k):
        return [lorry(k / 10)] + [thing(2.2 * k + where, said, (1, 1), k * renamed)] * (k >= 20)

    for _, piece in [one.tracks for one in tracked(map(frame, range(40)))][20:]:
        assert (piece.vx, piece.vy) == pytest.approx((22, 0), abs=0.1)
        assert not is_vulnerable(piece)


@pytest.mark.parametrize(("where", "late"), [(1.6j, 0), (-9, 0), (9, 0), (-7.5, 1), (1.2j, 1)])
@pytest.mark.parametrize("speed", [0, 5, 16])
def test_a_real_thing_at_a_lorry_is_believed_at_once_or_from_its_second_frame(where, late, speed):
    def frame(k):
        place = 44 + where + speed * (k - 20) / 10
        return [lorry(k / 10)] + [thing(place, speed, (0.5, 0.5), 2)] * (k >= 20)

    *_, tracker = tracked(map(frame, range(21 + late)))
    assert tracker.tracks[1].vx == pytest.approx(speed, abs=0.1)
    assert is_vulnerable(tracker.tracks[1])
