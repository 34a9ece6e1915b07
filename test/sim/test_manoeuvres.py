"""Named manoeuvres in closed loop, with the default configuration.

The numbers come from openpilot's longitudinal manoeuvres, Euro NCAP's car-to-car rear tests and
UN Regulation 157. Each row is a built-in scenario, with changes to its ego car and its first car.
"""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from bphto_planner import Planner, PlannerConfig
from bphto_planner.files import read_yaml
from bphto_planner.sim import Imperfections, built_in_scenarios, load_scenario, score, simulate
from bphto_planner.sim.scenarios.reader import build_scenario

KMH = 1 / 3.6
CAR_WIDTH = 1.85
TO_THE_LANE_LINE = (3.75 - CAR_WIDTH) / 2  # from the side of a car in the next lane
NCAP_LEAD_TIME = 4.0  # s to collision at the start


def stops_behind(run):
    assert run.speed[-10:].max() < 0.05
    assert 1 <= run.headway[-1] <= 12


def stays_put(run):
    stops_behind(run)
    assert score(run).distance < 0.1


def follows(run):
    last = slice(-20, None)
    assert (run.headway[last] / run.speed[last]).min() >= 0.8
    assert abs(run.speed[last] - run.frames[-1].cars.vx[0]).max() < 0.5


def passes_the_first_car(run):
    _, ego, cars = run.frames[-1]
    assert ego.x > cars.x[0] + cars.length[0]


def stops_or_passes(run):
    if run.speed[-1] < 1:
        stops_behind(run)
    else:
        passes_the_first_car(run)


def lets_the_fast_car_by(run):
    for _, ego, cars in run.frames:
        assert cars.x[1] > ego.x or ego.y + CAR_WIDTH / 2 < 0
    passes_the_first_car(run)


def gets_past_the_closure(run):
    assert run.ego.x[-1] > run.scenario.road.closures[0].start + 10


def settles_in_a_lane(run):
    assert min(abs(run.ego.y[-1] - center) for center in run.scenario.road.lane_centers) < 0.2
    assert run.speed[-1] > 14
    assert score(run).reversals == 0


def row(name, outcome, label="", ego_speed=None, **car):
    return pytest.param(name, ego_speed, car, outcome, id=f"{name} {label}".strip())


def stopped_car(kmh, overlap):
    offset = np.sign(overlap) * (1 - abs(overlap) / 100) * CAR_WIDTH
    label, speed = f"{kmh} kmh overlap {overlap}", kmh * KMH
    return row("stopped-car", stops_behind, label, speed, gap=NCAP_LEAD_TIME * speed, offset=offset)


def slow_car(kmh):
    gap = NCAP_LEAD_TIME * (kmh - 20) * KMH
    return row("slow-car", follows, f"{kmh} kmh", kmh * KMH, gap=gap)


def lead_brakes(speed, gap, rate):
    label, brake = f"{speed:.1f} mps gap {gap:.0f} rate {rate}", {"at": 0, "speed": 0, "rate": rate}
    return row(
        "lead-brakes", stops_behind, label, speed, gap=gap, speed=speed, speed_changes=[brake]
    )


def cut_in(kmh, sideways, spare_time):
    """With `spare_time` more than R157's least time to collision, as the car enters the lane."""
    closing = (60 - kmh) * KMH
    gap = closing * (TO_THE_LANE_LINE / sideways + closing / 12 + 0.35 + spare_time)
    change = {"at": 0, "lane": 0, "sideways_speed": sideways}
    label = f"{kmh} kmh sideways {sideways} spare {spare_time}"
    return row("slow-cut-in", follows, label, gap=gap, speed=kmh * KMH, lane_changes=[change])


