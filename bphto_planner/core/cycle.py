"""One planning cycle, from top to bottom, for a full-size car and checked input."""

import copy
import functools
from time import perf_counter
from typing import NamedTuple

from bphto_planner.core import tiers
from bphto_planner.core.backend import choose_backend
from bphto_planner.core.behaviour import request as requests
from bphto_planner.core.behaviour.catch_up import CatchUp
from bphto_planner.core.behaviour.manoeuvres import Manoeuvre, staying_in_lane
from bphto_planner.core.behaviour.request import Request
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.custom import Extensions, Situation, as_goals, extra_cost_of
from bphto_planner.core.extended import extended_method, with_min_horizon
from bphto_planner.core.free_space.stop_lines import StopLineKeeper
from bphto_planner.core.insight import (
    alternatives_of,
    barrier_of,
    ellipses_of,
    insight_of,
    st_graphs_of,
)
from bphto_planner.core.method import Method
from bphto_planner.core.observer import Observer
from bphto_planner.core.optimiser.stage import new_warm_starts
from bphto_planner.core.options import Options
from bphto_planner.core.paper.method import PAPER
from bphto_planner.core.passing.decision import Intent, Passer
from bphto_planner.core.passing.lanes import with_oncoming_lane
from bphto_planner.core.passing.street import Street
from bphto_planner.core.publishing import (
    as_candidate,
    listed_candidates,
    trajectory_of,
    trajectory_view,
)
from bphto_planner.core.reasons import Outcome, explain
from bphto_planner.core.road.lanes import lane_at
from bphto_planner.core.road.placement import Placement
from bphto_planner.core.road.road import Road
from bphto_planner.core.safety.status import StatusFilter
from bphto_planner.core.selection.decision import Decision, intended_lane_after
from bphto_planner.core.selection.option import Option
from bphto_planner.core.selection.turn_signal import Signaller
from bphto_planner.core.types.goal import Goals
from bphto_planner.core.types.inputs import EgoState, StopLine
from bphto_planner.core.types.intake import Measurements
from bphto_planner.core.types.plan import Plan, Status
from bphto_planner.core.types.scene import Scene, Task
from bphto_planner.errors import InputError

MAX_PAUSE = 2.0  # s between cycles, past which what the planner remembers is out of date.


class Inputs(NamedTuple):
    t: float
    ego: EgoState
    measurements: Measurements
    request: Request
    stop_lines: tuple[StopLine, ...]


def method_of(config: PlannerConfig) -> Method:
    return PAPER if config.paper else extended_method(config)


def _shapes_the_road(config: PlannerConfig) -> tuple[float, ...]:
    """The parameters that a placement is worked out from."""
    return config.length, config.width, config.rear_axle_share, config.max_curvature, config.paper


