"""Drives in the place of a file's recorded vehicles, rather than for its planning problem."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bphto_planner import EgoState, InputError
from bphto_planner.errors import notice
from bphto_planner.formats.commonroad.problem import open_file
from bphto_planner.formats.commonroad.route import network_of, road_ahead
from bphto_planner.formats.commonroad.traffic import recording
from bphto_planner.formats.lanelets import Network
from bphto_planner.sim import Recording, Scenario, Track

SHORTEST_DRIVE = 1.0  # s
NOT_CARS = {"pedestrian", "bicycle", "train"}


def stand_ins(path: Path, ego: int | None = None) -> list[Scenario]:
    """A drive for each vehicle with enough track, or for `ego` alone."""
    world, _ = open_file(path)
    tracks = recording(world, 0).tracks
    cars = _cars(world, tracks)
    if ego is not None and ego not in cars:
        nearest = ", ".join(map(str, sorted(sorted(cars, key=lambda i: abs(i - ego))[:3])))
        hint = f"; the nearest ids are {nearest}" if cars else ""
        raise InputError(f"no vehicle {ego} has {SHORTEST_DRIVE:g} s of track{hint}")
    network, name = network_of(world), path.name.partition(".")[0]
    drives = []
    for one in cars.values() if ego is None else [cars[ego]]:
        try:
            drives.append(_scenario(f"{name}, vehicle {one.id}", network, tracks, one))
        except InputError as error:
            if ego is not None:
                raise
            notice(f"{path}: vehicle {one.id} cannot be driven, and is left out: {error}")
    return drives


def _cars(world: Any, tracks: Sequence[Track]) -> dict[int, Track]:
    kinds = {one.obstacle_id: one.obstacle_type.value for one in world.dynamic_obstacles}
    return {
        track.id: track
        for track in tracks
        if track.id in kinds
        and kinds[track.id] not in NOT_CARS
        and np.ptp(track.t) > SHORTEST_DRIVE - 1e-6
    }


def _scenario(name: str, network: Network, tracks: Sequence[Track], human: Track) -> Scenario:
    speed, duration = float(np.hypot(human.vx[0], human.vy[0])), round(float(np.ptp(human.t)), 6)
    start = EgoState(float(human.x[0]), float(human.y[0]), float(human.heading[0]), speed)
    pace = float(np.hypot(np.diff(human.x), np.diff(human.y)).sum()) / duration
    return Scenario(
        name=name,
        road=road_ahead(network, start, duration),
        ego=start,
        traffic=Recording([replace(o, t=o.t - human.t[0]) for o in tracks if o is not human]),
        duration=duration,
        human_speed=pace,
        description=f"The recorded driver made {pace:.1f} m/s.",
    )
