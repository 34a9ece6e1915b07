"""Verification's geometry against the simulator's, and whom it blames."""

import numpy as np
import pytest

from bphto_planner import PlannerConfig, Verdict
from bphto_planner.core.road.centerline import STRAIGHT
from bphto_planner.core.safety.contacts import blame, first_contact
from bphto_planner.core.safety.stopping import can_stop_behind
from bphto_planner.core.types.motion import FrenetFrame, FrenetMotion
from bphto_planner.core.types.scene import PredictedObstacle, Predictions, Scene
from bphto_planner.sim.scoring.footprints import Boxes, distance

CONFIG = PlannerConfig()
FRAME = FrenetFrame(STRAIGHT, 0.0, 0.0, 0.0, 0.0)
T = np.arange(51) * 0.1  # s. The times of a motion's steps.


def motion(speed, lateral_velocity=0.0, heading=0.0):
    zeros = np.zeros_like(T)
    return FrenetMotion(
        speed * T, lateral_velocity * T, heading + zeros, speed + zeros, zeros, zeros
    )


def predicted(s, d, speed=0.0, lateral_velocity=0.0, heading=0.0, length=4.6, width=1.85):
    """Return the predictions of one obstacle at constant velocity."""
    cos, sin = abs(np.cos(heading)), abs(np.sin(heading))
    inflated_half_length = (4.6 + length * cos + width * sin) / 2
    inflated_half_width = (1.85 + length * sin + width * cos) / 2
    obstacle = PredictedObstacle(
        False, heading, length, width, inflated_half_length, inflated_half_width
    )
    rows = (np.array([row]) for row in (s + speed * T, d + lateral_velocity * T, speed + 0 * T))
    return Predictions([obstacle], *rows, 0.1, np.empty((1, 3, len(T))))


def test_contact_agrees_with_the_simulators_footprints():
    uniform = np.random.default_rng(0).uniform
    touching = 0
    for _ in range(500):
        ego_heading, s, d, heading, length = uniform([-0.5, -12, -5, -3, 1], [0.5, 12, 5, 3, 18])
        other = predicted(s, d, heading=heading, length=length)
        found = first_contact(CONFIG, FRAME, other, 0, motion(0.0, heading=ego_heading)) == 0
        ego_box = np.array([[0, 0, ego_heading, 4.6, 1.85]])
        other_box = np.array([[s, d, heading, length, 1.85]])
        (gap,) = distance(Boxes(*ego_box.T), Boxes(*other_box.T))
        assert found == (gap < 0.1) or 0.05 < gap < 0.2  # the clearance has square corners
        touching += found
    assert 100 < touching < 400


def test_a_small_thing_cannot_be_passed_through_between_two_steps():
    oncoming = predicted(14.0, 0.0, -50.0, length=0.3)
    assert first_contact(CONFIG, FRAME, oncoming, 0, motion(40.0)) == 2


@pytest.mark.parametrize(
    ("other", "ego", "verdict"),
    [
        (predicted(30.0, 0.0, 5.0), motion(15.0), Verdict.COLLISION),
        (predicted(-20.0, 0.0, 25.0), motion(15.0), Verdict.ACCEPTED),
        (predicted(-1.0, 3.75, 15.0, lateral_velocity=-1.0), motion(15.0), Verdict.STRUCK),
        (predicted(-20.0, 3.75, 20.0), motion(15.0, lateral_velocity=0.75), Verdict.COLLISION),
    ],
    ids=["running into a leader", "hit from behind", "hit in the side", "cutting in"],
)
def test_blame(other, ego, verdict):
    step = first_contact(CONFIG, FRAME, other, 0, ego)
    assert step > 0
    assert blame(CONFIG, other, 0, step, ego, 0.0) is verdict


@pytest.mark.parametrize(("gap", "can"), [(25.0, False), (30.0, True)])
def test_distance_to_stop_after_the_horizon(gap, can):
    """From 20 m/s, at 8 m/s^2 and 20 m/s^3, a stop takes 29 m."""
    scene = Scene(FRAME, None, predicted(100 + 4.6 + gap, 0.0), None, None, None, 0.0, [])
    assert can_stop_behind(CONFIG, scene, 0, motion(20.0)) is can
