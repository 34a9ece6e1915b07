"""The node itself: the newest inputs go in, and a trajectory comes out, each period."""

import time
from contextlib import suppress
from typing import Any

from bphto_planner import EgoState, InputError, Plan, Planner, Road
from bphto_planner.core.background import Compiling
from bphto_planner.errors import describe
from bphto_planner.ros.inputs.clock import timer_after_inputs, watch_for_clock
from bphto_planner.ros.parameters.declaring import NodeWithOverrides, declare_settings, on_change
from bphto_planner.ros.parameters.roads import Route
from bphto_planner.ros.parameters.settings import Settings
from bphto_planner.ros.perception.reader import Sight
from bphto_planner.ros.planner_node.autoware_planners import AutowarePlanners, Orders
from bphto_planner.ros.planner_node.diagnostics import Diagnostics
from bphto_planner.ros.planner_node.inputs import Inputs
from bphto_planner.ros.planner_node.limits import Limits
from bphto_planner.ros.planner_node.lines import Lines
from bphto_planner.ros.planner_node.outputs import Outputs
from bphto_planner.ros.planner_node.routes import Routes
from bphto_planner.ros.process import run_node


class PlannerNode(NodeWithOverrides):
    def __init__(self, **options: Any) -> None:
        # Undeclared names reach `_reconfigure`, which refuses them with the nearest right one.
        super().__init__("bphto_planner", allow_undeclared_parameters=True, **options)
        self._settings = declare_settings(self)
        self._route = Route.of(self._settings)
        _check_lane(self._settings, self._route)
        self._compiling = Compiling(self._settings.planner)
        self.planner = Planner(self._route.road, self._compiling.usable(self._settings.planner))
        self._inputs = Inputs(self, self._settings.node, self._now)
        self._routes = Routes(self, self._settings, self._inputs.frames, self._take_first_route)
        self._lines = Lines(self, self._settings, self._now, self._newest_road)
        self._autoware = None
        if self._settings.heeds_autoware_planners:
            self._autoware = AutowarePlanners(self, self._inputs.frames, self._now)
        self._limits = Limits(self, self._settings)
        self._outputs = Outputs(self, self._settings.node.interface, self._now)
        self._diagnostics = Diagnostics(self)
        self._last_cycle = self._now()
        self._timer = timer_after_inputs(self, self._settings.planner.period, self.cycle)
        watch_for_clock(self, lambda fault: self._diagnostics.report(0.0, None, fault, [], 0.0))
        on_change(self, self._reconfigure)
        clock = "/clock" if self.get_parameter("use_sim_time").value else "the system clock"
        self.get_logger().info(f"ready: {self.planner.backend} back end, timed by {clock}")

    def cycle(self) -> None:
        """Plan and publish. Whatever goes wrong is braked for and reported, never raised."""
        started, now = time.perf_counter(), self._now()
        if now == self._last_cycle:  # after /clock leaps ahead, a timer can fire twice
            return
        if now < self._last_cycle:  # a bag has looped, or a simulator was reset
            self.planner.reset()
            self._inputs.frames.forget()
        self._last_cycle = now
        plan, (cars, doubts, _), fault = self._plan(now)
        road, timeout = self._route.road, self._settings.node.input_timeout
        try:
            if plan is not None:
                anchor = self._inputs.anchor(now, self._settings.node)
                self._outputs.publish(plan, road, cars, self._lines.last, anchor, self._settings)
        except Exception as error:
            fault = error
        doubts = [*doubts, *self._limits.refusals.values()]
        doubts += self._lines.lights.doubts(now, timeout, road)
        self._diagnostics.notify(self._notices())
        self._diagnostics.report(now, plan, fault, doubts, time.perf_counter() - started)

    def destroy_node(self) -> None:
        self._compiling.close()
        super().destroy_node()

    def _notices(self) -> list[str]:
        notices = [*self._inputs.notices(self._settings.node), self._compiling.notice]
        notices.append(self._lines.notice(self._route.road, self._settings))
        notices.append(self._routes.town.notice if self._routes.town else "")
        return list(filter(None, notices))

    def _plan(self, now: float) -> tuple[Plan | None, Sight, Exception | None]:
        settings, ego = self._settings.node, None
        try:
            ego = self._inputs.ego(now, settings)
            orders = self._orders(now, ego)
            sight = self._inputs.obstacles(now, settings)
            config = self._compiling.usable(self._settings.planner_at(ego.speed))
            if config is not self.planner.config:
                self.planner.config = config
            lane = orders.lane if settings.preferred_lane < 0 else settings.preferred_lane
            plan = self.planner.plan(
                now,
                ego,
                sight.cars,
                preferred_lane=lane,
                arrival=orders.stop,
                speed_limit=self._limits.lowest(sight.limit),
                stop_lines=self._lines.read(now, self._route.road, self._settings),
            )
            return orders.explained(plan), sight, None
        except Exception as fault:
            return self._brake(now, ego, describe(fault)), Sight([], []), fault

    def _orders(self, now: float, ego: EgoState) -> Orders:
        """Put the planner on the newest road, and return what Autoware's planners ask on it."""
        settings = self._settings
        if self._autoware and settings.road.from_behaviour_path:
            self._follow(self._autoware.route(now, ego, self._route, settings))
        else:
            self._follow(self._routes.newest(self._route, settings))
        if not self._autoware:
            return Orders(self._route.road)
        orders = self._autoware.orders(now, ego, self._route.road, settings)
        self.planner.road = orders.road
        return orders

    def _brake(self, now: float, ego: EgoState | None, reason: str) -> Plan | None:
        """A stop from where the car is, else from the last plan; None if neither is known."""
        if self._route.known:
            for start in (ego, None):
                with suppress(Exception):
                    return self.planner.brake(now, start, reason)
        return None

    def _reconfigure(self, values: dict[str, Any]) -> None:
        """All is checked before anything is changed, so a refusal leaves the node as it was."""
        settings = self._settings.changed(values)
        route = self._route.with_settings(settings)
        _check_lane(settings, route)
        if settings.planner != self._settings.planner:
            self.planner.config = self._compiling.usable(settings.planner)
            self._timer.timer_period_ns = round(settings.planner.period * 1e9)
        self._follow(route)
        self._settings = settings

    def _newest_road(self) -> Road | None:
        """Of the last usable route, even if that has come since the last cycle."""
        with suppress(Exception):  # the next cycle meets the same fault, and brakes for it
            self._follow(self._routes.newest(self._route, self._settings))
        return self._route.road if self._route.known else None

    def _take_first_route(self) -> None:
        """Stop lines may be waiting for it, and a second could replace it before a cycle plans."""
        if not self._route.known:
            self._newest_road()

    def _follow(self, route: Route) -> None:
        if route.known and not self._route.known:
            self._lines.lights.begin_on(route.road)
        if route is not self._route:
            self.planner.road = route.road
            self._route = route

    def _now(self) -> float:
        return self.get_clock().now().nanoseconds / 1e9


def _check_lane(settings: Settings, route: Route) -> None:
    lane, lanes = settings.node.preferred_lane, len(route.road.lane_centers)
    if lane >= lanes and (route.known or settings.road.source == "topic"):
        raise InputError(f"node.preferred_lane is {lane}, but the lanes are 0..{lanes - 1}")


def main() -> int:
    return run_node(PlannerNode)