class Cycle:
    """The planner's pipeline, and what it remembers from one cycle to the next."""

    def __init__(
        self, road: Road, config: PlannerConfig, extensions: Extensions, distance: float = 0.0
    ) -> None:
        """`distance` is where the car last was, for a road that passes there more than once."""
        self._extensions = extensions
        self._configure(config)
        self.placement = self._place(road, distance)
        self.reset()

    def run(self, inputs: Inputs, began: float) -> Plan:
        """`began` is when the caller's call did, on the clock of `perf_counter`."""
        t = inputs.t

        # 1. Track and predict the obstacles, in the Frenet frame.
        scene, lines = self._observe(
            t, inputs.ego, inputs.measurements, inputs.request.speed, inputs.stop_lines
        )
        if self.placement.lost:
            return self._stop(t, scene, self.placement.lost, Status.EMERGENCY, began)

        # 2. Set the task, close the road at the stop lines that hold, and open the oncoming lane.
        options = self._set_task(inputs, scene, lines)

        # 3. Find a goal for each homotopy class. Optimise, verify and rate each.
        goals = self._goals(inputs, options)
        if self._config.time_budget:
            options.add_until(goals, began + self._config.time_budget)
        else:
            options.add(goals)

        # 4. Take the best. If that will not do, add retries, stops and swerves.
        chosen = tiers.choose(options, self._method.searches)
        lane = chosen.rating.intended_lane
        if self._method.searches:
            lane = intended_lane_after(options.task, options, chosen)
            if self._config.signal_time:
                signalled_for = self._signaller.shown_for(t, lane - options.task.lane)
                chosen = tiers.after_signalling(options, chosen, signalled_for)

        # 5. Say how far the plan can be trusted, remember it, and publish it.
        ids = self._observer.ids
        outcome = self._outcome(options, chosen, lane)
        status, reason = self._status.status(self._config, scene.ego, ids, outcome.verification)
        return self._commit(t, outcome, *explain(outcome, status, reason), began)

    def brake(
        self, t: float, ego: EgoState | None, reason: str, status: Status, began: float
    ) -> Plan:
        """A stop among the obstacles last seen. With no `ego`, it goes on from the last plan."""
        if ego is None:
            continuity = self._observer.continuity
            last = continuity.planned(self._config, max(t, continuity.time))
            if last is None:
                raise InputError("ego is needed, since there is no plan to go on from")
            ego = EgoState(*last[:5], yaw_rate=last.speed * last.curvature)
        scene, _ = self._observe(t, ego, None, 0.0, ())
        return self._stop(t, scene, reason, status, began)

    def reset(self) -> None:
        self._observer = Observer()
        self._decision: Decision | None = None
        self._stop_lines = StopLineKeeper()
        self._catch_up = CatchUp()
        self._status = StatusFilter()
        self._signaller = Signaller()
        self._passer = Passer()
        self._intent: Intent | None = None
        self._warm_starts = new_warm_starts(self._config)

    def set_road(self, road: Road, is_same_line: bool) -> None:
        before = self.placement
        if road.shares_all_but_speed_limits(before.given_road):  # a stack may send them each cycle
            before.take_speed_limits_of(road)
            return
        lanes_before = before.given_road.lane_centers, before.given_road.oncoming_lanes
        if (road.lane_centers, road.oncoming_lanes) != lanes_before:
            self._decision = None
        self.placement = self._place(road, before.distance if is_same_line else 0.0)
        if not is_same_line:
            self._stop_lines.move_to(functools.partial(self.placement.distance_from, before))

    def set_config(self, config: PlannerConfig) -> None:
        before = self._config
        self._configure(config)
        self._warm_starts = new_warm_starts(self._config)
        if _shapes_the_road(config) != _shapes_the_road(before):
            self.placement = self._place(self.placement.given_road, self.placement.distance)

    def _place(self, road: Road, distance: float) -> Placement:
        """The published method, and a caller's own goals and costs, get the road as it is given."""
        is_as_given = not self._method.searches or bool(self._extensions.costs)
        return Placement(road, self._config, distance, is_as_given)

    def _configure(self, config: PlannerConfig) -> None:
        method = method_of(config)
        if self._extensions.goals:
            method = method._replace(searches=False)
        self.backend = choose_backend(with_min_horizon(config) if method.searches else config)
        self._config = self.backend.config
        self._method = method
        self._published_points = config.steps + 1

    def _observe(
        self,
        t: float,
        ego: EgoState,
        measurements: Measurements | None,
        speed: float,
        lines: tuple[StopLine, ...],
    ) -> tuple[Scene, list[StopLine]]:
        if not -1e-6 <= t - self._observer.continuity.time <= MAX_PAUSE:
            self.reset()
        self._intent = None
        return self._observer.observe(
            self.backend,
            self._method.prediction,
            self.placement,
            t,
            ego,
            measurements,
            speed,
            lines,
        )

    def _set_task(self, inputs: Inputs, scene: Scene, lines: list[StopLine]) -> Options:
        """From what the caller wants and what was decided before. The options are still empty."""
        t = inputs.t
        lane = self.placement.lane
        last = self._observer.continuity
        request = requests.along_fitted_road(inputs.request, self.placement.fitted)
        request = requests.within_limits(request, scene, not self._method.searches)
        request = requests.with_goal_lane(self._config, request, scene, self.placement)

        decision = self._decision = self._decision or Decision(lane)
        decision.follow_driver(t, lane, last.steered_at)
        dt = t - last.time if last.trajectory else 0.0
        speed = self._catch_up.cruise_speed(self._config, request.speed, scene.ego.speed, t, dt)
        task = decision.task(t, scene, lane, request.speed, speed)
        scene, task = requests.apply_request(self.backend, request, t, scene, task)
        backend = self.backend
        if requests.is_late(task, scene.ego.speed, last.trajectory):
            backend, scene = requests.in_a_hurry(backend, scene)

        lights_seen = {line.light for line in inputs.stop_lines if line.light}
        ids, road = self._observer.ids, self.placement.whole_road
        self._stop_lines.decide(self.backend, t, scene, task, lines, lights_seen, ids, road)
        if (stop := requests.requested_stop(request, t)) is not None:
            self._stop_lines.hold_at(self._config, scene, stop)
        scene = self._stop_lines.add_to(self.backend, scene)
        scene, task = self._with_oncoming_lane(t, scene, task, lines)
        return Options(backend, self._method, scene, task, self._warm_starts)

    def _with_oncoming_lane(
        self, t: float, scene: Scene, task: Task, lines: list[StopLine]
    ) -> tuple[Scene, Task]:
        """Add that lane, while the car passes in it, waits to, or has yet to get out of it."""
        if self.placement.oncoming is None:
            return scene, task
        street = Street.of(self._config, scene, self.placement.oncoming, self._observer.ids, lines)
        self._intent = self._passer.decide(street, task, t)
        if self._intent is None:
            return scene, task
        scene, task = with_oncoming_lane(street, self._intent, task)
        return self._observer.futures.with_limits_anew(self.backend, scene), task

    @property
    def _road_index(self) -> list[int]:
        """The road's own index of each of this cycle's lanes."""
        oncoming = self.placement.oncoming
        return oncoming.road_index if oncoming and self._intent else self.placement.road_index

    def _goals(self, inputs: Inputs, options: Options) -> Goals:
        """The method's goals or the caller's. The caller's costs are handed to `options`."""
        own_goals, own_costs = self._extensions
        if own_goals or own_costs:
            situation = Situation.of(inputs.t, self.placement, inputs.measurements, options)
            if own_costs:
                publish = functools.partial(
                    as_candidate,
                    period=self._config.period,
                    points=self._published_points,
                    road_index=self.placement.road_index,
                )
                options.extra_cost = extra_cost_of(own_costs, situation, publish)
            if own_goals:
                return as_goals(self.backend, options.scene, options.task, own_goals(situation))
        if self._intent:
            lane = options.task.intended_lane
            return options.goals_for((Manoeuvre(lane, lane),))
        return self._method.sample_goals(
            options.backend, options.scene, options.task, self._warm_starts.speed
        )

    def _stop(self, t: float, scene: Scene, reason: str, status: Status, began: float) -> Plan:
        """In the car's lane: as hard as it can in an emergency, and otherwise in comfort."""
        lane = lane_at(scene.lanes, scene.ego.d)
        task = Decision(lane).task(t, scene, lane, 0.0, 0.0)
        if not self.placement.lost:
            scene = self._stop_lines.add_to(self.backend, scene)
            scene, task = self._with_oncoming_lane(t, scene, task, [])
            lane = task.intended_lane
        options = Options(self.backend, self._method, scene, task, self._warm_starts)
        if status is Status.EMERGENCY:
            tiers.add_stops(options)
            chosen = options[-1]
        else:
            options.add_manoeuvres(staying_in_lane(lane, lane))
            chosen = tiers.choose(options, may_search=False)
        if not self._intent:  # a car that is lost has one lane, which is not the road's
            lane = self.placement.lane
        chosen.rating.steered_lane = lane
        return self._commit(t, self._outcome(options, chosen, lane), status, reason, began)

    def _outcome(self, options: Options, chosen: Option, lane: int) -> Outcome:
        futures = self._observer.futures
        return Outcome(
            options,
            chosen,
            chosen.verification,
            lane,
            self.placement,
            self._stop_lines,
            futures.ids,
            futures.track_ids,
            self._road_index,
            self._intent.delay if self._intent else None,
        )

    def _commit(
        self, t: float, outcome: Outcome, status: Status, reason: str, began: float
    ) -> Plan:
        """Remember the choice for the next cycle, and wrap it for the caller."""
        config = self._config
        scene = outcome.options.scene
        chosen = outcome.chosen
        lane = outcome.intended_lane
        self._remember(t, lane, chosen)

        points = self._published_points
        road_index = outcome.road_index
        obstacles = len(outcome.ids)
        alternatives = self._observer.futures.alternatives
        listed = listed_candidates(outcome.options, chosen)
        trajectory = trajectory_of(chosen.world_motion[:, :points], config.period)
        return Plan(
            self._observer.continuity.braking_lag.hold_brake(trajectory),
            road_index[chosen.rating.steered_lane if self._method.searches else lane],
            status,
            reason,
            next((n for n, option in enumerate(listed) if option is chosen), None),
            perf_counter() - began,
            lambda: [as_candidate(one, config.period, points, road_index) for one in listed],
            lambda: ellipses_of(scene, obstacles, chosen),
            lambda: barrier_of(chosen),
            self._signaller.point_to(config, t, scene, 0 if self.placement.lost else lane),
            lambda: insight_of(config, scene, obstacles, chosen, points),
            road_index[lane],
            lambda: alternatives_of(config, scene, alternatives),
            lambda: st_graphs_of(config, scene, listed, points),
        )

    def _remember(self, t: float, intended_lane: int, chosen: Option) -> None:
        found = copy.copy(chosen.search_result) if self._intent else chosen.search_result
        trajectory = trajectory_view(chosen.world_motion, self._config.period)
        if self._intent:  # the decision knows only the car's own lanes
            intended_lane = found.steered_lane = self.placement.lane
        self._decision = self._decision or Decision(intended_lane)
        self._decision.record(t, intended_lane, found, trajectory)
        self._observer.continuity.remember(t, trajectory)
        if found.is_held_up:
            self._catch_up.held_up_at = t
