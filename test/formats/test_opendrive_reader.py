"""OpenDRIVE maps become lanelets and roads, and a bad one is refused with its cause."""

import gzip
import math
import sys

import numpy as np
import pytest
from opendrive_files import GOAL, START, document, lane, road, section, signal, town
from scipy.spatial import KDTree
from scipy.special import fresnel

from bphto_planner import InputError
from bphto_planner.formats.opendrive import load_opendrive, parse_opendrive, read_opendrive

carla = pytest.importorskip("carla")

ONE_LANE = section(lane(-1))


def lanelets(text):
    return list(parse_opendrive(text).network.values())


def at(found, x, y):
    (one,) = (one for one in found if one.distance_to(np.array([x, y])) == 0)
    return one


def controls(lanelet):
    return [(one.rule, round(one.place[0]), one.light) for one in lanelet.controls]


@pytest.mark.parametrize("saved", [str.encode, lambda text: gzip.compress(text.encode("utf-16"))])
def test_a_route_turns_left_in_the_files_own_frame(tmp_path, saved):
    (tmp_path / "town").write_bytes(saved(town()))
    route = read_opendrive(tmp_path / "town", START, GOAL)
    s, d = route.to_road(*np.transpose([START, GOAL]))
    assert s[1] - s[0] == pytest.approx(80 + 16.75 * math.pi / 2 + 65, abs=1)
    assert d == pytest.approx([route.lane_centers[0]] * 2, abs=0.2)
    assert route.heading_at(s[1]) == pytest.approx(math.pi / 2, abs=0.02)
    assert route.speed_limits[0, 1] == pytest.approx(10)


SPIRAL_END = 100 * complex(*fresnel(1.0)[::-1])
CUBIC = 'aU="0" bU="{}" cU="0" dU="0" aV="0" bV="{}" cV="0" dV="0"'
ENDS = {
    '<arc curvature="0.01"/>': 100j * (1 - np.exp(1j)),
    '<arc curvature="0"/>': 100,
    '<arc curvature="1e-9"/>': 100,
    f'<spiral curvStart="0" curvEnd="{math.pi / 100}"/>': SPIRAL_END,
    '<spiral curvStart="0.01" curvEnd="0.01"/>': 100j * (1 - np.exp(1j)),
    '<spiral curvStart="0" curvEnd="0"/>': 100,
    '<poly3 a="0" b="0.75" c="0" d="0"/>': 80 + 60j,
    f"<paramPoly3 {CUBIC.format(80, 60)}/>": 80 + 60j,
    f'<paramPoly3 {CUBIC.format(0.8, 0.6)} pRange="arcLength"/>': 80 + 60j,
}


def test_each_kind_of_curve_ends_where_it_should_at_utm_coordinates():
    start = (691000.25, 5334000.25, 0.5)
    found = lanelets(document(*(road(n, ONE_LANE, start, curve=c) for n, c in enumerate(ENDS))))
    ends = [(one.left[-1] - start[:2]) @ [1, 1j] / np.exp(0.5j) for one in found]
    assert ends == pytest.approx(list(ENDS.values()), abs=0.01)


def test_borders_follow_offsets_widths_and_border_records():
    lanes = section(
        lane(-1, kind="median", width='a="1"'),
        lane(-2, width='a="5" b="-0.02"'),
        lane(-3, '<border sOffset="0" a="-9"/>', width=""),
        lane(-4, kind="sidewalk"),
    )
    outer, inner = lanelets(document(road(1, f'<laneOffset s="0" a="0.5"/>{lanes}')))
    offsets = [line[[0, -1], 1] for line in (inner.left, inner.right, outer.left, outer.right)]
    assert np.ravel(offsets) == pytest.approx([-0.5, -0.5, -5.5, -3.5, -5.5, -3.5, -9, -9])


@pytest.mark.parametrize(("rule", "way"), [("RHT", 1), ("LHT", -1)])
def test_traffic_keeps_to_the_side_that_the_road_states(rule, way):
    sections = section(lane(1, after=1), lane(-1, after=-1)) + section(lane(1), lane(-1), s=40)
    found = lanelets(document(road(1, sections, rule=rule)))
    for y, east in ((-1.75, way), (1.75, -way)):
        one = at(found, 50, y)
        assert one.middle[-1] - one.middle[0] == pytest.approx([100 * east, 0], abs=1e-4)
        assert one.left[0, 1] - one.right[0, 1] == pytest.approx(3.5 * east)


