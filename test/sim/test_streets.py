"""A short version of the search over random streets, and the built-in street."""

import pytest

from bphto_planner import Planner, PlannerConfig
from bphto_planner.sim import load_scenario, score, simulate
from bphto_planner.sim.streets.search import drive_street


@pytest.mark.parametrize("seed", range(40))
def test_a_random_street_is_driven_to_its_end_without_fault(seed):
    found = drive_street(seed)
    assert not (found.at_fault or found.off_road or found.stood), found


def test_the_built_in_street_is_driven_past_its_parked_cars_and_back_into_lane():
    scenario = load_scenario("street")
    run = simulate(scenario, Planner(scenario.road, scenario.configure(PlannerConfig())))
    assert (score(run).collisions, score(run).off_road) == (0, 0)
    assert run.ego.x[-1] > 280
    assert run.ego.y.max() > 1.5
    assert abs(run.ego.y[-1]) < 0.1
