import re
import sys

import numpy as np
import pytest

from bphto_planner import InputError
from bphto_planner.formats.lanelet2 import load_map, read_lanelet2

pytest.importorskip("lanelet2")

METRES_PER_DEGREE = 111_200


def two_lanes(folder, place, marking="dashed", tags=""):
    """Two 3.5 m lanes, 200 m long, heading north. `place` writes a node's position."""
    nodes = [
        f'<node id="{10 * line + end}" {place(3.5 * line, 200 * end)}</node>'
        for line in (1, 2, 3)
        for end in (0, 1)
    ]
    ways = [
        f'<way id="{line}"><nd ref="{10 * line}"/><nd ref="{10 * line + 1}"/>'
        f'<tag k="type" v="line_thin"/><tag k="subtype" v="{kind}"/></way>'
        for line, kind in ((1, "solid"), (2, marking), (3, "solid"))
    ]
    lanelets = [
        f'<relation id="{100 + left}"><member type="way" role="left" ref="{left}"/>'
        f'<member type="way" role="right" ref="{left + 1}"/>'
        f'<tag k="type" v="lanelet"/><tag k="subtype" v="highway"/>{tags}</relation>'
        for left in (1, 2)
    ]
    path = folder / "map.osm"
    path.write_text(f"<osm>{''.join(nodes + ways + lanelets)}</osm>")
    return path


def local(x, y):
    return f'lat="" lon=""><tag k="local_x" v="{88000 + x}"/><tag k="local_y" v="{42000 + y}"/>'


def on_the_equator(x, y):
    return f'lat="{y / METRES_PER_DEGREE}" lon="{141 + x / METRES_PER_DEGREE}">'


START, GOAL = (88005.25, 42010), (88008.75, 42150)


def test_local_tags_give_the_positions_and_the_road_ends_at_the_goal(tmp_path):
    road = read_lanelet2(two_lanes(tmp_path, local), START, GOAL)
    assert road.lane_widths == pytest.approx([3.5, 3.5], abs=0.01)
    assert road.to_road(*START)[1] == pytest.approx(road.lane_centers[1], abs=0.01)
    assert road.to_road(*GOAL) == pytest.approx((road.length - 5, road.lane_centers[0]), abs=0.01)


def test_the_origin_is_the_first_node_unless_given(tmp_path):
    path = two_lanes(tmp_path, on_the_equator)
    found = read_lanelet2(path, (1.75, 10), (1.75, 150))
    given = read_lanelet2(path, (5.25, 10), (5.25, 150), origin=(0, 141))
    assert np.subtract(given.to_world(0, 0), found.to_world(0, 0)) == pytest.approx(
        (3.5, 0), abs=0.02
    )


def test_an_origin_in_another_zone_is_named_as_the_cause_of_an_empty_map(tmp_path):
    with pytest.raises(InputError, match=r"loads empty: .*UTM zone.*origin \(49.0, 8.4\)"):
        read_lanelet2(two_lanes(tmp_path, on_the_equator), (0, 0), (0, 100), origin=(49, 8.4))


# Where the first node, 3.5 m east of 141 E on the equator, lies. That is a UTM zone's middle.
ORIGIN = "map_origin: {latitude: 0.001, longitude: 140.999}"
PROJECTIONS = {
    "projector_type: MGRS": (3.502, 0.0),
    f"projector_type: LocalCartesianUTM\n{ORIGIN}": (114.777, -110.530),
    f"projector_type: LocalCartesian\n{ORIGIN}": (114.823, -110.574),
    f"projector_type: TransverseMercator\n{ORIGIN}\nscale_factor: 0.9": (103.341, -99.517),
}


@pytest.mark.parametrize("text", PROJECTIONS)
def test_a_projector_file_gives_the_frame(tmp_path, text):
    (tmp_path / "map_projector_info.yaml").write_text(text)
    lanelet = load_map(two_lanes(tmp_path, on_the_equator)).network[202]
    assert lanelet.left[0] == pytest.approx(PROJECTIONS[text], abs=0.005)


def test_without_one_autoware_takes_mgrs(tmp_path):
    lanelet = load_map(two_lanes(tmp_path, on_the_equator), mgrs=True).network[202]
    assert lanelet.left[0] == pytest.approx((3.502, 0.0), abs=0.005)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("projector_type: Flat", "projector_type must be one of"),
        ("projector_type: LocalCartesian", "map_origin.latitude must be a number"),
    ],
)
def test_a_bad_projector_file_is_named(tmp_path, text, cause):
    (tmp_path / "map_projector_info.yaml").write_text(text)
    with pytest.raises(InputError, match=f"map_projector_info.yaml: {cause}"):
        load_map(two_lanes(tmp_path, on_the_equator))


