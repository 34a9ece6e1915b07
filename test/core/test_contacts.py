"""Verification's geometry against the simulator's, and whom it blames."""

import numpy as np
import pytest

from bphto_planner import PlannerConfig, Verdict
from bphto_planner.core.road.centerline import STRAIGHT
from bphto_planner.core.safety.contacts import blame, can_stop_behind, first_contact
from bphto_planner.core.types.motion import FrenetFrame, FrenetMotion
from bphto_planner.core.types.scene import PredictedObstacle, Predictions, Scene
from bphto_planner.sim.scoring.footprints import Boxes, distance

CONFIG, FRAME = PlannerConfig(), FrenetFrame(STRAIGHT, 0.0, 0.0, 0.0, 0.0)
T = np.arange(51) * 0.1


def motion(speed, sideways=0.0, heading=0.0):
    return FrenetMotion(speed * T, sideways * T, heading + 0 * T, speed + 0 * T, 0 * T, 0 * T)


def traffic(x, y, speed=0.0, sideways=0.0, heading=0.0, length=4.6, width=1.85):
    cos, sin = abs(np.cos(heading)), abs(np.sin(heading))
    reach = (4.6 + length * cos + width * sin) / 2, (1.85 + length * sin + width * cos) / 2
    rows = (np.array([row]) for row in (x + speed * T, y + sideways * T, speed + 0 * T))
    return Predictions([PredictedObstacle(False, heading, length, width, *reach)], *rows, 0.1)


def test_contact_agrees_with_the_simulators_footprints():
    draw, touching = np.random.default_rng(0).uniform, 0
    for _ in range(500):
        own, x, y, heading, length = draw([-0.5, -12, -5, -3, 1], [0.5, 12, 5, 3, 18])
        other = traffic(x, y, heading=heading, length=length)
        found = first_contact(CONFIG, FRAME, other, 0, motion(0.0, heading=own)) == 0
        ours, theirs = np.array([[[0, 0, own, 4.6, 1.85]], [[x, y, heading, length, 1.85]]])
        (gap,) = distance(Boxes(*ours.T), Boxes(*theirs.T))
        assert found == (gap < 0.1) or 0.05 < gap < 0.2  # the clearance has square corners
        touching += found
    assert 100 < touching < 400


def test_a_small_thing_cannot_be_passed_through_between_two_steps():
    assert first_contact(CONFIG, FRAME, traffic(14.0, 0.0, -50.0, length=0.3), 0, motion(40.0)) == 2


@pytest.mark.parametrize(
    ("other", "own", "verdict"),
    [
        (traffic(30.0, 0.0, 5.0), motion(15.0), Verdict.COLLISION),
        (traffic(-20.0, 0.0, 25.0), motion(15.0), Verdict.ACCEPTED),
        (traffic(-1.0, 3.75, 15.0, sideways=-1.0), motion(15.0), Verdict.STRUCK),
        (traffic(-20.0, 3.75, 20.0), motion(15.0, sideways=0.75), Verdict.COLLISION),
    ],
    ids=["running into a leader", "hit from behind", "hit in the side", "cutting in"],
)
def test_blame(other, own, verdict):
    step = first_contact(CONFIG, FRAME, other, 0, own)
    assert step > 0
    assert blame(CONFIG, other, 0, step, own) is verdict


@pytest.mark.parametrize(("gap", "can"), [(25.0, False), (30.0, True)])
def test_room_to_stop_after_the_horizon(gap, can):
    """From 20 m/s, at 8 m/s^2 and 20 m/s^3, a stop takes 29 m."""
    scene = Scene(FRAME, None, traffic(100 + 4.6 + gap, 0.0), None, None, None, 0.0)
    assert can_stop_behind(CONFIG, scene, 0, motion(20.0)) is can
