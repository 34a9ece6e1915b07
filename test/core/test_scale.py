"""Small vehicles and model cars."""

from dataclasses import replace

import numpy as np
import pytest
from scenes import Trip, ego

from bphto_planner import Costs, Obstacle, Planner, PlannerConfig, Road
from bphto_planner.core.prediction.vulnerable import is_vulnerable
from bphto_planner.core.scale import Scale
from bphto_planner.core.tracking.track import Track


def test_the_scale_has_no_step_between_a_model_and_a_car():
    factors = np.array([Scale.of_car(length).factor for length in np.arange(0.5, 2.5, 0.001)])
    assert (factors[0], factors[-1]) == (9.2, 1)
    assert (factors[:-1] / factors[1:]).max() < 1.01
    assert (np.diff(factors) <= 0).all()


@pytest.mark.parametrize(("length", "width"), [(1.4, 0.9), (1.99, 1.2), (2.0, 1.2), (2.2, 0.8)])
def test_a_small_vehicle_gives_a_cyclist_the_full_room(length, width):
    def cyclist(t):
        return [Obstacle(1, 50 + 4 * t, -1.4, 0.0, 4.0, 0.0, 1.8, 0.6)]

    planner = Planner(Road.straight([0.0], 3.75), PlannerConfig(length=length, width=width))
    assert Trip(planner, ego(12.0), 12, cyclist, target_speed=12).gap.min() >= 1.5


def test_a_model_does_not_take_another_for_a_person():
    factor = Scale.of_car(0.58).factor
    assert not is_vulnerable(Track(length=0.58 * factor, width=0.31 * factor))


@pytest.mark.parametrize(
    ("paper", "own"), [(False, (1, 1, 1, 3, 1)), (True, (1 / 3, 1 / 9, 1 / 9, 3, 1 / 9))]
)
def test_a_models_costs_are_in_its_own_units(paper, own):
    candidate = Planner(Road.straight([0.0], 3.75)).plan(0.0, ego()).candidates[0]
    back = Scale.of_car(4.6 / 9, paper).back
    assert back.record(replace(candidate, costs=Costs(1, 1, 1, 1, 1))).costs == pytest.approx(own)
