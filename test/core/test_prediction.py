"""Where other vehicles are expected to go."""

import cmath
import math

import numpy as np
import pytest
from scenes import ONE_LANE, THREE_LANES, ego

from bphto_planner import Obstacle, PlannerConfig
from bphto_planner.core.backend import choose_backend
from bphto_planner.core.observer import Observer
from bphto_planner.core.prediction.motion_models import MANOEUVRE_PREDICTION
from bphto_planner.core.road.placement import Placement
from bphto_planner.core.types.intake import checked_ego, checked_obstacles

CAR, BUS, LORRY = (4.6, 1.85), (12.0, 2.5), (16.5, 2.55)


def predictions(motion, seconds, size=CAR, road=ONE_LANE, heading=None):
    """Each cycle's traffic, for one vehicle whose place and velocity are `motion(t)`."""
    config, observer = PlannerConfig(backend="numpy"), Observer()
    stages = choose_backend(config), MANOEUVRE_PREDICTION, Placement(road, config, 0.0)
    for t in np.arange(round(10 * seconds) + 1) / 10:
        place, velocity = motion(t)
        pointing = cmath.phase(velocity) if heading is None else heading
        one = Obstacle(1, place.real, place.imag, pointing, velocity.real, velocity.imag, *size)
        seen = checked_obstacles(t, [one])
        yield observer.observe(*stages, t, checked_ego(t, ego(0.0)), seen, 0.0)[0].predictions


def room(traffic, seconds=15):
    """The least that is left beside a car at offset 0, within these seconds."""
    return (
        abs(traffic.d[0, : round(10 * seconds) + 1]).min()
        - traffic.obstacles[0].inflated_half_width
    )


def braking(end, way, speed, rate, at):
    """Along the unit vector `way`, to a stop at `end`."""

    def motion(t):
        left = max(speed - rate * max(t - at, 0), 0)
        return end - way * (left**2 / 2 / rate + speed * max(at - t, 0)), way * left

    return motion


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("speed", [-22, 22])
def test_noise_on_a_heading_is_no_drift_into_our_lane(speed, seed):
    noise = np.random.default_rng(seed).normal

    def motion(t):
        return complex(100 + speed * t, 3.75), speed * cmath.exp(1j * noise(0, math.radians(2)))

    assert min(map(room, list(predictions(motion, 6, LORRY))[5 * (speed > 0) :])) > 0


@pytest.mark.parametrize("drift", [0.6, 1.5])
def test_an_oncoming_car_that_does_come_over_is_foreseen(drift):
    *_, last = predictions(lambda t: (200 + 3.75j - (22 + 1j * drift) * t, -22 - 1j * drift), 0.4)
    assert room(last, 4) < 0


@pytest.mark.parametrize("heading", [None, 0.0])
@pytest.mark.parametrize("way", [1j, -1j, -1, cmath.exp(2.2j), cmath.exp(1j)])
@pytest.mark.parametrize(("speed", "rate"), [(8, 2), (14, 4)])
def test_a_vehicle_that_brakes_is_expected_to_stop_whichever_way_it_goes(way, speed, rate, heading):
    end = 100 - 5 * way
    if heading is not None and way.real * way.imag:
        heading = cmath.phase(way) + math.pi
    *_, last = predictions(braking(end, way, speed, rate, 1), 2.2, heading=heading)
    assert complex(last.s[0, -1], last.d[0, -1]) == pytest.approx(end, abs=0.3)


def test_one_that_brakes_too_little_is_expected_in_our_lane():
    assert all(room(one) < 0 for one in predictions(braking(100, 1j, 8, 2, 1), 4))


def test_a_person_who_slows_is_not_counted_on_to_stop():
    *_, last = predictions(braking(100 - 4j, 1j, 3, 1, 1), 2.5, (0.5, 0.5))
    assert last.d[0, -1] > 5
    assert last.obstacles[0].box_offset_d > 1


@pytest.mark.parametrize("road", [ONE_LANE, THREE_LANES])
@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize("peak", [0.3, 0.4, 0.6])
def test_a_bus_that_eases_in_is_foreseen_well_before_it_is_in_the_way(peak, side, road):
    def motion(t):
        phase = max(t - 1, 0) * peak / 1.875
        y, drift = 1.875 * (1 + math.cos(phase)), -peak * math.sin(phase)
        return complex(30 + 20 * t, side * y), complex(20, side * drift)

    arrives = 1 + math.acos((2.5 + 1.85) / 3.75 - 1) * 1.875 / peak
    *_, last = predictions(motion, arrives - 2.5, BUS, road)
    assert room(last, 3.5) < 0


@pytest.mark.parametrize("drift", [0.1, 0.2, 0.3, 0.5])
def test_a_slow_drift_from_beyond_the_mapped_lanes_is_foreseen(drift):
    def motion(t):
        return complex(30 + 10 * t, 3.75 - drift * t), complex(10, -drift)

    arrives = (3.75 - 1.85) / drift
    *_, last = predictions(motion, 0.45 * arrives)
    assert room(last, 0.6 * arrives) < 0


@pytest.mark.parametrize("road", [ONE_LANE, THREE_LANES])
@pytest.mark.parametrize("phase", [0, 1.6, 3.1, 4.7])
@pytest.mark.parametrize(("reach", "period"), [(0.2, 5), (0.35, 8), (0.4, 14)])
def test_weaving_within_a_lane_is_no_cut_in(reach, period, phase, road):
    def motion(t):
        turn = reach * cmath.exp(1j * (phase + math.tau * t / period))
        return complex(20 * t, 3.75 + turn.imag), complex(20, turn.real * math.tau / period)

    assert min(map(room, predictions(motion, 1.5 * period, road=road))) > 0.5