ONE_LANE = [
    row("stopped-car", stops_behind),
    row("stopped-car", stops_behind, "90 m", 20, gap=90),
    *(lead_brakes(20, 35, rate) for rate in (1, 2, 3)),
    row("car-appears", follows),
    row("stay-stopped", stays_put),
    row("stop-and-go", follows),
    *(stopped_car(*case) for case in product((10, 20, 30, 40, 50), (-50, -75, 100, 75, 50))),
    *(slow_car(kmh) for kmh in (30, 40, 50, 60, 70, 80)),
    *(lead_brakes(50 * KMH, *case) for case in product((12, 40), (2, 6))),
    lead_brakes(60 * KMH, 2.0 * 60 * KMH, 9.81),
    row("slow-cut-in", follows),
    row("lead-swerves", stops_behind),
    *(cut_in(*case) for case in product((10, 20, 30, 40, 50), (0.5, 1, 2), (0.01, 1))),
]

SEVERAL_LANES = [
    row("all-lanes-blocked", stops_behind),
    row("pass-truck", passes_the_first_car),
    row("crowd-alongside", stops_or_passes),
    row("fast-car-behind", lets_the_fast_car_by),
    row("merge-from-rest", gets_past_the_closure),
    row("astride-lanes", settles_in_a_lane),
    row("partly-off-road", settles_in_a_lane),
]


def drive(name, ego_speed, car):
    content = read_yaml(built_in_scenarios()[name])
    if ego_speed is not None:
        content["ego"].update(speed=ego_speed, target_speed=ego_speed)
    if car:
        content["cars"][0].update(car)
    scenario = build_scenario(name, content)
    return simulate(scenario, Planner(scenario.road))


@pytest.mark.parametrize(("name", "ego_speed", "car", "outcome"), ONE_LANE + SEVERAL_LANES)
def test_manoeuvre(name, ego_speed, car, outcome):
    run = drive(name, ego_speed, car)
    metrics = score(run)
    assert metrics.collisions == 0
    assert not metrics.off_road
    assert np.diff(run.ego_on_road.x).min() > -1e-6, "rolled backwards"
    if len(run.scenario.road.lane_centers) == 1:
        assert metrics.min_gap >= 1.0
    outcome(run)


def test_the_papers_cut_in_ends_at_a_gap_of_about_20_m():
    """The leader ends at the target speed, so a gap that has grown closes only by catching up."""
    scenario = load_scenario("cut-in")
    config = scenario.configure(PlannerConfig(catch_up=0.09))
    run = simulate(scenario, Planner(scenario.road, config))
    assert score(run).clean
    assert 5 < run.headway.min() < 10
    assert run.headway[-1] == pytest.approx(20, abs=1.5)
    lawful = simulate(scenario, Planner(scenario.road, replace(config, catch_up=0.0)))
    assert score(lawful).clean
    assert 5 < lawful.headway.min() < 10
    assert lawful.headway[-1] >= 20


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", ["idm", "static", "construction", "idm-bend"])
def test_the_papers_traffic_is_driven_cleanly(name, seed):
    scenario = load_scenario(name)
    metrics = score(simulate(scenario, Planner(scenario.road), seed))
    assert metrics.clean
    assert metrics.reversals == 0
    assert metrics.max_speed < 1.02 * 15


def test_every_shipped_manoeuvre_is_in_the_table():
    files = built_in_scenarios().values()
    shipped = {file.stem for file in files if file.parent.name == "manoeuvres"}
    assert shipped == {case.values[0] for case in ONE_LANE + SEVERAL_LANES}


@pytest.mark.parametrize("seed", range(10))
def test_an_imperfect_car_stops_for_a_platoon_that_brakes_hard(seed):
    """Many cars that brake at once must not be taken for noise."""
    stop = [{"at": 3, "speed": 0, "rate": 8}]
    cars = [{"gap": gap, "speed": 25, "speed_changes": stop} for gap in (40, 80, 120)]
    content = {"format_version": 1, "duration": 12, "road": {"lanes": 1}, "cars": cars}
    scenario = build_scenario("platoon", content | {"ego": {"speed": 25, "target_speed": 25}})
    scenario = replace(scenario, imperfections=Imperfections())
    assert score(simulate(scenario, Planner(scenario.road), seed)).min_gap > 0.5
