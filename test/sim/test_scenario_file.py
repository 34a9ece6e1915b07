"""Reading scenario YAML, good and bad."""

import math
import re
from pathlib import Path

import pytest

from bphto_planner import Arrival, InputError, PlannerConfig
from bphto_planner.sim import Imperfections, World, built_in_scenarios, load_scenario
from bphto_planner.sim.scenarios import sections
from bphto_planner.sim.scenarios.road_section import KEYS
from bphto_planner.sim.traffic.jam import Jam
from bphto_planner.sim.traffic.random_cars import IdmCars, ParkedCars

MANUAL = Path(__file__).parents[2] / "docs" / "simulation.md"


@pytest.fixture
def load(tmp_path):
    def write_and_load(text):
        (tmp_path / "mine.yaml").write_text(text, encoding="utf-8")
        return load_scenario(tmp_path / "mine.yaml")

    return write_and_load


@pytest.mark.parametrize("name", built_in_scenarios())
def test_built_in_scenarios_start_on_their_own_terms(name):
    world = World(load_scenario(name))
    assert world.scenario.name == name
    assert world.scenario.description
    assert not world.done


def test_a_short_file_gets_defaults(load):
    scenario = load("ego: {speed: 1e1}\nidm:")
    assert scenario.road.lane_centers == (-7.5, -3.75, 0, 3.75, 7.5)
    assert (scenario.ego.y, scenario.ego.speed, scenario.duration) == (0, 10, 20)
    assert (scenario.target_speed, scenario.preferred_lane, scenario.imperfections) == (None,) * 3
    assert len(World(scenario).cars.id) == 18


def test_lanes_of_different_widths_that_end(load):
    road = load("road: {lane_width: [3, 4], lane_spans: [[0, 90], [-.inf, .inf]]}").road
    assert road.lane_centers == (-2, 1.5)
    assert [90, math.inf, -3.5, -0.5] in road.blocked.tolist()


def test_a_shape_of_straights_and_arcs(load):
    scenario = load(
        "road: {shape: [{length: 50}, {length: 314.16, radius: -200}, {length: 100}]}\n"
        "ego: {distance: 414.16, lane: 3}"
    )
    ego = scenario.ego
    assert (ego.x, ego.y, ego.heading) == pytest.approx((253.75, -250, -math.pi / 2), abs=0.05)


