"""The NGSIM reader, on a small made-up freeway saved in many ways, and on the real I-80."""

import gzip
import math
import random
from datetime import datetime, timezone

import numpy as np
import pytest

from bphto_planner import InputError, Planner
from bphto_planner.formats.ngsim import read_ngsim, read_ngsim_drives, rows
from bphto_planner.sim import score, simulate
from bphto_planner.sim.world import World

FOOT = 0.3048
HEADER = (  # noqa: SIM905
    "Vehicle_ID Frame_ID Total_Frames Global_Time Local_X Local_Y Global_X Global_Y v_length "
    "v_Width v_Class v_Vel v_Acc Lane_ID Preceding Following Space_Headway Time_Headway Location"
).split()
EPOCH = 1113433134900


def vehicle(name, lane, feet, speed, frames=range(1000, 1061), epoch=EPOCH, site="i-80", drift=0.0):
    def row(k, frame):
        place = [round(12.0 * lane - 6 + drift * k, 3), round(feet + speed * k / 10, 3)]
        rest = [6042774.625, 2133662.639, 14.5, 6.5, 2, speed, 0.0, lane, 0, 0, 0.0, 0.0, site]
        return [name, frame, len(frames), epoch + 100 * frame, *place, *rest]

    return [row(k, frame) for k, frame in enumerate(frames)]


def traffic(**where):
    starts = [(1, 1, 900.0, 50.0), (2, 2, 950.0, 40.5), (3, 3, 1000.0, 30.25), (4, 1, 1020.0, 44.0)]
    return [row for start in starts for row in vehicle(*start, **where)]


def text(table, separator=",", spell=str, header=HEADER):
    lines = [
        [cell if isinstance(cell, str) else spell(cell) for cell in row]
        for row in ([header] if header else []) + table
    ]
    return "".join(separator.join(line) + "\n" for line in lines)


def german(value):
    return f"{value:,}".translate(str.maketrans(",.", ".,"))


def save(folder, content):
    path = folder / "ngsim.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def summary(scenario):
    tracks = [
        (track.id, track.length, *np.r_[track.t, track.x, track.y, track.vx].round(6))
        for track in scenario.traffic.tracks
    ]
    return scenario.name, scenario.ego, scenario.duration, scenario.road.lane_centers, tracks


def date(milliseconds):
    return str(datetime.fromtimestamp(milliseconds / 1000, timezone.utc))


def converted(size=1.0, place=1.0, speed=1.0):
    factors = {4: place, 5: place, 8: size, 9: size, 11: speed}
    return [[c * factors[i] if i in factors else c for i, c in enumerate(r)] for r in traffic()]


