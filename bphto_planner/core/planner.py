"""One planning cycle, from top to bottom."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import replace
from time import perf_counter

import numpy as np

from bphto_planner.core.behaviour.extended import looking_ahead
from bphto_planner.core.behaviour.manoeuvres import holding
from bphto_planner.core.behaviour.pace import Pace
from bphto_planner.core.behaviour.request import (
    Request,
    apply_request,
    checked_request,
    in_a_hurry,
    is_late,
    towards_goal,
    within_limits,
)
from bphto_planner.core.behaviour.stop_lines import Approach, line_as_body
from bphto_planner.core.choice import after_signalling, choose, sample, solve
from bphto_planner.core.compute.tables import as_list
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.custom import CostFunction, GoalFunction, Situation, as_goals, surcharge
from bphto_planner.core.fallback import stops
from bphto_planner.core.insight import Foresight
from bphto_planner.core.observer import Observer
from bphto_planner.core.optimiser.stage import new_warm_starts
from bphto_planner.core.options import Choice, Goals, Options, trajectory_of, view_of
from bphto_planner.core.paper.prediction import PAPER_PREDICTION
from bphto_planner.core.prediction.motion_models import PREDICTION_MODELS
from bphto_planner.core.reasons import explain
from bphto_planner.core.road.centerline import STRAIGHT
from bphto_planner.core.road.lanes import lane_at
from bphto_planner.core.road.placement import Placement
from bphto_planner.core.road.road import Road
from bphto_planner.core.safety.status import Alarm
from bphto_planner.core.scale import Scale
from bphto_planner.core.selection.decision import Decision
from bphto_planner.core.selection.indicator import Indicator
from bphto_planner.core.stages import Backend, choose_backend
from bphto_planner.core.types.checks import functions, instance, number
from bphto_planner.core.types.inputs import Arrival, EgoState, Obstacle, SpeedLimit, StopLine
from bphto_planner.core.types.intake import (
    Measurements,
    checked_ego,
    checked_obstacles,
    checked_stop_lines,
)
from bphto_planner.core.types.motion import FrenetFrame, FrenetState
from bphto_planner.core.types.plan import Plan, Status
from bphto_planner.core.types.scene import PredictedObstacle, Scene
from bphto_planner.errors import InputError

MAX_PAUSE = 2.0
"""Seconds between cycles, past which what the planner remembers is out of date."""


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
        self._goals = None if goals is None else functions("goals", [goals])[0]
        self._costs = functions("costs", costs)
        self._decision: Decision | None = None
        self._turn = True
        """Alternates from cycle to cycle: see `manoeuvres.cruising`."""
        instance("road", road, Road)
        self._configure(PlannerConfig() if config is None else config)
        self._place_on(road, 0.0)
        self.reset()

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
        ego, seen = checked_ego(t, ego), checked_obstacles(t, obstacles)
        config, indices = self._config, self._placement.road_index
        request = checked_request(
            self._given, indices, target_speed, preferred_lane, arrival, speed_limit
        )
        scale, lines = self._scale, checked_stop_lines(stop_lines) if stop_lines != () else ()
        if scale.factor != 1:
            lines = tuple(line.enlarged(scale.factor) for line in lines)
            t, ego, seen = scale.time(t), scale.record(ego), scale.measurements(seen)
            request = scale.record(request)

        scene, near = self._observe(t, ego, seen, request.speed, lines)
        if lost := self._placement.lost:
            return self._stop(t, scene, scale.back.words(lost), emergency=True, began=began)
        self._turn = not self._turn
        options = self._set_task(t, scene, request, near)
        own = self._customise(t, seen, options) if self._goals or self._costs else None
        solve(config, options, own or sample(config, options, self._turn), began)
        choice = choose(config, options, searching := not (config.paper or own))
        if config.signal_time and searching:
            signalled = self._indicator.shown_for(t, choice.lane - options.task.lane)
            choice = after_signalling(config, options, choice, signalled)
        status, reason = explain(
            config,
            self._alarm,
            self._placement,
            self._observer.ids,
            options,
            choice,
            self._approach,
        )
        return self._commit(t, options, choice, status, scale.back.words(reason), began)

    def brake(self, t: float, ego: EgoState | None, reason: str, emergency: bool = False) -> Plan:
        """A stop along the road, short of the obstacles last seen, for when input has failed.

        With `ego=None` it goes on from the last plan.
        """
        began = perf_counter()
        given = number("t", t)
        t = self._scale.time(given)
        if ego is not None:
            ego = self._scale.record(checked_ego(given, ego))
        else:
            continuity = self._observer.continuity
            last = continuity.planned(self._config, max(t, continuity.time))
            if last is None:
                raise InputError("ego is needed, since there is no plan to go on from")
            ego = EgoState(*last[:5], yaw_rate=last.speed * last.curvature)
        scene, _ = self._observe(t, ego, None, 0.0)
        return self._stop(t, scene, reason, emergency, began)

    def reset(self) -> None:
        """Forget the last plan, the lane decision and the obstacles."""
        self._observer = Observer()
        self._pace, self._alarm, self._indicator = Pace(), Alarm(), Indicator()
        self._decision, self._turn, self._approach = None, True, Approach()
        self._memory = new_warm_starts(self._config)

    @property
    def road(self) -> Road:
        """May be replaced while driving, as when closures change."""
        return self._road

    @road.setter
    def road(self, road: Road) -> None:
        instance("road", road, Road)
        if road.lane_centers != self._road.lane_centers:
            self._decision = None
        same_line, before = road.centerline is self._road.centerline, self._placement
        self._place_on(road, before.distance if same_line else 0.0)
        if not same_line:
            self._approach.move_to(functools.partial(self._placement.distance_from, before))

    @property
    def config(self) -> PlannerConfig:
        """May be replaced while driving."""
        return self._given

    @config.setter
    def config(self, config: PlannerConfig) -> None:
        before, scale = self._given, self._scale
        self._configure(config)
        if (config.width, config.max_curvature, self._scale) != (
            before.width,
            before.max_curvature,
            scale,
        ):
            self._place_on(self._road, self._placement.distance * self._scale.factor / scale.factor)
        if self._scale != scale:
            self.reset()

    @property
    def backend(self) -> str:
        """`numba` or `numpy`."""
        return self._backend.name

    def _configure(self, config: PlannerConfig) -> None:
        """Within the cycle, everything is at full size: see `Scale`."""
        scale = Scale.of_car(instance("config", config, PlannerConfig).length, config.paper)
        full_size = scale.config(config)
        if not (config.paper or self._goals):
            full_size = looking_ahead(full_size)
        self._backend = choose_backend(full_size)
        self._given, self._scale, self._config = config, scale, full_size
        self._memory = new_warm_starts(full_size)
        _warm_up(self._backend.name)

    def _place_on(self, road: Road, distance: float) -> None:
        self._placement = Placement(road.enlarged(self._scale.factor), self._config, distance)
        self._road = road

    def _observe(
        self,
        t: float,
        ego: EgoState,
        seen: Measurements | None,
        speed: float,
        lines: Sequence[StopLine] = (),
    ) -> tuple[Scene, list[StopLine]]:
        if not -1e-6 <= t - self._observer.continuity.time <= MAX_PAUSE:
            self.reset()
        config = self._config
        model = PAPER_PREDICTION if config.paper else PREDICTION_MODELS[config.prediction]
        return self._observer.observe(
            config, model, self._backend, self._placement, t, ego, seen, speed, lines
        )

    def _set_task(self, t: float, scene: Scene, request: Request, lines: list[StopLine]) -> Options:
        """From what the caller wants and what was decided before."""
        config, start, last = self._config, scene.ego, self._observer.continuity
        lane, road = self._placement.lane, self._placement.road
        request = within_limits(request, scene, config.paper or self._goals is not None)
        request = towards_goal(request, scene, road, self._placement.road_index, lane)
        decision = self._decision = self._decision or Decision(lane)
        decision.give_way(t, lane, last.steered_at)
        dt = t - last.time if last.trajectory else 0.0
        speed = self._pace.cruising_speed(config, request.speed, start.speed, t, dt)
        task = decision.task(t, scene, lane, request.speed, speed)
        scene, task = apply_request(config, request, t, scene, task)
        backend = self._backend
        if is_late(task, start.speed, last.trajectory):
            backend, hurried = _hurried(config)
            grip = hurried.max_lateral_acceleration / config.max_lateral_acceleration
            scene = scene._replace(curve_speed_limits=scene.curve_speed_limits * grip**0.5)
        self._approach.decide(config, t, scene, task, lines)
        return Options(config, backend, self._with_halt(scene), task, self._memory)

    def _with_halt(self, scene: Scene) -> Scene:
        if self._approach.halt is None or self._placement.lost:
            return scene
        obstacle, x = line_as_body(self._config, scene, self._approach.halt)
        obstacles = self._backend.table(
            PredictedObstacle, [*as_list(PredictedObstacle, scene.predictions.obstacles), obstacle]
        )
        return scene._replace(
            predictions=scene.predictions.with_standing(obstacles, x, scene.ego.d)
        )

    def _customise(self, t: float, seen: Measurements, options: Options) -> Goals | None:
        """Add the caller's costs, and ask for the caller's goals."""
        config, indices, back = self._config, self._placement.road_index, self._scale.back
        situation = back.record(Situation.of(t, self._road, indices, seen, options))
        if self._costs:
            options.surcharge = surcharge(
                self._costs,
                situation,
                lambda one: back.record(
                    one.candidate(config.period, self._given.steps + 1, indices)
                ),
            )
        return self._goals and as_goals(config, options, self._goals(situation), self._scale)

    def _stop(self, t: float, scene: Scene, reason: str, emergency: bool, began: float) -> Plan:
        config, lane = self._config, lane_at(scene.lanes, scene.ego.d)
        task = Decision(lane).task(t, scene, lane, 0.0, 0.0)
        options = Options(config, self._backend, self._with_halt(scene), task, self._memory)
        if emergency:
            choice = stops(options)[-1]
        else:
            options.try_out(holding(lane, lane, 0.0))
            choice = choose(config, options, searching=False)
        lane = self._placement.lane
        choice = choice._replace(lane=lane, outlook=replace(choice.outlook, steered_lane=lane))
        status = Status.EMERGENCY if emergency else Status.STOPPING
        return self._commit(t, options, choice, status, reason, began)

    def _commit(
        self, t: float, options: Options, choice: Choice, status: Status, reason: str, began: float
    ) -> Plan:
        """Remember the choice for the next cycle, and wrap it for the caller."""
        period, indices, scene = self._config.period, self._placement.road_index, options.scene
        self._decision = self._decision or Decision(choice.lane)
        own = view_of(choice.world, period)  # the caller gets a copy, to edit at will
        self._decision.record(t, choice.lane, choice.outlook, own)
        self._observer.continuity.remember(t, own)
        if choice.outlook.held_up:
            self._pace.held_at = t
        place, tracks, listed = choice.place, len(self._observer.ids), list(options)
        config, points = self._config, self._given.steps + 1
        lost = self._placement.lost  # its scene has one lane, straight ahead
        plan = Plan(
            self._observer.continuity.braking_lag.hold_brake(
                trajectory_of(choice.world[:, :points], period)
            ),
            indices[choice.lane],
            status,
            reason,
            place,
            perf_counter() - began,
            lambda: [option.candidate(period, points, indices) for option in listed],
            None if place is None else lambda: listed[place].ellipses(scene, tracks),
            None if place is None else listed[place].barrier,
            self._indicator.point(config, t, scene, 0 if lost else choice.lane),
            lambda: Foresight(config, scene, tracks, choice, listed, points).insight(),
        )
        return self._scale.back.plan(plan)


@functools.lru_cache(maxsize=8)
def _hurried(config: PlannerConfig) -> tuple[Backend, PlannerConfig]:
    hurried = in_a_hurry(config)
    return choose_backend(hurried), hurried


_WARM: set[str] = set()


def _warm_up(backend: str) -> None:
    """Run every stage once, so that compiling or loading them does not delay the first cycle."""
    if backend in _WARM:
        return
    _WARM.add(backend)
    try:
        _run_every_stage(backend)
    except BaseException:
        _WARM.remove(backend)
        raise


def _run_every_stage(backend: str) -> None:
    lead = Obstacle(0, 9.0, 0.0, 0.0, 0.0, 0.0, 4.6, 1.85, path=[(1.0, 9.0, 0.0)])
    for method in ("extended", "paper"):
        planner = Planner(Road.straight([0.0], 3.75), PlannerConfig(backend=backend, method=method))
        planner.plan(0.0, EgoState(0.0, 0.0, 0.0, 20.0), [lead])
    _, stages, settings = planner._backend
    stages.evasive_motions(settings, FrenetState(*[0.0] * 6), np.zeros(1))
    stages.bend_speeds(settings, FrenetFrame(STRAIGHT, 0.0, 0.0, 0.0, 0.0), 0.0)
