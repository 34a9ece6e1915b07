"""The planners that can drive a scenario: ours, the paper's two baselines, and other people's."""

from dataclasses import replace
from typing import Any

from bphto_planner import Planner, PlannerConfig, Road
from bphto_planner.errors import InputError
from bphto_planner.sim.baselines.outside import OutsidePlanner, is_outside, planner_class
from bphto_planner.sim.loop import Driver

PLANNERS = ("bphto", "bto", "batch-mpc")


def check_planner(name: str) -> None:
    """Raise an InputError unless `name` is one of ours, or an importable `module:Class`."""
    if is_outside(name):
        planner_class(name)
    elif name not in PLANNERS:
        choices = ", ".join(PLANNERS)
        raise InputError(f"planner must be one of {choices}, or module:Class, not {name!r}")


def make_planner(name: str, road: Road, config: PlannerConfig, **options: Any) -> Driver:
    """`bto` is our planner with one candidate, and `batch-mpc` is a reimplementation. `options` are
    for the constructor of a `module:Class`."""
    check_planner(name)
    if name == "bphto":
        return Planner(road, config)
    if name == "bto":
        return Planner(road, replace(config, candidates=1))
    if name == "batch-mpc":
        from bphto_planner.sim.baselines.batch_mpc import BatchMpc  # SciPy's statistics load slowly

        return BatchMpc(road, config)
    return OutsidePlanner(name, road, config, options)
