"""A file is told by its content, and a wrong one is named for what it is."""

import gzip
import json

import pytest

from bphto_planner import InputError, PlannerConfig
from bphto_planner.formats import open_scenario

SCENARIO = {"duration": 7, "road": {"lanes": 2}}


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("drive.txt", b"# mine\nduration: 7\nroad: {lanes: 2}\n"),
        ("drive.json", json.dumps(SCENARIO, indent=2).encode()),
        ("drive.xml", "duration: 7\nroad: {lanes: 2}\n".encode("utf-16")),
        ("drive.yaml.gz", gzip.compress(b"duration: 7\nroad: {lanes: 2}\n")),
    ],
)
def test_a_scenario_opens_under_any_name(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    scenario = open_scenario(tmp_path / name)
    assert (scenario.duration, len(scenario.road.lane_centers)) == (7, 2)


@pytest.mark.parametrize("name", ["file.txt", "file.xml"])
@pytest.mark.parametrize(
    ("content", "what"),
    [
        (
            b'<?xml version="1.0"?>\n<!-- <a> -->\n<osm version="0.6"/>',
            "a Lanelet2 or OpenStreetMap",
        ),
        (b"<OpenSCENARIO><FileHeader/></OpenSCENARIO>", "an OpenSCENARIO file"),
        (gzip.compress(b"<OpenDRIVE/>", mtime=0), "an OpenDRIVE map"),
        (b"<!DOCTYPE html><html>", "a web page"),
        (b'{"type": "FeatureCollection"}', "JSON"),
        (b"/**:\n  ros__parameters:\n    width: 2\n", "a parameter file"),
        (b"# x_m, y_m, w_tr_right_m, w_tr_left_m\n0, 0, 1, 1\n", "a centreline"),
        (b"version https://git-lfs.github.com/spec/v1\n", "a Git LFS pointer"),
        (b"time,lat,lon\n0,48.1,11.5\n", "a table of latitude and longitude"),
        (b"\x89MCAP0\r\n", "a ROS bag"),
    ],
)
def test_another_kind_is_named(tmp_path, name, content, what):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name}: this is {what}"):
        open_scenario(tmp_path / name)


def test_xml_past_the_limit_is_refused_unparsed(tmp_path):
    pytest.importorskip("commonroad")
    (tmp_path / "big.xml.gz").write_bytes(gzip.compress(b"<commonRoad>" + b"<a/>" * 13_000_000, 1))
    with pytest.raises(InputError, match="larger than the limit of 50,000,000 bytes"):
        open_scenario(tmp_path / "big.xml.gz")


def test_a_key_is_suggested_only_when_it_is_close():
    with pytest.raises(InputError, match="did you mean 'target_speed'"):
        PlannerConfig.from_mapping({"traget_speed": 1})
    with pytest.raises(InputError, match=r"unknown key 'colour'$"):
        PlannerConfig.from_mapping({"colour": 1})
