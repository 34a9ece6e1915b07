"""One candidate's ST graph: its boundaries and their decisions, reduced to arrays over time.

The speed optimiser solves within these arrays, the status names the leader from them, and
`Plan.insight` draws them. `st_bounds.py` fills them in.
"""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, kernel
from bphto_planner.core.free_space.clearance import COMFORT, GapModel, safe_gap

ST_SAMPLES = 32  # Three times the order of the curve, which then cannot slip between two samples.
_EVEN = np.linspace(0, 1, ST_SAMPLES)
# The samples' shares of the duration. They crowd towards the ends, where a curve is most agile.
SAMPLE_SHARES: Array = (_EVEN + np.sin(_EVEN * np.pi / 2) ** 2) / 2
UNBOUNDED = 1e9  # A bound that does not bind. Infinity would not survive the solver's arithmetic.
NO_LEADER = -1.0

CONTACT = 2  # The row of `s_max` after the gaps' levels, COMFORT and FIRM.
FOLLOWER, DEADLINE, STOP_POINT = range(3)  # The rows of `s_min`.
ST_ROWS = 18  # Of the one array that holds all of a graph's.


class STGraph(NamedTuple):
    """Every array has a column for each sample."""

    t: Array
    s_ahead: Array
    """Where the car would touch the nearest boundary that it yields to."""
    leader: Array
    """That boundary's obstacle, or NO_LEADER."""
    s_behind: Array
    """Where it would touch the nearest boundary that it overtakes."""

    s_max: Array
    """Upper bounds, at the levels COMFORT, FIRM and CONTACT. The first two bound s plus a gap."""
    gap_share: Array
    """For those two: the share of the safe gap to keep. That gap depends on the car's speed."""
    leader_speed: Array
    s_min: Array
    """Lower bounds: for a FOLLOWER's gap, for a DEADLINE, and to reach a STOP_POINT."""

    v_min: Array
    """The speed below which nothing calls for the car to go."""
    v_max: Array
    v_reference: Array
    s_comfort: Array
    """The COMFORT bound at the speeds of the solution. It is filled in after the solve."""


@kernel
def st_graph_of(rows: Array) -> STGraph:
    """Names for the parts of a `(ST_ROWS, samples)` array."""
    return STGraph(
        rows[0],
        rows[1],
        rows[2],
        rows[3],
        rows[4:7],
        rows[7:9],
        rows[9:11],
        rows[11:14],
        rows[14],
        rows[15],
        rows[16],
        rows[17],
    )


@kernel
def clear_graph(graph: STGraph, duration: float) -> None:
    """Lay the samples over `duration`, with no bounds."""
    for k in range(len(graph.t)):
        graph.t[k] = SAMPLE_SHARES[k] * duration
        graph.s_ahead[k] = math.inf
        graph.leader[k] = NO_LEADER
        graph.s_behind[k] = -math.inf
        graph.v_min[k] = -UNBOUNDED
        graph.v_max[k] = UNBOUNDED
        for row in range(len(graph.s_max)):
            graph.s_max[row, k] = UNBOUNDED
        for row in range(len(graph.s_min)):
            graph.s_min[row, k] = -UNBOUNDED
        for level in range(len(graph.gap_share)):
            graph.gap_share[level, k] = 0.0
            graph.leader_speed[level, k] = 0.0


@kernel
def s_max_at_speed(graph: STGraph, level: int, model: GapModel, k: int, speed: float) -> float:
    """The greatest s that the gap of `level` allows at sample `k`, for a car at `speed`."""
    gap = graph.gap_share[level, k] * safe_gap(model, speed, graph.leader_speed[level, k])
    return float(graph.s_max[level, k] - gap)


@kernel
def record_comfort_bound(graph: STGraph, model: GapModel, speeds: Array) -> None:
    for k in range(len(graph.t)):
        graph.s_comfort[k] = math.inf
        if graph.s_max[COMFORT, k] < UNBOUNDED:
            graph.s_comfort[k] = s_max_at_speed(graph, COMFORT, model, k, float(speeds[k]))