@pytest.mark.parametrize(
    ("mark", "outwards", "inwards"),
    [
        ('type="broken"', True, True),
        ('type="solid"', False, False),
        ('type="broken" laneChange="none"', False, False),
        ('type="solid broken" laneChange="increase"', False, True),
        ('type="broken solid" laneChange="decrease"', True, False),
    ],
)
def test_lanes_are_neighbours_where_the_marking_allows(mark, outwards, inwards):
    marks = f'<roadMark sOffset="0" type="solid"/><roadMark sOffset="60" {mark}/>'
    found = lanelets(document(road(1, section(lane(1), lane(-1, marks), lane(-2)))))
    inner, outer = at(found, 80, -2), at(found, 80, -5)
    assert list(inner.neighbours) == [outer.id] * outwards
    assert list(outer.neighbours) == [inner.id] * inwards
    assert not at(found, 30, -2).neighbours


def test_a_junction_links_lanes_the_way_that_they_are_driven():
    found = lanelets(town())
    on, turn = at(found, 125, -2), at(found, 116, 13)
    assert set(at(found, *START).successors) == {on.id, turn.id}
    assert (on.successors, turn.successors) == ([at(found, 150, -2).id], [at(found, *GOAL).id])
    assert not at(found, 20, 2).successors
    assert (turn.speed_limit, turn.right_of_way) == (pytest.approx(10), False)


def test_a_direct_junction_needs_no_connecting_road():
    joint = '<connection incomingRoad="1" linkedRoad="2" contactPoint="start">'
    junction = f'<junction id="3" type="direct">{joint}<laneLink from="-1" to="-1"/></connection>'
    roads = road(1, ONE_LANE), road(2, ONE_LANE, (100, 0, 0))
    first, second = lanelets(document(*roads, junction, "</junction>"))
    assert first.successors == [second.id]


def test_a_section_without_length_passes_its_links_on():
    link = '<link><successor elementType="road" elementId="2" contactPoint="start"/></link>'
    sections = section(lane(-1, after=-1)) + section(lane(-1, after=-1), lane(-2), s=100)
    first, second = lanelets(document(road(1, sections, more=link), road(2, ONE_LANE, (100, 0, 0))))
    assert first.successors == [second.id]


def test_a_sign_outranks_the_lanes_limit_and_that_the_roads():
    signs = signal(1, 274, 50, more='value="18"') + signal(2, 278, 75)
    more = f'<type s="0"><speed max="50" unit="mph"/></type><signals>{signs}</signals>'
    lanes = section(lane(1), lane(-1, '<speed sOffset="25" max="12"/>'))
    found = lanelets(document(road(1, lanes, more=more)))
    limits = [at(found, x, -2).speed_limit for x in (10, 30, 60, 90)]
    assert [*limits, at(found, 60, 2).speed_limit] == pytest.approx([22.352, 12, 5, 12, 22.352])


LINE = signal("line", 294, 96)


@pytest.mark.parametrize(
    ("signals", "expected", "right_of_way"),
    [
        (signal(1, 206, 90), [("stop", 90, "")], False),
        (signal(1, "R1-2", 90) + LINE, [("give_way", 96, "")], False),
        (signal(1, 306, 90) + LINE, [], True),
        (signal(7, 1000001, 100) + signal(8, 1000001, 100), [("give_way", 100, "7")], False),
        (signal(1, 206, 90) + signal(7, "1.000.001", 99) + LINE, [("stop", 96, "7")], False),
        (signal(1, 1000002, 90), [], False),
        (signal(1, 206, 90, "-"), [], False),
        (signal(1, 206, 90, inside='<validity fromLane="0" toLane="0"/>'), [], False),
    ],
)
def test_signs_and_lights_become_controls(signals, expected, right_of_way):
    found = lanelets(town(on_approach=signals))
    assert controls(at(found, *START)) == expected
    assert at(found, 125, -2).right_of_way is right_of_way


def test_a_light_is_found_by_reference_as_in_carlas_towns():
    post = signal(362, 1000001, 95, inside='<validity fromLane="0" toLane="0"/>')
    valid = '<validity fromLane="-1" toLane="-1"/>'
    reference = f'<signalReference id="362" s="0" orientation="-">{valid}</signalReference>'
    found = lanelets(town(on_approach=post, in_turn=reference))
    assert [controls(one) for one in found if one.controls] == [[("give_way", 100, "362")]]
    assert at(found, 116, 13).controls


