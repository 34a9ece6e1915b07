"""The planner as its callers see it. It checks their input; `cycle.py` has what a cycle does."""

from collections.abc import Iterable
from time import perf_counter

from bphto_planner.core.behaviour.request import checked_request
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.custom import CostFunction, GoalFunction, checked_extensions
from bphto_planner.core.cycle import Inputs
from bphto_planner.core.road.road import Road
from bphto_planner.core.scaled_cycle import ScaledCycle
from bphto_planner.core.types.checks import instance, number
from bphto_planner.core.types.inputs import Arrival, EgoState, Obstacle, SpeedLimit, StopLine
from bphto_planner.core.types.intake import checked_ego, checked_obstacles, checked_stop_lines
from bphto_planner.core.types.plan import Plan, Status


class Planner:
    """Plans for one car on one road, in one thread. Call `plan` once per control period.

    `goals` takes the place of the method's goals, and `costs` are added to its five.
    """

    def __init__(
        self,
        road: Road,
        config: PlannerConfig | None = None,
        *,
        goals: GoalFunction | None = None,
        costs: Iterable[CostFunction] = (),
    ) -> None:
        extensions = checked_extensions(goals, costs)
        instance("road", road, Road)
        config = instance("config", PlannerConfig() if config is None else config, PlannerConfig)
        self._cycle = ScaledCycle(road, config, extensions)

    def plan(
        self,
        t: float,
        ego: EgoState,
        obstacles: Iterable[Obstacle] = (),
        target_speed: float | None = None,
        preferred_lane: int | None = None,
        arrival: Arrival | None = None,
        speed_limit: SpeedLimit | None = None,
        stop_lines: Iterable[StopLine] = (),
    ) -> Plan:
        """The trajectory to drive from time `t`.

        `preferred_lane` is moved to as soon as it is safe, and `arrival` overrides the target
        speed as far as it needs to. Nothing overrides `speed_limit`. `stop_lines` hold for this
        cycle, beside the road's own. Invalid input raises `InputError` and changes nothing.
        """
        began = perf_counter()
        t = number("t", t)
        cycle = self._cycle
        inputs = Inputs(
            t,
            checked_ego(t, ego),
            checked_obstacles(t, obstacles),
            checked_request(
                cycle.config, cycle.road_index, target_speed, preferred_lane, arrival, speed_limit
            ),
            checked_stop_lines(stop_lines) if stop_lines != () else (),
        )
        return cycle.run(inputs, began)

    def brake(self, t: float, ego: EgoState | None, reason: str, emergency: bool = False) -> Plan:
        """A stop along the road, short of the obstacles last seen, for when input has failed.

        With `ego=None` it goes on from the last plan.
        """
        began = perf_counter()
        t = number("t", t)
        ego = None if ego is None else checked_ego(t, ego)
        status = Status.EMERGENCY if emergency else Status.STOPPING
        return self._cycle.brake(t, ego, reason, status, began)

    def reset(self) -> None:
        """Forget the last plan, the lane decision and the obstacles."""
        self._cycle.reset()

    @property
    def road(self) -> Road:
        """May be replaced while driving, as when closures change."""
        return self._cycle.road

    @road.setter
    def road(self, road: Road) -> None:
        self._cycle.set_road(instance("road", road, Road))

    @property
    def config(self) -> PlannerConfig:
        """May be replaced while driving."""
        return self._cycle.config

    @config.setter
    def config(self, config: PlannerConfig) -> None:
        self._cycle.set_config(instance("config", config, PlannerConfig))

    @property
    def backend(self) -> str:
        """`numba` or `numpy`."""
        return self._cycle.backend_name
