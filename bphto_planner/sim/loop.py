"""The closed loop without ROS, as fast as it goes."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Protocol

from bphto_planner import Plan, PlannerConfig, Road
from bphto_planner.sim.choices import choices_of
from bphto_planner.sim.run import Cycle, Run, Sketch
from bphto_planner.sim.scenario import Scenario
from bphto_planner.sim.world import World


class Driver(Protocol):
    """A `Planner`, or anything else with a `plan` method like its own."""

    @property
    def plan(self) -> Callable[..., Plan]:
        """Called as `plan(t, ego, obstacles, target_speed=...)`."""


PlannerMaker = Callable[[Road, PlannerConfig], Any]
"""`Planner`, or what makes another driver as its constructor does."""


def simulate(
    scenario: Scenario,
    planner: Driver,
    seed: int = 0,
    keep_plans: bool = False,
    watch: Callable[[Plan], None] | None = None,
    keep_choices: bool = False,
) -> Run:
    """Drive `scenario` once with a new or reset planner. An animation needs `keep_plans`.

    With that or `keep_choices`, the run has each cycle's candidates and their costs.
    `watch` is shown every plan, outside the time that is measured.
    """
    world = World(scenario, seed)
    task = _task(scenario)
    cycles, choices = [], []
    config = getattr(planner, "config", None)
    weights = config if isinstance(config, PlannerConfig) else PlannerConfig()
    while not world.done:
        _, ego, obstacles = world.observe()
        if scenario.lights:
            task["stop_lines"] = scenario.lights(world.t)
        started = time.perf_counter()
        plan = planner.plan(world.t, ego, obstacles, **task)
        elapsed = time.perf_counter() - started
        sketch = Sketch.of(plan) if keep_plans else None
        cycles.append(Cycle(world.t, plan.intended_lane, plan.status, elapsed, plan.reason, sketch))
        if keep_plans or keep_choices:
            choices.append(choices_of(plan, scenario.road, weights))
        if watch:
            watch(plan)
        world.step(plan.trajectory)
    return replace(world.result(cycles), choices=choices)


def _task(scenario: Scenario) -> dict[str, Any]:
    """Only what the scenario sets, so that a simple driver need not accept the rest."""
    wishes = {
        name: getattr(scenario, name) for name in ("target_speed", "preferred_lane", "arrival")
    }
    return {name: wish for name, wish in wishes.items() if wish is not None}
