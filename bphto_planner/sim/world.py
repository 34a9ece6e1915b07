"""One drive in progress. The ROS simulator node and the offline loop both step this."""

from collections import deque
from dataclasses import replace

import numpy as np

from bphto_planner import EgoState, Trajectory
from bphto_planner.errors import InputError
from bphto_planner.sim.run import Cycle, Frame, Run
from bphto_planner.sim.scenario import Scenario
from bphto_planner.sim.traffic.cars import Cars
from bphto_planner.sim.vehicle.models import BicycleCar, PerfectCar
from bphto_planner.sim.vehicle.sensors import NoisySensors, Observation, PerfectSensors


class World:
    """The ego car, the traffic and the sensors, and a log of where everything has been."""

    def __init__(self, scenario: Scenario, seed: int = 0, endless: bool = False) -> None:
        """One that is `endless` keeps no log."""
        if seed < 0:
            raise InputError(f"seed must be 0 or more, not {seed}")
        self.scenario = scenario
        self.seed = seed
        # Two streams, so that a seed starts the same traffic with and without noise.
        traffic_random, sensor_random = (np.random.default_rng([seed, i]) for i in range(2))
        flaws = scenario.imperfections
        self._traffic = scenario.traffic.start(scenario, traffic_random)
        self._car = BicycleCar(scenario.ego, flaws) if flaws else PerfectCar(scenario.ego)
        self._sensors = (
            NoisySensors(flaws, scenario.period, sensor_random) if flaws else PerfectSensors()
        )
        self._frames, self._steps = deque[Frame](maxlen=1 if endless else None), 0
        self._add_frame()

    @property
    def t(self) -> float:
        """Seconds since the start."""
        return self._frames[-1].t

    @property
    def ego(self) -> EgoState:
        """The ego car's true state."""
        return self._frames[-1].ego

    @property
    def cars(self) -> Cars:
        """The true state of every other car, seen or not."""
        return self._frames[-1].cars

    @property
    def done(self) -> bool:
        """Whether the scenario is over."""
        until = self.scenario.until
        out_of_time = len(self._frames) > self.scenario.steps
        return out_of_time or (until is not None and until(self.t, self.ego))

    def observe(self) -> Observation:
        """What the planner may know now."""
        return self._observation

    def step(self, trajectory: Trajectory, age: float = 0.0) -> None:
        """Advance one period along `trajectory`, whose first point lies `age` seconds back."""
        self._car.drive(trajectory, age, self.scenario.period)
        self._add_frame()

    def look_again(self) -> None:
        """Take in what has been done to the traffic since the last step, which must allow that."""
        self._frames.pop()
        self._steps -= 1
        self._add_frame()

    def result(self, cycles: list[Cycle]) -> Run:
        """The drive so far, together with what the planner decided."""
        return Run(self.scenario, self.seed, list(self._frames), cycles)

    def _add_frame(self) -> None:
        step, ego, self._steps = self._steps, self._car.state, self._steps + 1
        frame = Frame(step * self.scenario.period, ego, self._traffic.cars_at(step, ego))
        self._frames.append(frame)
        self._observation = seen = self._sensors.measure(*frame)
        if paths := self.scenario.paths:
            obstacles = [replace(one, path=paths(seen.stamp, one.id)) for one in seen.obstacles]
            self._observation = seen._replace(obstacles=obstacles)