def test_a_junction_states_its_priorities():
    found = lanelets(town(in_junction='<priority high="on" low="turn"/>'))
    ways = [at(found, *place).right_of_way for place in ((125, -2), (116, 13), START)]
    assert ways == [True, False, True]


def test_the_car_does_not_give_way_at_a_bridge(tmp_path):
    below = road(2, ONE_LANE, (50, -50, math.pi / 2))
    (tmp_path / "bridge.xodr").write_text(document(road(1, ONE_LANE), below))
    route = read_opendrive(tmp_path / "bridge.xodr", (10, -2), (90, -2))
    assert {line.rule for line in route.stop_lines} <= {"green"}


SECOND = '</geometry><geometry s="{}" x="{}" y="0" hdg="0" length="9"><line/>'
FAULTS = {
    "not valid XML": town()[:400],
    "Git LFS pointer": "version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 9\n",
    "not an OpenDRIVE map: it begins with <osm>": "<osm/>",
    "it has no <road>": document(),
    "no lane that a car may drive on": document(road(1, section(lane(-1, kind="sidewalk")))),
    "road 1 is given twice": document(road(1, ONE_LANE) * 2),
    "road 1: geometry.x must be a number, not '1,5'": document(road(1, ONE_LANE, ("1,5", 0, 0))),
    "road 1: geometry.hdg must be a number, not 'nan'": document(road(1, ONE_LANE, (0, 0, "nan"))),
    "the map loads empty": document(road(1, ONE_LANE, length=0)),
    "road 1: geometry.length must not be negative": document(road(1, ONE_LANE, length=-5)),
    "the limit is 1,000,000 m": document(road(1, ONE_LANE, length=1e8)),
    "road 1: a <geometry> must hold one of": document(road(1, ONE_LANE, curve="")),
    "road 1: a <arc> has no curvature": document(road(1, ONE_LANE, curve="<arc/>")),
    "breaks off at s = 100": document(road(1, ONE_LANE, curve="<line/>" + SECOND.format(100, 150))),
    "has s = 70, but": document(road(1, ONE_LANE, curve="<line/>" + SECOND.format(70, 100))),
    "road 1: lane -1: it has no <width>": document(road(1, section(lane(-1, width="")))),
    "lane -1: its width must be 0 to 100 m": document(road(1, section(lane(-1, width='a="350"')))),
    "ids that all differ": document(road(1, section(lane(-1), lane(-1)))),
    "road.rule must be one of RHT, LHT": document(road(1, ONE_LANE, rule="left")),
    "road west: speed.unit must be one of": town().replace("km/h", "knots"),
    "junction 9: laneLink.to must be a number": town().replace('to="-1"', 'to=""'),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_bad_map_is_refused_with_its_cause(tmp_path, cause):
    (tmp_path / "bad.xodr").write_text(FAULTS[cause])
    with pytest.raises(InputError, match=f"bad.xodr: .*{cause}"):
        load_opendrive(tmp_path / "bad.xodr")


def test_a_library_that_dies_takes_only_its_own_process_with_it(tmp_path, monkeypatch):
    (tmp_path / "carla.py").write_text("import os\nos.kill(os.getpid(), 9)\n")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with pytest.raises(InputError, match="text: carla could not trace its curves: it ended with"):
        parse_opendrive(town())


def test_without_the_library_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "carla", None)
    with pytest.raises(InputError, match="needs the 'opendrive' extra"):
        parse_opendrive(town())


@pytest.mark.parametrize("name", ["Town01", "Town04", "e6mini-lht", "soderleden", "two_plus_one"])
def test_real_lanes_lie_where_the_library_puts_them(shared_data, name):
    file = shared_data / "opendrive" / f"{name}.xodr.gz"
    found = load_opendrive(file).network.values()
    own = carla.Map(name, gzip.decompress(file.read_bytes()).decode()).generate_waypoints(10.0)
    places = [(one.transform.location.x, -one.transform.location.y) for one in own]
    dense = [np.linspace(one.middle[:-1], one.middle[1:], 30).reshape(-1, 2) for one in found]
    assert KDTree(np.vstack(dense)).query(places)[0].max() < 0.1
    if name.startswith("Town"):
        assert all(one.successors for one in found), "a town has no dead end"