CLEAN = text(traffic())
FORMS = {
    "headerless text": text([["", *row[:18]] for row in traffic()], "   ", header=None),
    "headerless csv": text([row[:18] for row in traffic()], header=None),
    "gzip under a plain name": gzip.compress(CLEAN.encode()),
    "upper case": CLEAN.upper(),
    "columns reversed": text([row[::-1] for row in traffic()], header=HEADER[::-1]),
    "shuffled": text(random.Random(0).sample(traffic(), len(traffic()))),
    "repeated rows": text(traffic() + traffic()[:90]),
    "joined files": text(traffic()[:70]) + text(traffic()[70:]),
    "bom and crlf": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16 with tabs, gzipped": gzip.compress(text(traffic(), "\t").encode("utf-16")),
    "utf-16 without a bom": CLEAN.encode("utf-16-le"),
    "thousands": text(traffic(), spell=lambda value: f'"{value:,}"'),
    "decimal commas": text(traffic(), ";", lambda value: str(value).replace(".", ",")),
    "thousands points": text(traffic(), ";", german),
    "thousands spaces": text(traffic(), ";", lambda value: german(value).replace(".", "\u00a0")),
    "title": ('Vehicle trajectories, I-80 (caf\xe9 "export\n\n' + CLEAN).encode("cp1252"),
    "empty rows": CLEAN.replace("\n2,1000,", "\n\n" + "," * 18 + "\n2,1000,") + "\n\n",
    "time cut by a spreadsheet": text([[*r[:3], "1.11343E+12", *r[4:]] for r in traffic()]),
    "seconds": text([[*r[:3], r[3] / 1000, *r[4:]] for r in traffic()]),
    "seconds from the start": text([[*r[:3], r[1] / 10 - 100, *r[4:]] for r in traffic()]),
    "dates": text([[*r[:3], date(r[3]), *r[4:]] for r in traffic()]),
    "dates to the second": text([[*r[:3], date(r[3])[:19], *r[4:]] for r in traffic()]),
    "ids reused in a later recording": text(traffic(epoch=EPOCH + 900_000) + traffic()),
    "ids reused in later frames": text(traffic(frames=range(3000, 3061)) + traffic()),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_result(form, tmp_path, monkeypatch):
    expected = summary(read_ngsim(save(tmp_path, CLEAN)))
    monkeypatch.setattr(rows, "CHUNK_ROWS", 100)
    assert summary(read_ngsim(save(tmp_path, FORMS[form]))) == expected


@pytest.mark.parametrize(
    ("factors", "note"),
    [
        ((FOOT, FOOT, FOOT), "sizes in metres, positions in metres, speeds in m/s"),
        ((FOOT, FOOT, FOOT * 3.6), "speeds in km/h"),
        ((1, 1, FOOT / 0.44704), "positions in feet, speeds in mph"),
        ((1, FOOT, FOOT), "sizes in feet, positions in metres"),
    ],
)
@pytest.mark.parametrize("timed", [True, False])
def test_other_units_are_found_and_named(tmp_path, factors, note, timed):
    expected = summary(read_ngsim(save(tmp_path, CLEAN)))[-1]
    content = text(converted(*factors))
    scenario = read_ngsim(save(tmp_path, content if timed else content.replace("Global_T", "T")))
    assert note in scenario.description
    assert np.array(summary(scenario)[-1]) == pytest.approx(np.array(expected), abs=1e-5)


@pytest.mark.parametrize("timed", [True, False])
def test_renumbered_frames_are_read_at_their_true_rate(tmp_path, timed):
    clean = read_ngsim(save(tmp_path, CLEAN))
    content = text([[r[0], r[1] // 5, *r[2:]] for r in traffic() if r[1] % 5 == 0])
    scenario = read_ngsim(save(tmp_path, content if timed else content.replace("Global_T", "T")))
    assert "2 frames a second" in scenario.description
    assert (scenario.duration, scenario.human_speed) == pytest.approx((6.0, clean.human_speed))


@pytest.mark.parametrize("name", ["metres", "datetime", "negative_speed", "2hz_renumbered"])
def test_i80_saved_in_other_ways_is_the_same_drive(shared_data, name):
    clean, other = (read_ngsim(shared_data / f"awkward/ngsim_{n}.csv.gz") for n in ("feet", name))
    assert (other.name, other.duration) == (clean.name, clean.duration)
    for ours, theirs in zip(World(other).cars[1:3], World(clean).cars[1:3], strict=True):
        assert ours == pytest.approx(theirs, abs=0.01)


FAULTS = {
    "not an NGSIM file": "",
    "no rows below": text([]),
    "no column Lane_ID": CLEAN.replace("Lane_ID", "Band"),
    "more than one column Local_Y": CLEAN.replace("Global_Y", "Local_Y"),
    "line 3: Local_Y is 'far'": CLEAN.replace(",905.0,", ",far,"),
    "line 3: Local_Y is 'inf'": CLEAN.replace(",905.0,", ",inf,"),
    "line 3 has more than 19 cells": CLEAN.replace(",905.0,", ",905,0,"),
    "line 245: Lane_ID is empty": CLEAN[:-21],
    "lines 2 and 246 differ": text(traffic() + vehicle(1, 2, 0.0, 9.0)),
    "cannot be read": gzip.compress(CLEAN.encode())[:-40],
    "Global_Time advances by 5000": text(
        [[*r[:3], EPOCH + r[1] * 5000, *r[4:]] for r in traffic()]
    ),
    "line 2: Global_Time is '25:61', no date": text([[*r[:3], "25:61", *r[4:]] for r in traffic()]),
    "v_Vel does not fit Local_Y": text(converted(speed=2.0)),
    "v_Width is typically 13": text(converted(size=2.0)),
    "v_Vel is '-50.0'": text(converted(speed=-1.0)),
    "zip archive": b"PK\x03\x04",
    "several locations .'i-80', 'us-101'.": text(traffic() + traffic(site="us-101")),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_bad_file_is_refused_with_its_cause(cause, tmp_path):
    with pytest.raises(InputError, match=f"ngsim.csv: .*{cause}"):
        read_ngsim(save(tmp_path, FAULTS[cause]))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"ego": 9}, "no vehicle 9; the nearest ids are 2, 3, 4"),
        ({"ego": 1, "start": 5.5}, "vehicle 1 has less than 1 s"),
        ({"location": "us-101"}, "the file has 'i-80'"),
        ({"duration": math.nan}, "duration must be finite"),
    ],
)
def test_a_bad_choice_is_refused_with_its_cause(options, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read_ngsim(save(tmp_path, CLEAN), **options)


def test_the_ego_car_takes_the_vehicles_place_in_si_units(tmp_path):
    scenario = read_ngsim(save(tmp_path, CLEAN), ego=2, start=1.0)
    assert scenario.ego.x == pytest.approx((950 + 40.5 - 14.5 / 2) * FOOT)
    assert scenario.ego.y == pytest.approx(-18 * FOOT)
    assert scenario.ego.speed == pytest.approx(40.5 * FOOT) == scenario.human_speed
    assert scenario.duration == 5.0
    assert [track.id for track in scenario.traffic.tracks] == [1, 3, 4]
    assert scenario.road.lane_centers == pytest.approx([-30 * FOOT, -18 * FOOT, -6 * FOOT])


def test_the_default_ego_is_named(tmp_path):
    scenario = read_ngsim(save(tmp_path, CLEAN))
    assert "vehicle 1 " in scenario.name
    assert "--ego" in scenario.description


def test_location_and_start_choose_among_vehicles_with_one_id(tmp_path):
    later = vehicle(1, 2, 0.0, 20.0, epoch=EPOCH + 900_000)
    path = save(tmp_path, text(traffic() + later + vehicle(1, 3, 0.0, 10.0, site="US-101")))
    assert "900.0 s" in read_ngsim(path, ego=1, location="I-80").description
    assert read_ngsim(path, ego=1, location="i-80", start=900).ego.speed == 20 * FOOT
    assert read_ngsim(path, ego=1, location="us-101").ego.speed == 10 * FOOT


def test_an_id_reused_at_once_does_not_fly_back_down_the_road(tmp_path):
    first = vehicle(9, 2, 1500.0, 40.0, frames=range(1000, 1020))
    second = vehicle(9, 3, 50.0, 40.0, frames=range(1025, 1061))
    tracks = read_ngsim(save(tmp_path, text(traffic() + first + second)), ego=1).traffic.tracks
    assert [len(track.t) for track in tracks if track.id == 9] == [20, 36]


def test_a_track_keeps_its_recorded_front_and_knows_no_future(tmp_path):
    changer = vehicle(9, 2, 800.0, 40.0, drift=0.15)
    swerver = changer[:30] + [[*row[:4], 30.0, *row[5:]] for row in changer[30:]]
    one, other = (
        read_ngsim(save(tmp_path, text(traffic() + table)), ego=1).traffic.tracks[-1]
        for table in (changer, swerver)
    )
    front = one.y + one.length / 2 * np.sin(one.heading)
    assert front == pytest.approx([-row[4] * FOOT for row in changer])
    assert one.vy[20] == pytest.approx(-1.5 * FOOT)
    for name in ("x", "y", "heading", "vx", "vy"):
        assert np.array_equal(getattr(one, name)[:30], getattr(other, name)[:30])


def test_resampling_keeps_the_recorded_speed(tmp_path):
    scenario = read_ngsim(save(tmp_path, CLEAN), ego=1, period=0.08)
    replay = scenario.traffic.start(scenario, None)
    before, after = (replay.cars_at(step, scenario.ego) for step in (0, 1))
    assert after.x - before.x == pytest.approx(0.08 * before.vx)


def test_a_slow_lane_in_a_short_excerpt_is_no_ramp(tmp_path):
    table = vehicle(1, 1, 0.0, 90.0) + vehicle(2, 2, 0.0, 5.0)
    assert read_ngsim(save(tmp_path, text(table))).road.blocked.size == 0


def test_i80_reads_alike_in_both_forms_with_six_lanes_and_a_ramp(shared_data):
    scenario = read_ngsim(shared_data / "ngsim/i80_25col.csv.gz")
    assert summary(scenario) == summary(read_ngsim(shared_data / "ngsim/i80_18col.txt.gz"))
    ramp, *through = scenario.road.lane_spans
    assert through == [(-math.inf, math.inf)] * 6
    assert 203 < ramp[1] < 280  # its Lane_ID ends at 203 m, and its cars merge beyond
    assert scenario.road.lane_widths[1:] == pytest.approx([3.7] * 6, abs=0.25)


def test_i80_drives_equal_single_readings(shared_data):
    drives = read_ngsim_drives(shared_data / "ngsim/i80_25col.csv.gz")
    assert len(drives) == 121
    [drive] = [drive for drive in drives if "vehicle 124 " in drive.name]
    alone = read_ngsim(shared_data / "ngsim/i80_25col.csv.gz", ego=124)
    assert drive.ego == alone.ego
    for ours, theirs in zip(World(drive).cars, World(alone).cars, strict=True):
        assert ours == pytest.approx(theirs)


def test_a_real_portal_export_is_read_and_known_for_a_street(shared_data):
    path = shared_data / "ngsim/peachtree_portal_export_first1000.csv"
    [table] = rows.read_rows(path)
    assert len(table) >= 999
    assert table.loc[3, ["vehicle", "frame", "x"]].tolist() == [352, 3379, 4.566 * FOOT]
    with pytest.raises(InputError, match="'peachtree' is a city street"):
        read_ngsim(path)


def test_recorded_i80_traffic_is_driven_without_fault_and_on_pace(shared_data):
    drives = read_ngsim_drives(shared_data / "ngsim" / "i80_18col.txt.gz")[1::6]
    scores = [score(simulate(drive, Planner(drive.road))) for drive in drives]
    assert all(metrics.clean for metrics in scores)
    assert np.mean([metrics.pace for metrics in scores]) > 1
