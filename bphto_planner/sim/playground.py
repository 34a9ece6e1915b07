"""A drive in which the task, the planner and the traffic can be changed as it goes."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from bphto_planner import EgoState, Obstacle, Plan, Planner, PlannerConfig, Road, StopLine
from bphto_planner.core.scale import Scale
from bphto_planner.core.types.checks import MAX_COORDINATE
from bphto_planner.sim.baselines import make_planner
from bphto_planner.sim.metrics import Metrics, score
from bphto_planner.sim.run import Cycle
from bphto_planner.sim.scenario import Scenario
from bphto_planner.sim.scoring.footprints import Boxes, penetration
from bphto_planner.sim.traffic.fleet import CAR_LENGTH, CAR_WIDTH
from bphto_planner.sim.traffic.meddled import FIRST_ADDED_ID, MeddledTraffic
from bphto_planner.sim.traffic.meddling import STANDING
from bphto_planner.sim.traffic.random_cars import IdmCars
from bphto_planner.sim.traffic.synthetic import SyntheticTraffic
from bphto_planner.sim.world import World

BATCH_MPC = "Batch-MPC"
DRIVERS = ("extended", "paper", BATCH_MPC)
LANE_WIDTH = 3.75  # m, of the endless road.
CLICK_SIZE = 0.5  # m across which a click may touch a car.


class Playground:
    """Whatever is changed is planned for at once, so that it shows even while no time passes."""

    def __init__(
        self,
        config: PlannerConfig,
        lanes: int,
        cars: int,
        seed: int,
        scenario: Scenario | None = None,
        usable: Callable[[PlannerConfig], PlannerConfig] = lambda config: config,
    ) -> None:
        """`lanes` and `cars` are those of the endless road, which is driven if there is no
        `scenario`. `usable` may put a configuration on another back end for a while."""
        self._given_config, self._usable = config, usable
        self._lanes, self._car_count, self._seed = lanes, cars, seed
        self.driver = config.method
        self.starts = 0
        self.plan: Plan
        self.cars: list[Obstacle]
        """With `stop_lines`, what `plan` was made for."""
        self.stop_lines: list[StopLine]
        self.open(scenario)

    @property
    def t(self) -> float:
        return self._world.t

    @property
    def road(self) -> Road:
        return self._world.scenario.road

    @property
    def _model_scale(self) -> float:
        """1, or less for a model car, whose obstacles are models too."""
        return Scale.of_car(self.config.length).back.factor

    def open(self, scenario: Scenario | None) -> None:
        self._scenario = scenario
        given = self._given_config
        self.config = scenario.configure(given) if scenario else given
        its_speed = scenario.target_speed if scenario else None
        self.speed = given.target_speed if its_speed is None else its_speed
        self.lane = scenario.preferred_lane if scenario else None
        self.restart()

    def restart(self) -> None:
        """With the same traffic as at first."""
        scenario = self._scenario or self._endless_road()
        self._traffic = MeddledTraffic(scenario.traffic)
        paths = scenario.paths
        known_paths = paths and (lambda t, id: paths(t, id) if id < FIRST_ADDED_ID else None)
        scenario = replace(scenario, traffic=self._traffic, paths=known_paths)
        self._world = World(scenario, self._seed, endless=self._scenario is None)
        self._planners: dict[str, Any] = {}
        self._cycles: list[Cycle] = []
        self.starts += 1
        self.contacts: dict[int, float] = {}
        """When the car first touched each other that it has, by id."""
        self.result: Metrics | None = None
        """Once a scenario is over."""
        self._plan()

    def step(self) -> None:
        if self.result:
            return
        world, plan = self._world, self.plan
        if self._scenario:
            self._cycles.append(Cycle(self.t, plan.intended_lane, plan.status, plan.cycle_time))
        world.step(plan.trajectory)
        ego, config = world.ego, self.config
        for car_id in self._touched_by(ego.x, ego.y, ego.heading, config.length, config.width):
            self.contacts.setdefault(car_id, self.t)
        self._plan()
        if self._scenario and world.done:
            self.result = score(world.result(self._cycles))
        elif not self._scenario and ego.x > MAX_COORDINATE / 2:
            self.restart()

    def set_task(self, speed: float, lane: int | None) -> None:
        self.speed, self.lane = speed, lane
        self._plan()

    def hand_over(self, driver: str) -> None:
        self.driver = driver
        self._planners.pop(driver, None)  # what it remembers is of another's driving
        self._plan()

    def click(self, x: float, y: float) -> str:
        """Remove the car that stands there, or else park one. Each way to meddle returns what
        came of it, in words."""
        cars = self._world.cars
        standing = cars.id[np.hypot(cars.vx, cars.vy) < STANDING]
        touched = self._touched_by(x, y, 0.0, CLICK_SIZE, CLICK_SIZE)
        clicked = [car_id for car_id in touched if car_id in standing]
        if not clicked:
            return self.park(x, y)
        self._traffic.remove(clicked[0])
        return self._show("The car is gone.")

    def park(self, x: float, y: float) -> str:
        road, ego = self.road, self._world.ego
        s, d = road.to_road(x, y, road.distance_of(ego.x, ego.y, ego.heading))
        lane = road.lane_at(d, s)
        right, left = (float(edges[lane]) for edges in road.lane_edges(s))
        start, end = road.lane_spans[lane]
        is_on_length = road.closed or (start <= s <= end and s <= road.length)
        if not (right <= d <= left and is_on_length):
            return "That is off the road."
        size = self._model_scale * CAR_LENGTH, self._model_scale * CAR_WIDTH
        place = (*road.to_world(s, (right + left) / 2), road.heading_at(s), *size)
        own = _box(ego.x, ego.y, ego.heading, self.config.length, self.config.width)
        if self._touched_by(*place) or penetration(own, _box(*place))[0] > 0:
            return "There is a car there already."
        return self._show(self._traffic.meddling.park(s, lane, *size))

    def brake(self) -> str:
        return self._show(self._traffic.meddling.brake())

    def cut_in(self) -> str:
        return self._show(self._traffic.meddling.cut_in())

    def send_pedestrian(self) -> str:
        return self._show(self._traffic.meddling.send_pedestrian(self._model_scale))

    def _show(self, message: str) -> str:
        self._world.look_again()
        self._plan()
        return message

    def _touched_by(self, *footprint: float) -> list[int]:
        cars = self._world.cars
        others = Boxes(cars.x, cars.y, cars.heading, cars.length, cars.width)
        return list(cars.id[penetration(_box(*footprint), others) > 0].tolist())

    def _endless_road(self) -> Scenario:
        config = self.config
        road = Road.straight((LANE_WIDTH * np.arange(self._lanes)).tolist(), LANE_WIDTH)
        ego = EgoState(0.0, road.lane_centers[self._lanes // 2], 0.0, float(self.speed))
        traffic = SyntheticTraffic([IdmCars(count=self._car_count)])
        scenario = Scenario("play", road, ego, traffic, duration=1.0)  # the world ignores that
        return replace(
            scenario, period=config.period, ego_length=config.length, ego_width=config.width
        )

    def _plan(self) -> None:
        scenario = self._world.scenario
        _, ego, self.cars = self._world.observe()
        self.stop_lines = list(scenario.lights(self.t)) if scenario.lights else []
        self.plan = self._planner().plan(
            self.t,
            ego,
            self.cars,
            target_speed=self.speed,
            preferred_lane=self.lane,
            arrival=scenario.arrival,
            stop_lines=self.stop_lines,
        )

    def _planner(self) -> Any:
        is_batch_mpc = self.driver == BATCH_MPC
        config = self._usable(
            self.config if is_batch_mpc else replace(self.config, method=self.driver)
        )
        if self.driver not in self._planners:
            name = "batch-mpc" if is_batch_mpc else "bphto"
            self._planners[self.driver] = make_planner(name, self.road, config)
        planner = self._planners[self.driver]
        if isinstance(planner, Planner) and planner.config != config:
            planner.config = config
        return planner


def _box(*footprint: float) -> Boxes:
    return Boxes(*np.array([footprint], float).T)
