"""Choose whose place the ego car takes, and when."""

from __future__ import annotations

import math
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bphto_planner import EgoState, Road
from bphto_planner.core.types.checks import number
from bphto_planner.errors import InputError, notice
from bphto_planner.formats.ngsim.lanes import find_road
from bphto_planner.formats.ngsim.rows import units_of
from bphto_planner.formats.ngsim.survey import list_tracks, survey
from bphto_planner.formats.ngsim.tracks import Window, load_tracks
from bphto_planner.formats.ngsim.units import FRAME
from bphto_planner.sim.scenario import MAX_DURATION, Scenario
from bphto_planner.sim.traffic.recording import Recording, Track

DURATION = 20.0  # s
SHORTEST_DRIVE = 1.0  # s
CRUISE = 15.0  # m/s, the paper's target speed
LONGEST_CAR = 6.0  # m
_TICK = 1e-6  # s, for rounding


def read_ngsim(
    path: str | PathLike[str],
    ego: int | None = None,
    duration: float | None = None,
    period: float = 0.1,
    location: str | None = None,
    start: float | None = None,
) -> Scenario:
    """One drive in the place of vehicle `ego`, or of the car whose pace is nearest 15 m/s.

    It begins at the vehicle's first frame, or `start` seconds after the site's first frame if
    that is later. Without `duration` it lasts 20 s, or to the end of the vehicle's track.
    """
    path = Path(path)
    wanted = DURATION if duration is None else number("duration", duration, period, MAX_DURATION)
    start = number("start", start or 0.0, 0.0, 1e12)
    stretches = survey(path, location)
    tracks = _drivable(path, list_tracks(stretches), ego, start)
    chosen = tracks.head(1) if ego is not None else _default_ego(tracks, wanted)
    duration = duration or min(wanted, _seconds(chosen).item())
    [scenario] = _scenarios(path, find_road(stretches), chosen, duration, period)
    notes = [units_of(path).note, _describe(scenario, wanted, ego, tracks)]
    return replace(scenario, description=" ".join(filter(None, notes)))


def read_ngsim_drives(
    path: str | PathLike[str],
    duration: float = DURATION,
    period: float = 0.1,
    location: str | None = None,
    limit: int = 200,
) -> list[Scenario]:
    """A drive for each vehicle that has `duration` of track: the site's first `limit` of them."""
    path = Path(path)
    stretches = survey(path, location)
    tracks = list_tracks(stretches)
    tracks = tracks[_seconds(tracks) >= duration - _TICK]
    if tracks.empty:
        raise InputError(f"{path}: no vehicle has {duration:g} s of track")
    if note := units_of(path).note:
        notice(f"{path}: {note}")
    road = find_road(stretches)
    return [
        scenario
        for _, chosen in tracks.head(limit).groupby("recording")
        for scenario in _scenarios(path, road, chosen, duration, period)
    ]


def _seconds(tracks: pd.DataFrame) -> pd.Series:
    return (tracks["last"] - tracks["first"]) * FRAME


def _drivable(path: Path, tracks: pd.DataFrame, ego: int | None, start: float) -> pd.DataFrame:
    """The tracks that `ego` and `start` leave, cut to begin no earlier than `start`."""
    ids = tracks["vehicle"]
    if ego is not None and not (ids == ego).any():
        nearest = ", ".join(map(str, sorted(sorted(set(ids), key=lambda i: abs(i - ego))[:3])))
        raise InputError(f"{path}: there is no vehicle {ego}; the nearest ids are {nearest}")
    tracks = tracks.assign(pace=(tracks["x_max"] - tracks["x_min"]) / _seconds(tracks))
    tracks["first"] = np.maximum(tracks["first"], ((start - tracks["zero"]) / FRAME).round())
    tracks = tracks[(_seconds(tracks) >= SHORTEST_DRIVE - _TICK) & (ego is None or ids == ego)]
    if tracks.empty:
        subject = "no vehicle has" if ego is None else f"vehicle {ego} has less than"
        raise InputError(f"{path}: {subject} {SHORTEST_DRIVE:g} s of track from {start:g} s on")
    return tracks


def _default_ego(tracks: pd.DataFrame, duration: float) -> pd.DataFrame:
    ranked = tracks.assign(
        missing=(duration - _seconds(tracks)).clip(lower=0).round(6),
        truck=tracks["length"] > LONGEST_CAR,
        off_pace=(tracks["pace"] - CRUISE).abs().round(3),
    )
    return ranked.sort_values(["missing", "truck", "recording", "off_pace", "first"]).head(1)


def _scenarios(
    path: Path, road: Road, chosen: pd.DataFrame, duration: float, period: float
) -> list[Scenario]:
    """Read the one window that holds all the chosen drives, which are of one recording."""
    first, last = chosen["first"].min(), chosen["first"].max() + math.ceil(duration / FRAME)
    site = chosen["site"].iloc[0]
    tracks = load_tracks(path, Window(site, chosen["recording"].iloc[0], int(first), int(last)))
    return [_scenario(road, tracks, drive, duration, period) for drive in chosen.itertuples()]


def _scenario(
    road: Road, tracks: list[Track], drive: Any, duration: float, period: float
) -> Scenario:
    begin = drive.first * FRAME
    tracks = [replace(track, t=track.t - begin) for track in tracks if track.t[-1] > begin - _TICK]
    human = next((track for track in tracks if track.id == drive.vehicle), None)
    name = f"NGSIM vehicle {drive.vehicle} from {drive.zero + begin:.1f} s"
    if human is None or human.t[0] > _TICK or human.t[-1] < period - _TICK:
        raise InputError(f"{name}: the track is broken there; choose another --start")
    duration = round(min(duration, float(max(track.t[-1] for track in tracks))), 6)
    driven = min(duration, float(human.t[-1]))
    others = [track for track in tracks if track is not human and track.t[0] < duration + _TICK]
    x, y, heading, speed = (
        float(np.interp(0.0, human.t, values))
        for values in (human.x, human.y, human.heading, human.vx)
    )
    return Scenario(
        name=name,
        road=road,
        ego=EgoState(x, y, heading, speed),
        traffic=Recording(others),
        duration=duration,
        period=period,
        human_speed=(float(np.interp(driven, human.t, human.x)) - x) / driven,
    )


def _describe(scenario: Scenario, wanted: float, ego: int | None, tracks: pd.DataFrame) -> str:
    notes = [f"The recorded driver made {scenario.human_speed:.1f} m/s."]
    if ego is None:
        notes.append(f"Chosen as the car whose pace is nearest {CRUISE:g} m/s; --ego sets another.")
    elif len(tracks) > 1:
        again = tracks["zero"].iloc[1] + tracks["first"].iloc[1] * FRAME
        notes.append(f"Another vehicle has the same id from {again:.1f} s; --start selects it.")
    if scenario.duration < wanted:
        notes.append(f"The data ends after {scenario.duration:g} s, and the drive with it.")
    return " ".join(notes)
