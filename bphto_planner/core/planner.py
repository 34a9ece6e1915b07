"""One planning cycle, from top to bottom."""

from collections.abc import Iterable
from itertools import product
from time import perf_counter

import numpy as np

from bphto_planner.core.backend import choose_backend
from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.continuity import Continuity
from bphto_planner.core.decision import Decision
from bphto_planner.core.outcome import Option, cheapest, options_of, still_waiting
from bphto_planner.core.pace import Pace
from bphto_planner.core.records.checks import number
from bphto_planner.core.records.inputs import Arrival, EgoState, Obstacle
from bphto_planner.core.records.intake import Measurements, checked_ego, checked_obstacles
from bphto_planner.core.records.plan import Plan, Status
from bphto_planner.core.records.scene import Scene, Task
from bphto_planner.core.road.bends import NO_BENDS
from bphto_planner.core.road.centerline import STRAIGHT
from bphto_planner.core.road.frame import Frame
from bphto_planner.core.road.lanes import Lanes, cruising_manoeuvres
from bphto_planner.core.road.placement import Placement
from bphto_planner.core.road.road import Road
from bphto_planner.core.safety.status import status_of
from bphto_planner.core.safety.verification import ACCEPTED, COLLISION, STRUCK
from bphto_planner.core.solver.matrices import build_matrices
from bphto_planner.core.traffic import tracking
from bphto_planner.core.wishes import Wishes, apply_wishes, checked_wishes, in_a_hurry, is_late
from bphto_planner.errors import InputError

MAX_PAUSE = 2.0
"""Seconds between cycles, past which what the planner remembers is out of date."""
GENTLE = 0.6
"""The share of the comfortable deceleration at which a controlled stop brakes."""
BRAKING_LEVELS = (0.2, 0.35, 0.5, 0.75, 1.0)
"""Shares of the emergency deceleration to try, when no candidate is safe."""


