"""A highway motion planner: Bezier candidates, barrier constraints, over-relaxed ADMM."""

from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.custom import Goal, Situation
from bphto_planner.core.planner import Planner
from bphto_planner.core.road.road import Closure, Road
from bphto_planner.core.standalone import Solution, optimise
from bphto_planner.core.types.inputs import (
    Arrival,
    EgoState,
    Obstacle,
    Prediction,
    SpeedLimit,
    StopLine,
)
from bphto_planner.core.types.plan import (
    Candidate,
    Costs,
    Insight,
    Plan,
    Status,
    TurnSignal,
    Verdict,
)
from bphto_planner.core.types.trajectory import Trajectory
from bphto_planner.errors import InputError

__all__ = [
    "Arrival",
    "Candidate",
    "Closure",
    "Costs",
    "EgoState",
    "Goal",
    "InputError",
    "Insight",
    "Obstacle",
    "Plan",
    "Planner",
    "PlannerConfig",
    "Prediction",
    "Road",
    "Situation",
    "Solution",
    "SpeedLimit",
    "Status",
    "StopLine",
    "Trajectory",
    "TurnSignal",
    "Verdict",
    "optimise",
]