def test_the_task_and_the_imperfections(load):
    scenario = load(
        "ego: {preferred_lane: 0, target_speed: 0, length: 6}\nperiod: 0.05\n"
        "arrival: {distance: 90, earliest: 5, latest: 9}\nimperfect: {delay: 0.3}"
    )
    assert (scenario.preferred_lane, scenario.target_speed) == (0, 0)
    assert scenario.arrival == Arrival(90, 5, 9)
    assert scenario.imperfections == Imperfections(delay=0.3)
    config = scenario.configure(PlannerConfig(period=0.1, steps=50))
    assert (config.period, config.steps, config.length) == (0.05, 100, 6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("- 1", "expected 'name: value' lines"),
        ("format_version: 2\nweather: rain", "format_version is 2"),
        ("durration: 5", "unknown key 'durration'; did you mean 'duration'?"),
        ("duration: 1e9", "duration must be within"),
        ("duration: 3000\nperiod: 0.01", "the limit is 50,000"),
        ("ego: {sped: 3}", "ego: unknown key 'sped'; did you mean 'speed'?"),
        ("ego: {speed: .nan}", "ego: speed must be finite"),
        ("ego: {lane: 5}", "ego: lane must be within 0..4"),
        ("ego: {distance: 200}\nroad: {shape: [{length: 100}]}", "past the road's end"),
        ("road: {lanes: 2.5}", "road: lanes must be a whole number"),
        ("road: {lanes: 2, lane_centers: [0]}", "give 'lanes' or 'lane_centers', not both"),
        ("road: {closures: [{start: 1}]}", "road: closures[0]: 'right' is missing"),
        ("road: {shape: [{length: 9, radius: 0}]}", "shape[0]: radius must be 0.5 m or more"),
        ("road: {shape: [{length: 2e5}, {length: 9}]}", "shape must be 0.1 to 200,000 m long"),
        ("cars: {gap: 3}", "cars must be a list"),
        ("cars: [{gap: 3}, {speed: 3}]", "cars[1]: give 'gap' or 'distance'"),
        ("cars: [{gap: 3, lane_changes: [{at: 1, lane: 9}]}]", "cars[0]: lane_changes[0]: lane"),
        ("cars: [{gap: 3, appears: 2, speed_changes: [{at: 1, speed: 0}]}]", "in order of 'at'"),
        pytest.param("cars: [&a {gap: 3}" + ", *a" * 500 + "]", "the limit is 500", id="501 cars"),
        ("cars: [{gap: 3, direction: left}]", "direction must be one of along, oncoming"),
        ("cars: [{gap: 3, direction: oncoming, reacts: true}]", "oncoming cannot have 'reacts'"),
        (
            "cars: [{gap: 3, direction: from_left, lane_changes: [{at: 1, lane: 0}]}]",
            "from_left cannot have 'lane_changes'",
        ),
        ("stop_lines: [{rule: stop}]", "stop_lines[0]: give 'distance' or 'light'"),
        ("stop_lines: [{distance: 9}]", "stop_lines[0]: give 'rule' or 'cycle'"),
        ("stop_lines: [{distance: 9, rule: yield}]", "rule must be one of red, amber, green"),
        ("stop_lines: [{distance: 9, rule: red, elapsed: 3}]", "'rule' or 'elapsed', not both"),
        ("stop_lines: [{distance: 9, cycle: {red: 5}}]", "cycle must be a list of colours"),
        ("stop_lines: [{distance: 9, cycle: []}]", "cycle must be a list of colours"),
        ("stop_lines: [{distance: 9, cycle: [red, 5]}]", "cycle[0]: expected one colour and its"),
        ("stop_lines: [{distance: 9, cycle: [yellow: 3]}]", "the choices are red, amber, green"),
        ("stop_lines: [{distance: 9, cycle: [red: 0]}]", "cycle[0]: red must be within"),
        ("stop_lines: [{light: 7, rule: red}]", "the road has no light '7'; it has none"),
        ("stop_lines: [&a {distance: 9, rule: red}, *a]", "stop_lines[0] is at 9 m already"),
        (
            "stop_lines: [{distance: 200, rule: stop}]\nroad: {shape: [{length: 100}]}",
            "stop_lines[0]: distance 200 is past the road's end",
        ),
        ("idm: {count: 100000}", "idm: count must be within 0..500"),
        ("idm: {min_speed: 30}", "idm: min_speed 30 is above max_speed"),
        ("parked: {count: 500, per: 10}", "parked: at most one car for every 5 m"),
        ("imperfect: {missed: 5}", "imperfect: missed must be within 0..1"),
    ],
)
def test_a_bad_file_is_refused_by_name_and_cause(load, text, message):
    with pytest.raises(InputError, match=f"mine.yaml: .*{re.escape(message)}"):
        load(text)


def test_a_misspelt_name_gets_the_nearest():
    with pytest.raises(InputError, match="did you mean 'cut-in'"):
        load_scenario("cut_in")


def test_the_manual_has_every_key_and_scenario_and_its_example_loads(load):
    manual = MANUAL.read_text(encoding="utf-8")
    declared = [sections.Header, sections.Ego, sections.Car, sections.SpeedEntry, sections.Line]
    declared += [sections.LaneEntry, sections.View, IdmCars, ParkedCars, Jam, Imperfections]
    names = [name for settings in declared for name in sections.names(settings)]
    assert [
        name for name in (*names, *KEYS, *built_in_scenarios()) if f"`{name}`" not in manual
    ] == []
    assert len(World(load(re.search("```yaml\n(.*?)```", manual, re.DOTALL)[1])).cars.id) > 2
