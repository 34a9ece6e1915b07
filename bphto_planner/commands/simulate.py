"""`bphto simulate`: one closed-loop drive without ROS."""

import argparse
from copy import copy

from bphto_planner import Plan
from bphto_planner.commands.drive import add_drive_arguments, open_drive, report_drive
from bphto_planner.sim import built_in_scenarios, simulate
from bphto_planner.sim.baselines import PLANNERS, check_planner, make_planner
from bphto_planner.sim.vehicle.sensors import PerfectSensors
from bphto_planner.view.scene import describe

STANDING = 0.01  # m/s


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scenario",
        metavar="SCENARIO",
        help="a built-in name, or a file: scenario YAML, CommonRoad XML or NGSIM data",
    )
    parser.add_argument(
        "--planner",
        default="bphto",
        metavar="NAME",
        help=f"{', '.join(PLANNERS)}, or your own as module:Class (default: bphto)",
    )
    add_drive_arguments(parser)
    parser.epilog = f"Built-in scenarios: {', '.join(built_in_scenarios())}."


def run(args: argparse.Namespace) -> int:
    check_planner(args.planner)
    scenario, config = open_drive(args)
    planner = make_planner(args.planner, scenario.road, config)
    plans: list[Plan] = []
    keep = (lambda plan: plans.append(copy(plan))) if args.record else None  # a copy is compact
    drive = simulate(
        scenario, planner, args.seed, args.record or not args.no_plots, keep, keep_choices=True
    )
    if drive.cycles and drive.speed.max() < STANDING:
        print(f"\nThe car never moved: {drive.cycles[-1].reason}")
    scenes = (
        describe(plan, scenario.road, PerfectSensors().measure(*frame).obstacles, lines, config)
        for plan, frame, lines in zip(plans, drive.frames, drive.stop_lines, strict=False)
    )
    return report_drive(drive, args, scenes, config)
