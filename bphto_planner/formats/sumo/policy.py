"""Drives one vehicle of a running simulation."""

import math
from dataclasses import replace
from typing import Any

from bphto_planner import EgoState, InputError, Obstacle, Plan, Planner, PlannerConfig
from bphto_planner.formats.extras import require
from bphto_planner.formats.sumo.forecast import Forecast
from bphto_planner.formats.sumo.route import RUN_OUT, lanes_of, lights_of, road_of
from bphto_planner.formats.sumo.vehicles import Surroundings
from bphto_planner.sim.loop import PlannerMaker

RANGE = 200.0  # m within which other vehicles are seen
LONGEST_STEP = 0.2  # s
FORECAST_RANGE = 120.0  # m within which their way through the junctions is foreseen


class SumoPolicy:
    """Call it before each `simulationStep()`. It takes over once the vehicle has departed.

    `sumo` is libsumo, unless the module `traci` is given.
    """

    _surroundings: Surroundings
    _here: float
    _top_speed: float

    def __init__(
        self,
        vehicle: str,
        target_speed: float | None = None,
        config: PlannerConfig | None = None,
        sumo: Any = None,
        make_planner: PlannerMaker = Planner,
    ) -> None:
        if sumo is None:
            require("libsumo", "sumo")
            import libsumo as sumo  # type: ignore[no-redef]
        self._sumo, self._vehicle, self._config = sumo, vehicle, config or PlannerConfig()
        self._make_planner = make_planner
        self._period = sumo.simulation.getDeltaT()
        if self._period > LONGEST_STEP:
            raise InputError(f"SUMO's --step-length is {self._period:g} s; use 0.2 s or less")
        self.target_speed = target_speed
        """None is the vehicle's top speed. The road's limits hold in either case."""
        self.planner: Planner | None = None
        self.plan: Plan | None = None
        """The latest plan."""
        self.cars: list[Obstacle] = []
        """What it was made for."""

    def __call__(self) -> bool:
        """Plan, and place the vehicle for the next step. Returns whether it is on the road."""
        sumo, name = self._sumo, self._vehicle
        if name not in sumo.vehicle.getIDList():
            return False
        planner = self.planner or self._take_over()
        car, self.cars = self._surroundings.look()
        if self.plan:
            ego = self.plan.trajectory.state_at(self._period)
        else:
            speed, acceleration = sumo.vehicle.getSpeed(name), sumo.vehicle.getAcceleration(name)
            ego = EgoState(car.x, car.y, car.heading, speed, acceleration)
        self._here = float(planner.road.to_road(ego.x, ego.y, self._here)[0])
        if self._here + planner.config.length / 2 > planner.road.length - RUN_OUT:
            self._surroundings.close()
            sumo.vehicle.remove(name, sumo.constants.REMOVE_ARRIVED)  # a placed car never arrives
            return False
        self._follow_limits(planner)
        if planner.road.stop_lines:
            self.cars = self._with_paths(ego, self.cars)
        in_lane = sumo.lane.getMaxSpeed(sumo.vehicle.getLaneID(name))
        speed, lights = (
            min(self.target_speed or math.inf, self._top_speed, in_lane),
            lights_of(sumo, planner.road),
        )
        self.plan = planner.plan(
            sumo.simulation.getTime(), ego, self.cars, target_speed=speed, stop_lines=lights
        )
        to, half = self.plan.trajectory.state_at(self._period), planner.config.length / 2
        bumper = to.x + half * math.cos(to.heading), to.y + half * math.sin(to.heading)
        sumo.vehicle.moveToXY(name, "", -1, *bumper, 90 - math.degrees(to.heading), keepRoute=1)
        return True

    def _take_over(self) -> Planner:
        sumo, name, config = self._sumo, self._vehicle, self._config
        steps = round(config.steps * config.period / self._period)
        length, width = sumo.vehicle.getLength(name), sumo.vehicle.getWidth(name)
        config = replace(config, period=self._period, steps=steps, length=length, width=width)
        self._lanes, self._limits = lanes_of(sumo, name), list[float]()
        self._own = {lane for lanes in self._lanes for lane in lanes}
        road, self._forecast = (
            road_of(sumo, name, self._lanes, config.max_curvature),
            Forecast(sumo),
        )
        x, y = sumo.vehicle.getPosition(name)
        self._here = road.distance_of(x, y, math.radians(90 - sumo.vehicle.getAngle(name)))
        self._top_speed = sumo.vehicle.getMaxSpeed(name)
        self._surroundings = Surroundings(sumo, name, RANGE)
        sumo.vehicle.setSpeedMode(name, 0)
        sumo.vehicle.setLaneChangeMode(name, 0)
        sumo.vehicle.setMaxSpeed(name, 2 * self._top_speed)  # it caps the speed that others see
        planner: Planner = self._make_planner(road, config)
        self.planner = planner
        return planner

    def _follow_limits(self, planner: Planner) -> None:
        """A simulation may change them as it runs."""
        limits = [self._sumo.lane.getMaxSpeed(lane) for lanes in self._lanes for lane in lanes]
        if limits != (self._limits or limits):
            anew = road_of(self._sumo, self._vehicle, self._lanes, self._config.max_curvature)
            planner.road = planner.road.with_speed_limits(anew.speed_limits)
        self._limits = limits

    def _with_paths(self, ego: EgoState, cars: list[Obstacle]) -> list[Obstacle]:
        """For those that are near, and not in the car's own lanes."""
        first = self._forecast.has_priority(self._vehicle)
        return [
            replace(car, path=self._forecast.path(str(car.id), car.length, first))
            if math.hypot(car.x - ego.x, car.y - ego.y) < FORECAST_RANGE
            and car.kind != "pedestrian"
            and self._sumo.vehicle.getLaneID(car.id) not in self._own
            else car
            for car in cars
        ]