class Planner:
    """Plans for one car on one road. Call `plan` once per control period."""

    _road: Road

    def __init__(self, road: Road, config: PlannerConfig | None = None) -> None:
        self._decision: Decision | None = None
        self.road = road
        self.config = PlannerConfig() if config is None else config
        self.reset()

    def plan(
        self,
        t: float,
        ego: EgoState,
        obstacles: Iterable[Obstacle] = (),
        target_speed: float | None = None,
        preferred_lane: int | None = None,
        arrival: Arrival | None = None,
    ) -> Plan:
        """The trajectory to drive from time `t`.

        `preferred_lane` is moved to as soon as it is safe, and `arrival` overrides the target
        speed as far as it needs to. Invalid input raises `InputError` and changes nothing.
        """
        began = perf_counter()
        t = number("t", t)
        ego, seen = checked_ego(t, ego), checked_obstacles(t, obstacles)
        wishes = checked_wishes(self._config, self._lanes, target_speed, preferred_lane, arrival)

        scene = self._observe(t, ego, seen, wishes.speed)
        if self._placement.lost:
            return self._stop(t, scene, self._placement.lost, emergency=True, began=began)
        scene, task = self._brief(t, scene, wishes)
        options = self._optimise(scene, task, began)
        chosen, option = self._choose(scene, task, options)
        status, reason = status_of(self._config, scene, self._tracker.ids, option.summary)
        if chosen is None and status is not Status.EMERGENCY:
            cause = "no candidate in this lane is safe" if options else "the time budget ran out"
            status, reason = Status.RECOVERING, f"braking, since {cause}"
        option = still_waiting(scene, task, option)
        return self._commit(t, scene, option, status, reason, began, options, chosen)

    def brake(self, t: float, ego: EgoState | None, reason: str, emergency: bool = False) -> Plan:
        """A stop along the road, short of the obstacles last seen, for when input has failed.

        With `ego=None` it goes on from the last plan.
        """
        began = perf_counter()
        t = number("t", t)
        if ego is None:
            last = self._continuity.planned(self._config, max(t, self._continuity.time))
            if last is None:
                raise InputError("ego is needed, since there is no plan to go on from")
            ego = EgoState(*last[:5], yaw_rate=last.speed * last.curvature)
        scene = self._observe(t, checked_ego(t, ego), None, 0.0)
        return self._stop(t, scene, reason, emergency, began)

    def reset(self) -> None:
        """Forget the last plan, the lane decision and the obstacles."""
        self._continuity = Continuity()
        self._tracker = tracking.Tracker()
        self._pace = Pace()
        self._decision = None

    @property
    def road(self) -> Road:
        """May be replaced while driving, as when closures change."""
        return self._road

    @road.setter
    def road(self, road: Road) -> None:
        if not isinstance(road, Road):
            raise InputError(f"road must be a Road, not {type(road).__name__}")
        if self._decision is not None and road.lane_centers != self._road.lane_centers:
            self._decision = None
        self._road, self._lanes, self._placement = road, Lanes(road), Placement(road)

    @property
    def config(self) -> PlannerConfig:
        """May be replaced while driving."""
        return self._config

    @config.setter
    def config(self, config: PlannerConfig) -> None:
        if not isinstance(config, PlannerConfig):
            raise InputError(f"config must be a PlannerConfig, not {type(config).__name__}")
        self._backend, self._matrices = choose_backend(config), build_matrices(config)
        self._config, self._hurried = config, choose_backend(in_a_hurry(config))
        self._times = np.arange(config.steps + 1.0) * config.period
        _warm_up(self._backend.name)

    @property
    def backend(self) -> str:
        """`numba` or `numpy`."""
        return self._backend.name

    def _observe(self, t: float, ego: EgoState, seen: Measurements | None, speed: float) -> Scene:
        """Move to the road frame, and predict. With nothing `seen`, the last tracks run on."""
        config, (_, stages, settings), tracker = self._config, self._backend, self._tracker
        if not -1e-6 <= t - self._continuity.time <= MAX_PAUSE:
            self.reset()
            tracker = self._tracker
        start = self._continuity.start(config, t, ego)
        frame, start, lanes, blocked = self._placement.enter(stages, self._lanes.table, start)
        if seen is not None:
            tracker.update(stages.update_tracks, t, seen.ids, seen.rows, config.obstacle_memory)
        manoeuvres, noise = config.prediction == "manoeuvre", tracker.noise.item()
        traffic = stages.predict(
            settings, frame, start, lanes, blocked, tracker.tracks, noise, t, manoeuvres
        )
        if seen is not None:
            for row, path in seen.paths.items():
                age = t - seen.rows.item(row, tracking.STAMP)
                stages.follow_path(settings, frame, traffic, row, path, age)
        bends = NO_BENDS
        if frame.centerline.shape[1] > 1:
            bends = stages.bend_speeds(settings, frame, max(speed, start.speed))
        return Scene(frame, start, traffic, lanes, bends)

    def _brief(self, t: float, scene: Scene, wishes: Wishes) -> tuple[Scene, Task]:
        """What the caller wants and what was decided before, in the form that the stages take."""
        start, lane = scene.start, self._lanes.at(scene.start.y)
        decision = self._decision = self._decision or Decision(lane)
        dt = t - self._continuity.time if self._continuity.trajectory else 0.0
        speed = self._pace.cruising_speed(self._config, wishes.speed, start.speed, t, dt)
        task = decision.task(t, scene.traffic, lane, wishes.speed, speed)
        return apply_wishes(wishes, t, self._lanes, scene, task)

    def _optimise(self, scene: Scene, task: Task, began: float) -> list[Option]:
        """Every candidate; or with a time budget, one after another for as long as it lasts."""
        manoeuvres = cruising_manoeuvres(self._config, task, len(scene.lanes))
        if not self._config.time_budget:
            return self._evaluate(scene, task, manoeuvres, solving=True)
        options: list[Option] = []
        deadline, needed = began + self._config.time_budget, 0.0
        while len(options) < len(manoeuvres) and (now := perf_counter()) + needed < deadline:
            options += self._evaluate(scene, task, manoeuvres[len(options) :][:1], solving=True)
            needed = max(needed, perf_counter() - now)
        return options

    def _evaluate(self, scene: Scene, task: Task, manoeuvres: Array, solving: bool) -> list[Option]:
        _, stages, settings = self._hurried if is_late(task, scene.start.speed) else self._backend
        results = stages.evaluate(settings, self._matrices, scene, task, manoeuvres, solving)
        return options_of(*results)

    def _choose(self, scene: Scene, task: Task, options: list[Option]) -> tuple[int | None, Option]:
        """The option to drive, and its place among the candidates if it is one of them.

        In order: the best candidate, unless that swerves from a collision; the gentlest safe stop;
        that swerve; driving on, where braking cannot help; the hardest stop.
        """
        best = cheapest(options)
        if best is not None:
            swerves = options[best].summary.steered_lane != task.lane
            threat = options[0].summary.verdict if swerves else ACCEPTED
            if threat == STRUCK and task.hemmed_in:
                best = None  # in a jam, dodging one car only meets the next
            elif threat != COLLISION:
                return best, options[best]
        for share, lane in product(BRAKING_LEVELS, dict.fromkeys((task.steered_lane, task.lane))):
            stop = self._brake_in(scene, task, lane, share * self._config.emergency_deceleration)
            if stop.summary.verdict == ACCEPTED:
                return None, stop
        best = cheapest(options, STRUCK) if best is None else best
        return best, stop if best is None else options[best]

    def _brake_in(self, scene: Scene, task: Task, lane: int, braking: float) -> Option:
        return self._evaluate(scene, task, np.array([(lane, 0.0, braking)]), solving=False)[0]

    def _stop(self, t: float, scene: Scene, reason: str, emergency: bool, began: float) -> Plan:
        config = self._config
        lane = 0 if self._placement.lost else self._lanes.at(scene.start.y)
        task = Decision(lane).task(t, scene.traffic, lane, 0.0, 0.0)
        braking = config.emergency_deceleration if emergency else GENTLE * config.max_deceleration
        stop = self._brake_in(scene, task, lane, braking)
        status = Status.EMERGENCY if emergency else Status.STOPPING
        return self._commit(t, scene, stop, status, reason, began, [], None)

    def _commit(
        self,
        t: float,
        scene: Scene,
        option: Option,
        status: Status,
        reason: str,
        began: float,
        candidates: list[Option],
        chosen: int | None,
    ) -> Plan:
        """Remember the choice for the next cycle, and wrap it for the caller."""
        config, times, road_index = self._config, self._times, self._lanes.road_index
        summary, trajectory = option.summary, option.trajectory(times.copy())
        lane, steered = int(summary.lane), int(summary.steered_lane)
        if self._placement.lost:
            lane = steered = self._lanes.at(self._placement.offset)
        self._decision = self._decision or Decision(lane)
        self._decision.record(t, lane, steered, summary, trajectory)
        self._continuity.trajectory, self._continuity.time = trajectory, t
        if summary.free_time < 1.0:
            self._pace.held_at = t
        return Plan(
            trajectory,
            road_index[lane],
            status,
            reason,
            chosen,
            perf_counter() - began,
            lambda: [candidate.candidate(times, road_index) for candidate in candidates],
            lambda: option.ellipses(config, scene),
        )


_WARM: set[str] = set()


def _warm_up(backend: str) -> None:
    """Run every stage once, so that compiling or loading them does not delay the first cycle."""
    if backend not in _WARM:
        _WARM.add(backend)
        planner = Planner(Road.straight([0.0], 3.75), PlannerConfig(backend=backend))
        _, stages, settings = planner._backend
        stages.bend_speeds(settings, Frame(STRAIGHT, 0.0, 0.0, 0.0, 0.0), 0.0)
        lead = Obstacle(0, 50.0, 0.0, 0.0, 10.0, 0.0, 4.6, 1.85, path=[(1.0, 60.0, 0.0)])
        planner.plan(0.0, EgoState(0.0, 0.0, 0.0, 10.0), [lead])
