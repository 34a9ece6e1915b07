"""A cycle in the caller's units. For a model car, it enlarges what goes in and shrinks what comes
out, so that the cycle itself only ever sees a full-size car."""

from dataclasses import replace

from bphto_planner.core.backend import choose_backend
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.custom import CostFunction, Extensions, Goal, Situation
from bphto_planner.core.cycle import Cycle, Inputs
from bphto_planner.core.road.road import Road
from bphto_planner.core.scale import Scale
from bphto_planner.core.types.inputs import EgoState
from bphto_planner.core.types.plan import Plan, Status
from bphto_planner.core.warm_up import warm_up


class ScaledCycle:
    def __init__(self, road: Road, config: PlannerConfig, extensions: Extensions) -> None:
        self.road = road
        self._extensions = extensions
        warm_up(choose_backend(config).name)
        self._start_anew(config, 0.0)

    @property
    def road_index(self) -> list[int]:
        return self._cycle.placement.road_index

    @property
    def backend_name(self) -> str:
        return self._cycle.backend.name

    def run(self, inputs: Inputs, began: float) -> Plan:
        scale = self._scale
        if scale.factor == 1:
            return self._cycle.run(inputs, began)
        enlarged = Inputs(
            scale.time(inputs.t),
            scale.record(inputs.ego),
            scale.measurements(inputs.measurements),
            scale.record(inputs.request),
            tuple(line.enlarged(scale.factor) for line in inputs.stop_lines),
        )
        plan = scale.back.plan(self._cycle.run(enlarged, began))
        return replace(plan, reason=scale.back.words(plan.reason))

    def brake(
        self, t: float, ego: EgoState | None, reason: str, status: Status, began: float
    ) -> Plan:
        scale = self._scale
        plan = self._cycle.brake(scale.time(t), scale.record(ego), reason, status, began)
        return scale.back.plan(plan)

    def reset(self) -> None:
        self._cycle.reset()

    def set_road(self, road: Road) -> None:
        is_same_line = road.centerline is self.road.centerline
        self._cycle.set_road(road.enlarged(self._scale.factor), is_same_line)
        self.road = road

    def set_config(self, config: PlannerConfig) -> None:
        warm_up(choose_backend(config).name)
        if Scale.of_car(config.length, config.paper) == self._scale:
            self._cycle.set_config(self._scale.config(config))
            self.config = config
        else:  # what the cycle remembers is at another scale
            self._start_anew(config, self._cycle.placement.distance / self._scale.factor)

    def _start_anew(self, config: PlannerConfig, distance: float) -> None:
        scale = Scale.of_car(config.length, config.paper)
        extensions = self._extensions if scale.factor == 1 else self._in_callers_units(scale)
        road = self.road.enlarged(scale.factor)
        self._cycle = Cycle(road, scale.config(config), extensions, distance * scale.factor)
        self._scale = scale
        self.config = config

    def _in_callers_units(self, scale: Scale) -> Extensions:
        """The caller's goals and costs, wrapped so that they see and answer in their own units."""
        own_goals, own_costs = self._extensions

        def as_given(situation: Situation) -> Situation:
            return replace(scale.back.record(situation), road=self.road)

        def goals(situation: Situation) -> list[Goal]:
            assert own_goals is not None
            return [scale.record(goal) for goal in own_goals(as_given(situation))]

        def wrapped(cost: CostFunction) -> CostFunction:
            return lambda situation, one: cost(as_given(situation), scale.back.record(one))

        return Extensions(goals if own_goals else None, tuple(map(wrapped, own_costs)))
