"""Drives one vehicle of a running simulation."""

import math
from dataclasses import replace
from typing import Any

from bphto_planner import EgoState, InputError, Obstacle, Plan, Planner, PlannerConfig
from bphto_planner.formats.extras import require
from bphto_planner.formats.sumo.route import RUN_OUT, edges_ahead, road_of
from bphto_planner.formats.sumo.vehicles import Surroundings

RANGE = 200.0  # m within which other vehicles are seen
LONGEST_STEP = 0.2  # s
SLOWING, NOTICE = 1.0, 3.0  # m/s^2 for a lower limit ahead, which is met these seconds early


class SumoPolicy:
    """Call it before each `simulationStep()`. It takes over once the vehicle has departed.

    `sumo` is libsumo, unless the module `traci` is given.
    """

    def __init__(
        self,
        vehicle: str,
        target_speed: float | None = None,
        config: PlannerConfig | None = None,
        sumo: Any = None,
    ) -> None:
        if sumo is None:
            require("libsumo", "sumo")
            import libsumo as sumo  # type: ignore[no-redef]
        self._sumo, self._vehicle, self._config = sumo, vehicle, config or PlannerConfig()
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
        here = float(planner.road.to_road(ego.x, ego.y)[0])
        if here + planner.config.length / 2 > planner.road.length - RUN_OUT:
            self._surroundings.close()
            sumo.vehicle.remove(name, sumo.constants.REMOVE_ARRIVED)  # a placed car never arrives
            return False
        speed = min(self.target_speed or math.inf, self._limit(here, ego.speed))
        self.plan = planner.plan(sumo.simulation.getTime(), ego, self.cars, speed)
        to, half = self.plan.trajectory.state_at(self._period), planner.config.length / 2
        bumper = to.x + half * math.cos(to.heading), to.y + half * math.sin(to.heading)
        sumo.vehicle.moveToXY(name, "", -1, *bumper, 90 - math.degrees(to.heading), keepRoute=1)
        return True

    def _take_over(self) -> Planner:
        sumo, name, config = self._sumo, self._vehicle, self._config
        steps = round(config.steps * config.period / self._period)
        length, width = sumo.vehicle.getLength(name), sumo.vehicle.getWidth(name)
        config = replace(config, period=self._period, steps=steps, length=length, width=width)
        road = road_of(sumo, name)
        self._edges = [
            (float(road.to_road(*sumo.lane.getShape(f"{edge}_0")[0])[0]), f"{edge}_0")
            for edge in edges_ahead(sumo, name)
        ]
        self._top_speed = sumo.vehicle.getMaxSpeed(name)
        self._surroundings = Surroundings(sumo, name, RANGE)
        sumo.vehicle.setSpeedMode(name, 0)
        sumo.vehicle.setLaneChangeMode(name, 0)
        sumo.vehicle.setMaxSpeed(name, 2 * self._top_speed)  # it caps the speed that others see
        self.planner = Planner(road, config)
        return self.planner

    def _limit(self, here: float, speed: float) -> float:
        """The speed that this lane allows, and from which the next edges' limits can be met."""
        sumo = self._sumo
        limit = min(self._top_speed, sumo.lane.getMaxSpeed(sumo.vehicle.getLaneID(self._vehicle)))
        for start, lane in self._edges:
            way = 2 * SLOWING * max(start - here - NOTICE * speed, 0.0)
            if start > here and way < limit**2:
                limit = min(limit, math.sqrt(sumo.lane.getMaxSpeed(lane) ** 2 + way))
        return float(limit)
