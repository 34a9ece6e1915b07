"""What the live view shows beside a scene: the candidates, their costs and their ST graphs."""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner import Plan, PlannerConfig, Road
from bphto_planner.sim.choices import Choice, choices_of, own_lane
from bphto_planner.sim.lanes import outer_edges
from bphto_planner.sim.traffic.cars import Floats
from bphto_planner.view.captions import why_it_lost

ST_COLUMNS = 5  # Those of `Insight.bounds`.
CHORD_LENGTHS = 6.0  # Car lengths of the road ahead whose chord the picture is turned to.


class RoadPose(NamedTuple):
    """The middle of the road beside the car."""

    x: float
    y: float
    heading: float
    width: float


class Explained(NamedTuple):
    choice: Choice
    outcome: str
    path: Floats
    """Rows of x and y."""
    st_graph: Floats


class Explanation(NamedTuple):
    candidates: list[Explained]
    st_graph: Floats
    """Of the trajectory that is driven, which may be none of the candidates."""
    road: RoadPose


def explain(plan: Plan, road: Road, config: PlannerConfig) -> Explanation:
    lane = own_lane(plan, road)
    rows = zip(plan.candidates, choices_of(plan, road, config), plan.st_graphs, strict=True)
    candidates = [
        Explained(
            choice,
            "chosen" if choice.chosen else why_it_lost(candidate, plan, config, lane, road),
            np.column_stack([candidate.trajectory.x, candidate.trajectory.y]),
            st_graph,
        )
        for candidate, choice, st_graph in rows
    ]
    return Explanation(candidates, plan.insight.bounds, _road_pose(plan, road, config))


def _road_pose(plan: Plan, road: Road, config: PlannerConfig) -> RoadPose:
    here = road.distance_of(*plan.trajectory.point(0)[:3])
    right, left = (float(edge) for edge in outer_edges(road, here))
    x, y = road.to_world([here, here + CHORD_LENGTHS * config.length], (right + left) / 2)
    return RoadPose(x[0], y[0], math.atan2(y[1] - y[0], x[1] - x[0]), left - right)
