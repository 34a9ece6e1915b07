"""A SUMO street's crossings, oncoming lane, lights, zippers and turnarounds."""

import subprocess
from pathlib import Path

import pytest

from bphto_planner import InputError, PlannerConfig
from bphto_planner.formats.sumo import SumoPolicy

sumo, libsumo = pytest.importorskip("sumo"), pytest.importorskip("libsumo")

ENDS = {"w": (-150, 0), "e": (150, 0), "n": (0, 100)}
EDGES = "".join(
    f'<edge id="{a}{b}" from="{a}" to="{b}" speed="10"/>'
    for end in ENDS
    for a, b in ((end, "c"), ("c", end))
)


@pytest.fixture
def street(tmp_path):
    """Starts a T-junction, and returns the policy of a car that has just departed."""

    def start(kind="priority", route="wc ce", options="", more=""):
        nodes = "".join(f'<node id="{n}" x="{x}" y="{y}"/>' for n, (x, y) in ENDS.items())
        files = {
            "nodes": f'{nodes}<node id="c" x="0" y="0" type="{kind}"/>',
            "edges": EDGES,
            "routes": f'<vehicle id="me" depart="0"><route edges="{route}"/></vehicle>{more}',
        }
        for name, content in files.items():
            (tmp_path / name).write_text(f"<{name}>{content}</{name}>")
        build = [Path(sumo.SUMO_HOME, "bin", "netconvert"), "-n", "nodes", "-e", "edges"]
        build += ["-o", "net", "-X", "never", *options.split()]
        subprocess.run(build, cwd=tmp_path, check=True, capture_output=True)
        inputs = ["-n", str(tmp_path / "net"), "-r", str(tmp_path / "routes")]
        libsumo.start(["sumo", *inputs, "-X", "never", "--step-length", "0.1"])
        for _ in range(50):
            libsumo.simulationStep()
        return SumoPolicy("me", config=PlannerConfig(max_curvature=0.25))

    yield start
    libsumo.simulationStep()  # a move that is left pending would crash the next simulation
    libsumo.close()


def rules(policy):
    policy()
    return [line.rule for line in policy.planner.road.stop_lines]


def test_a_light_that_first_shows_a_stop_arrow_holds_the_car_at_red(street):
    policy = street("traffic_light")
    links = len(libsumo.trafficlight.getRedYellowGreenState("c"))
    for step in range(450):
        libsumo.trafficlight.setRedYellowGreenState("c", ("r" if step else "s") * links)
        policy()
        libsumo.simulationStep()
    assert libsumo.vehicle.getRoadID("me") == "wc"
    assert "red light" in policy.plan.reason


def test_a_zipper_gives_no_right_of_way(street):
    assert rules(street("zipper")) == ["give_way"]


def test_a_turnaround_that_is_too_tight_is_named(street):
    with pytest.raises(InputError, match=r"turns round from lane 'wc_0' in a radius of 1\.6 m"):
        street(route="wc cw")()


@pytest.mark.parametrize(("options", "lanes"), [("", ()), ("--opposites.guess", (1,))])
def test_the_oncoming_lane_is_borrowed_only_where_the_network_allows(street, options, lanes):
    policy = street(options=options)
    policy()
    assert policy.planner.road.oncoming_lanes == lanes


def test_crossings_and_people_are_read(street):
    walker = '<person id="me" depart="0" departPos="140"><walk from="wc" to="cw"/></person>'
    policy = street(options="--sidewalks.guess --crossings.guess", more=walker)
    assert "crossing" in rules(policy)
    assert [(one.id, one.kind) for one in policy.cars] == [("person me", "pedestrian")]
