"""A caller's own goals and costs, the optimiser alone, and the manual's examples of each."""

import math
import re
from pathlib import Path

import pytest
from scenes import THREE_LANES, car, drive, driven, ego

from bphto_planner import Goal, InputError, Planner, PlannerConfig, Status, Verdict, optimise

MANUAL = Path(__file__).parents[2] / "docs" / "python.md"


def example(number):
    names = {}
    section = MANUAL.read_text(encoding="utf-8").split("\n## Extending\n")[1]
    exec(re.findall(r"```python\n(.*?)```", section, re.DOTALL)[number], names)
    return names


def test_the_example_of_goals_passes_the_slow_car():
    names = example(0)
    assert names["planner"].backend == "numba"
    assert len(names["plan"].candidates) == 6
    assert names["ego"].x > names["slow"].x + 20


def test_the_example_of_a_cost_keeps_right():
    names = example(1)
    assert (names["plan"].target_lane, round(names["ego"].y, 1)) == (0, 0.0)


def test_the_example_of_the_optimiser_bends_round_the_van():
    round_it, beside, too_far = example(2)["solutions"]
    assert (round_it.verdict, beside.verdict) == (Verdict.ACCEPTED, Verdict.ACCEPTED)
    assert round_it.trajectory.y.max() > 0.5
    assert round_it.barrier["van"].min() == pytest.approx(0.0, abs=0.05)
    assert too_far.verdict is Verdict.INFEASIBLE


@pytest.mark.parametrize("backend", ["numpy", "numba"])
@pytest.mark.parametrize("goals", [lambda now: [], lambda now: [Goal(5 * now.speed + 40, 0.0)]])
def test_useless_goals_end_in_a_safe_stop(backend, goals):
    planner = Planner(THREE_LANES, PlannerConfig(backend=backend), goals=goals)
    plans = drive(planner, ego(), 8, lambda t: [car(50.0)])
    assert (plans[0].chosen, plans[0].status) == (None, Status.RECOVERING)
    assert driven(plans, "x").max() < 50 - 4.6 - 1


def test_an_infinite_cost_rules_a_lane_out():
    def never_left(now, candidate):
        return math.inf if candidate.target_lane == 2 else 0.0

    def lanes(**options):
        plans = drive(Planner(THREE_LANES, **options), ego(), 10, lambda t: [car(100.0)])
        return {plan.target_lane for plan in plans}

    assert (lanes() - {1}, lanes(costs=[never_left]) - {1}) == ({2}, {0})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Goal(math.nan, 0.0), "goal.distance"),
        (lambda: Goal(10.0, 0.0, duration=0.0), "goal.duration"),
        (lambda: Planner(THREE_LANES, costs=len), "costs must be a list"),
        (lambda: Planner(THREE_LANES, goals=[Goal(1, 0)]), "goals: .* is not a function"),
        (lambda: Planner(THREE_LANES, goals=lambda _: [(1, 0)]).plan(0, ego()), r"goals\[0\]"),
        (lambda: Planner(THREE_LANES, costs=[lambda *_: None]).plan(0, ego()), r"costs\[0\]"),
        (lambda: optimise(THREE_LANES, ego(y=50.0), []), "off the road"),
    ],
)
def test_a_mistake_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
