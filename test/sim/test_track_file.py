"""Centreline CSV files, and a 1:10 car that races on one."""

import json

import numpy as np
import pytest

from bphto_planner import InputError
from bphto_planner.cli import main
from bphto_planner.resources import shared_file
from bphto_planner.sim import load_scenario
from bphto_planner.sim.scenarios.track_file import read_track

ANGLE = np.arange(150) * 2 * np.pi / 150
KIDNEY = (7 + 2.2 * np.cos(2 * ANGLE) + 1.2 * np.cos(3 * ANGLE)) * np.exp(1j * ANGLE)
ROWS = np.column_stack([KIDNEY.real, KIDNEY.imag, 1.0 + 0 * ANGLE, 1.2 + 0 * ANGLE]).round(4)


def text(header="# x_m, y_m, w_tr_right_m, w_tr_left_m\n", separator=", ", rows=ROWS):
    return header + "".join(separator.join(map(str, row)) + "\n" for row in rows.tolist())


def save(folder, content):
    (folder / "track.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / "track.csv"


FORMS = {
    "as published": text(),
    "no header": text(""),
    "a plain header, in another order": text("W_left,w_right,Y,X\n", ",", ROWS[:, ::-1]),
    "decimal commas": text("x;y;w_tr_right_m;w_tr_left_m\n", ";").replace(".", ","),
    "utf-16 with tabs and a title": text(
        "My track\n\nx [m]\ty [m]\twidth right\twidth left\n", "\t"
    ).encode("utf-16"),
    "blanks": text("# a comment\n", "  ") + "\n\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_track(tmp_path, form):
    assert np.column_stack(read_track(save(tmp_path, FORMS[form]))).tolist() == ROWS.tolist()


def test_a_race_line_is_read_by_its_header(tmp_path):
    rows = np.column_stack([ANGLE, ROWS[:, :2], ANGLE, ANGLE])
    track = read_track(save(tmp_path, text("# s_m; x_m; y_m; psi_rad; kappa_radpm\n", ";", rows)))
    assert (track.points.tolist(), track.sides) == (ROWS[:, :2].tolist(), None)


TURNS = np.column_stack([0 * ANGLE, 0 * ANGLE, np.sin(ANGLE / 2), np.cos(ANGLE / 2)]).round(4)
NO_WIDTHS = {
    "x, y and speed": ("", 3 + ANGLE),
    "a flat quaternion": ("x,y,z,w\n", TURNS[:, 2:]),
    "the same without a header": ("", TURNS[:, 2:]),
    "a pose": ("x,y,z,x,y,z,w\n", np.column_stack([0 * ANGLE, TURNS])),
    "a height and a quaternion": ("x,y,z,qx,qy,qz,w\n", np.column_stack([ANGLE, TURNS])),
    "w first": ("x,y,w,qx,qy,qz\n", np.roll(TURNS, 1, axis=1)),
}


@pytest.mark.parametrize("form", NO_WIDTHS)
def test_a_speed_or_a_quaternion_is_no_width(tmp_path, form):
    header, more = NO_WIDTHS[form]
    track = read_track(save(tmp_path, text(header, rows=np.column_stack([ROWS[:, :2], more]))))
    assert (track.points.tolist(), track.sides) == (ROWS[:, :2].tolist(), None)


def test_w_beside_a_height_is_still_a_width(tmp_path):
    track = read_track(save(tmp_path, text("x,y,z,w\n", rows=ROWS)))
    assert track.sides == pytest.approx(np.full((len(ROWS), 2), 0.6))


FAULTS = {
    "no rows of x and y": "",
    "must name x and y in metres, but has lat, lon": text("lat,lon\n", ",", ROWS[:, :2]),
    "5 columns, and no header": text("", rows=ROWS[:, [0, 1, 2, 3, 3]]),
    "has Latitude, Longitude, name: latitude and longitude": "Latitude,Longitude,name\n48,11,a\n",
    "look like latitude and longitude": text("x,y\n", rows=ROWS[:, :2] / 1e4 + [11.6, 48.2]),
    "this is a Git LFS pointer": "version https://git-lfs.github.com/spec/v1\nsize 9\n",
    "line 1: x is 'n/a'": text("", rows=ROWS[:, :3]).replace(str(ROWS[0, 0]), "n/a", 1),
    "line 3: y is 'nan'": text().replace(str(ROWS[1, 1]), "nan", 1),
    "line 2: right is '-1.0', not a width": text(rows=ROWS * [1, 1, -1, 1]),
    "line 2: x is 'DIV/0!'": text().replace(str(ROWS[0, 0]), "#DIV/0!", 1),
    "line 151 has 3 cells": text()[:-6],
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, cause):
    with pytest.raises(InputError, match=f"track.csv: .*{cause}"):
        read_track(save(tmp_path, FAULTS[cause]))


RACE = """
duration: 42
road: {centerline: track.csv, lane_width: 0.65}
ego: {distance: 1}
cars: [{gap: 4, speed: 0.9, length: 0.58, width: 0.31}]
"""


def test_lanes_fill_the_width_that_the_track_has_throughout(tmp_path):
    save(tmp_path, text())
    (tmp_path / "race.yaml").write_text(RACE)
    road = load_scenario(tmp_path / "race.yaml").road
    assert (road.closed, len(road.lane_centers)) == (True, 3)
    assert -1.0 < road.right_edge < -0.93
    assert 1.13 < road.left_edge < 1.2


def test_a_track_keeps_its_width_round_a_line_that_crosses_from_kerb_to_kerb(tmp_path):
    inner, outer = 195.0, 207.5 + 1.0 * np.cos(2 * ANGLE)
    radius = 200.5 + 4.5 * np.sin(5 * ANGLE)
    line = radius * np.exp(1j * ANGLE)
    rows = np.column_stack([line.real, line.imag, outer - radius, radius - inner])
    road = read_track(save(tmp_path, text(rows=rows))).filled(3.75)
    assert (road.closed, len(road.lane_centers)) == (True, 3)
    s = road.to_road(line.real, line.imag)[0]
    rights, lefts = road.lane_edges(s)
    assert np.hypot(*road.to_world(s, rights[:, 0])) == pytest.approx(outer, abs=0.15)
    assert np.hypot(*road.to_world(s, lefts[:, -1])) == pytest.approx(inner, abs=0.15)


def test_a_model_laps_and_passes_a_slower_one_again_and_again(tmp_path):
    save(tmp_path, text())
    (tmp_path / "race.yaml").write_text(RACE)
    options = ["--params", str(shared_file("config/f1tenth.yaml")), "--out", str(tmp_path)]
    assert main(["simulate", str(tmp_path / "race.yaml"), *options]) == 0
    metrics = json.loads((tmp_path / "metrics.json").read_text())
    lap = abs(np.diff(KIDNEY)).sum()
    assert metrics["distance"] > 5 + 0.9 * 42 + lap, "it has lapped the other"
    assert metrics["min_gap"] > 0.1
    assert metrics["jerk_max"] < 60, "the seam is no jump"


def test_a_file_on_one_long_line_is_refused_by_that_lines_length(tmp_path):
    with pytest.raises(InputError, match=r"track\.csv: line 1 has more than 20,000 characters"):
        read_track(save(tmp_path, "1.5," * 1_000_000))
