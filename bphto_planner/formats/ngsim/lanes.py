"""Find a site's lanes from where its vehicles drove."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from bphto_planner import Road

STANDARD_WIDTH = 3.66  # m, 12 ft
WIDEST_THROUGH_LANE = 4.0
SAME_LANE = 2.5  # m: a ramp this near a lane is that lane's continuation under another number
SHORT_BY = 50.0  # m from an end of the section, past which a lane may be a ramp
RUN_UP = 25.0  # m: positions are of fronts, so a lane begins a vehicle before its first one


def find_road(stretches: pd.DataFrame) -> Road:
    """A straight road along the file's Local_Y, with its lanes numbered from the right."""
    stretches = stretches.assign(y=(stretches["y_min"] + stretches["y_max"]) / 2)
    lanes = _group_by_offset(stretches)
    edges = _edges(np.array([lane["y"].median() for lane in lanes]))
    spans = [_span(lane, stretches, *edges[i : i + 2]) for i, lane in enumerate(lanes)]
    centers = (edges[:-1] + edges[1:]) / 2
    return Road.straight(centers.tolist(), np.diff(edges).tolist(), lane_spans=spans)


def _group_by_offset(stretches: pd.DataFrame) -> list[pd.DataFrame]:
    lanes: dict[float, pd.DataFrame] = {}
    for lane in sorted((lane for _, lane in stretches.groupby("lane")), key=len, reverse=True):
        offset = lane["y"].median()
        offset = next((busier for busier in lanes if abs(busier - offset) < SAME_LANE), offset)
        lanes[offset] = pd.concat([lanes.get(offset), lane])
    return [lanes[offset] for offset in sorted(lanes)]


def _edges(centers: np.ndarray) -> np.ndarray:
    """Halfway between lanes; but a ramp, which comes in aslant, gets the whole wedge."""
    if len(centers) == 1:
        return centers[0] + np.array([-0.5, 0.5]) * STANDARD_WIDTH
    inner = centers[1:] - np.minimum(np.diff(centers), WIDEST_THROUGH_LANE) / 2
    return np.concatenate([[2 * centers[0] - inner[0]], inner, [2 * centers[-1] - inner[-1]]])


def _span(
    lane: pd.DataFrame, stretches: pd.DataFrame, right: float, left: float
) -> tuple[float, float]:
    """In a short excerpt a slow lane stops short too, but its vehicles are still in it."""
    start, end = lane["x_min"].min(), lane["x_max"].max()
    left_at = lane.groupby(["recording", "vehicle"])["last"].max()
    emptied = left_at.lt(stretches.groupby("recording")["last"].max(), level="recording")
    begins = start > stretches["x_min"].min() + SHORT_BY
    ends = end < stretches["x_max"].max() - SHORT_BY and emptied.mean() > 0.5
    # Lane_ID changes where a ramp meets the freeway, but its vehicles merge some way further on.
    merging = stretches["y"].between(right, left) & (stretches["x_min"] < end + SHORT_BY)
    end = max(end, stretches.loc[merging, "x_max"].max())
    return (start - RUN_UP if begins else -math.inf, end if ends else math.inf)
