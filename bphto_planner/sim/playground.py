"""A drive without an end, in which the task, the planner and the traffic change as it goes."""

from dataclasses import replace

import numpy as np

from bphto_planner import EgoState, Obstacle, Plan, PlannerConfig, Road
from bphto_planner.core.types.checks import MAX_COORDINATE
from bphto_planner.sim.baselines import make_planner
from bphto_planner.sim.scenario import Scenario
from bphto_planner.sim.scoring.footprints import Boxes, penetration
from bphto_planner.sim.traffic.meddling import Meddling
from bphto_planner.sim.traffic.random_cars import IdmCars
from bphto_planner.sim.traffic.synthetic import SyntheticTraffic
from bphto_planner.sim.world import World

DRIVERS = ("extended", "paper", "Batch-MPC")
LANE_WIDTH = 3.75


class Playground:
    def __init__(self, config: PlannerConfig, lanes: int, cars: int, seed: int) -> None:
        self.road = Road.straight((LANE_WIDTH * np.arange(lanes)).tolist(), LANE_WIDTH)
        self.config, self.speed, self.driver = config, config.target_speed, DRIVERS[0]
        self.lane: int | None = None
        self.plan: Plan
        self.cars: list[Obstacle]
        """Those that `plan` was made for."""
        self._traffic, self._seed = Meddling(IdmCars(count=cars)), seed
        self._planners = {
            "extended": make_planner("bphto", self.road, replace(config, method="extended")),
            "paper": make_planner("bphto", self.road, replace(config, method="paper")),
            "Batch-MPC": make_planner("batch-mpc", self.road, config),
        }
        self.brake, self.cut_in = self._traffic.brake, self._traffic.cut_in
        self.restart()

    @property
    def t(self) -> float:
        return self._world.t

    def restart(self) -> str:
        """With the same traffic as at first."""
        config, centres = self.config, self.road.lane_centers
        ego = EgoState(0.0, centres[len(centres) // 2], 0.0, float(self.speed))
        traffic, car = SyntheticTraffic([self._traffic]), (config.length, config.width)
        scenario = Scenario("play", self.road, ego, traffic, 1.0, None, config.period, *car)
        self._world = World(scenario, self._seed, endless=True)
        self.contacts: set[int] = set()
        """The ids of the cars that it has touched."""
        self._plan()
        return "A new drive."

    def park(self, x: float, y: float) -> str:
        return self._traffic.park(*self.road.to_road(x, y))

    def step(self) -> None:
        world = self._world
        world.step(self.plan.trajectory)
        ego, cars = world.ego, world.cars
        own = np.array([[ego.x, ego.y, ego.heading, self.config.length, self.config.width]])
        others = Boxes(cars.x, cars.y, cars.heading, cars.length, cars.width)
        self.contacts.update(cars.id[penetration(Boxes(*own.T), others) > 0].tolist())
        if ego.x > MAX_COORDINATE / 2:
            self.restart()
        self._plan()

    def _plan(self) -> None:
        """A planner that has rested finds that time has moved on, and forgets its past."""
        _, ego, self.cars = self._world.observe()
        self.plan = self._planners[self.driver].plan(
            self.t, ego, self.cars, target_speed=self.speed, preferred_lane=self.lane
        )
