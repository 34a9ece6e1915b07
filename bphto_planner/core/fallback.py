"""The last resort as choices: plain stops, and braking, holding speed or gaining while steering."""

import math

import numpy as np

from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.options import EVASION, FULL_BRAKES, Choice, Options
from bphto_planner.core.road.lanes import lane_at, lane_corridor
from bphto_planner.core.types.goal import Outlook
from bphto_planner.core.types.motion import frenet_motion_of

HARDER = 20.0
"""The cost of each harder stop, which a tenth of a metre of the firm gap makes up for."""
ROADSIDE = 0.08
"""Car widths inside the road's edge that a swerve aims, for its nose to swing out in."""


def stops(options: Options) -> list[Choice]:
    """In the car's lane, from the gentlest to the hardest."""
    (_, stages, settings), scene, task = options.backend, options.scene, options.task
    in_lane = [one for one in options if one.outlook.steered_lane == task.lane]
    line = next(
        (one.target.d for one in in_lane if not one.target.via_s),
        scene.lanes.driving_lines[task.lane],
    )
    cost = min((one.rating.total for one in in_lane if one.rating.total < math.inf), default=0.0)
    motions = stages.braking_motions(settings, scene.ego, float(line))
    lane = task.target_lane if task.steered_lane == task.lane else task.lane
    outlook = Outlook(task.lane, 1.0, stopping=True)
    return [
        Choice(
            None,
            lane,
            outlook,
            check,
            world,
            FULL_BRAKES,
            cost + options.lack_of_room(check) + HARDER * (n + 1),
            True,
        )
        for n, (check, world) in enumerate(zip(*options.verified(motions), strict=True))
    ]


def evasions(config: PlannerConfig, options: Options) -> list[Choice]:
    """In the car's lane, then a lane to the right and to the left, as far as the road goes."""
    (_, stages, settings), scene, lane = options.backend, options.scene, options.task.lane
    right, left = lane_corridor(config, scene.lanes, 0, len(scene.lanes.centres) - 1)
    lines = scene.lanes.driving_lines[lane] + scene.lanes.widths[lane] * np.array([0.0, -1.0, 1.0])
    lines = lines.clip(right + ROADSIDE * config.width, left - ROADSIDE * config.width)
    motions = stages.evasive_motions(settings, scene.ego, lines)
    ends_in = [lane_at(scene.lanes, frenet_motion_of(motion).d[-1]) for motion in motions]
    waiting = {lane: options.task.target_lane} if options.task.steered_lane == lane else {}
    return [
        Choice(None, waiting.get(lane, lane), Outlook(lane, 1.0), check, world, EVASION, n, False)
        for n, (lane, check, world) in enumerate(
            zip(ends_in, *options.verified(motions), strict=True)
        )
    ]
