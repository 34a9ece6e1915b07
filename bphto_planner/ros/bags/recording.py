"""A finished drive as a bag, with the topics that the two nodes publish. Needs no ROS."""

from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

from bphto_planner import Plan
from bphto_planner.formats.rosbag import Record, blank_message, write_bag
from bphto_planner.ros.adapters import ADAPTERS, Output
from bphto_planner.ros.messages.filling import MESSAGE_SOURCE, Anchor
from bphto_planner.ros.messages.sensors import (
    CAR_FRAME,
    CLOCK_START,
    MAP_FRAME,
    light_messages,
    sensor_messages,
)
from bphto_planner.ros.messages.transforms import VIEW_FRAME, transform_message
from bphto_planner.ros.parameters.file import parameters_text
from bphto_planner.ros.plan_messages import PlanMessages
from bphto_planner.ros.sim_settings import scenario_parameters
from bphto_planner.sim import Run
from bphto_planner.sim.vehicle.sensors import PerfectSensors
from bphto_planner.view.shapes import Scene


def record(run: Run, folder: Path, scenes: Iterable[Scene]) -> Path:
    """Write `folder`/bag, with a scene for each cycle. Its odometry and obstacles are the true
    ones, without sensor noise."""
    bag, parameters = folder / "bag", parameters_text(scenario_parameters(run.scenario))
    source = MESSAGE_SOURCE.set(lambda name: partial(blank_message, name))
    try:
        write_bag(bag, _records(run, iter(scenes)), parameters)
    finally:
        MESSAGE_SOURCE.reset(source)
    return bag


def _records(run: Run, scenes: Iterator[Scene]) -> Iterator[Record]:
    road, cycles = run.scenario.road, iter(run.cycles)
    plan_messages = PlanMessages(ADAPTERS["native"])
    for frame in run.frames:
        anchor, seen = Anchor(CLOCK_START + frame.t, MAP_FRAME), PerfectSensors().measure(*frame)
        messages = {"tf": transform_message(frame.ego, anchor, [CAR_FRAME, VIEW_FRAME])}
        messages |= light_messages(run.scenario, frame.t, CLOCK_START)
        messages |= sensor_messages(seen, CLOCK_START)
        if (cycle := next(cycles, None)) and cycle.sketch:
            plan = Plan(cycle.sketch.chosen, cycle.target_lane, cycle.status, cycle.reason)
            messages["trajectory"] = plan_messages.trajectory(Output(plan, road, anchor, 0.0, 0.0))
            messages["path"] = plan_messages.path(plan.trajectory, anchor)
            messages["candidates"] = plan_messages.markers(next(scenes, []), anchor)
        for topic, message in messages.items():
            yield f"/{topic}", anchor.time, message