@pytest.mark.parametrize(("value", "limits"), [(None, []), ("72", [20.0]), ("45 mph", [20.117])])
def test_only_a_speed_limit_that_the_map_states_is_kept(tmp_path, value, limits):
    path = two_lanes(tmp_path, local, tags=f'<tag k="speed_limit" v="{value}"/>' * bool(value))
    assert read_lanelet2(path, START, GOAL).speed_limits[:, 1] == pytest.approx(limits, abs=1e-3)


def test_a_solid_line_is_not_crossed(tmp_path):
    path = two_lanes(tmp_path, local, marking="solid")
    assert len(read_lanelet2(path, START, (START[0], GOAL[1])).lane_centers) == 1
    with pytest.raises(InputError, match="no route"):
        read_lanelet2(path, START, GOAL)


@pytest.mark.parametrize(
    ("start", "goal", "cause"),
    [
        (GOAL, START, "no route"),
        ((0, 0), GOAL, r"the start \[0.0, 0.0\] is \d+ m from the nearest lane"),
        (START, (-35.9, 139.9), "the goal .* not latitude and longitude"),
        (START, (1, 2, 3), "goal must be two numbers"),
        (START, (1, np.nan), "goal.* must be finite"),
    ],
)
def test_bad_ends(tmp_path, start, goal, cause):
    with pytest.raises(InputError, match=f"map.osm: {cause}"):
        read_lanelet2(two_lanes(tmp_path, local), start, goal)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("<osm", "not valid XML"),
        ("<osm/>", "loads empty: it has no <node>"),
        ('<osm><node id="1" lat="49" lon="8"/></osm>', "loads empty: it has no lanelet"),
        ('<osm><node id="1" lat="" lon=""/></osm>', "node 1: lat must be a number"),
    ],
)
def test_broken_maps(tmp_path, text, cause):
    (tmp_path / "map.osm").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_lanelet2(tmp_path / "map.osm", START, GOAL)


def test_without_the_extra_it_says_how_to_install_it(monkeypatch):
    monkeypatch.delenv("ROS_DISTRO", raising=False)
    monkeypatch.setitem(sys.modules, "lanelet2", None)
    with pytest.raises(InputError, match=r"pip install .*\[lanelet2\]"):
        read_lanelet2("any.osm", START, GOAL)


def in_pieces(path, second='<nd ref="21"/><nd ref="29"/>'):
    """The border between the two lanes as two ways, of which the second is drawn backwards."""
    text = path.read_text().replace('<nd ref="20"/><nd ref="21"/>', '<nd ref="20"/><nd ref="29"/>')
    way = f'<way id="9">{second}<tag k="type" v="line_thin"/><tag k="subtype" v="dashed"/></way>'
    text = text.replace("<way", f'<node id="29" {local(7.0, 90)}</node>{way}<way', 1)
    path.write_text(
        re.sub(
            r'<member type="way" role="\w+" ref="2"/>',
            lambda m: m[0] + m[0].replace('"2"', '"9"'),
            text,
        )
    )
    return path


def test_a_border_in_several_ways_is_joined_and_can_be_crossed(tmp_path):
    whole = read_lanelet2(two_lanes(tmp_path, local), START, GOAL)
    road = read_lanelet2(in_pieces(two_lanes(tmp_path, local)), START, GOAL)
    assert road.lane_centers == pytest.approx(whole.lane_centers, abs=0.01)
    assert road.length == pytest.approx(whole.length, abs=0.01)


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        ('<nd ref="11"/><nd ref="21"/>', "do not join end to end"),
        ('<nd ref="29"/><nd ref="77"/>', "node 77 of its right border is not in the map"),
        ("", "way 9, is not a line"),
    ],
)
def test_a_border_that_cannot_be_mended_names_its_lanelet(tmp_path, second, cause):
    with pytest.raises(InputError, match=f"lanelet 101 .*{cause}"):
        read_lanelet2(in_pieces(two_lanes(tmp_path, local), second), START, GOAL)


def test_the_shared_map_with_a_split_border(shared_data):
    road = read_lanelet2(shared_data / "awkward/split_border.osm", (5, -1.75), (200, -1.75))
    assert road.lane_widths == pytest.approx([3.5], abs=0.02)
