"""A planner of your own, in the form that the benchmark runs. In this folder:

bphto benchmark --planners bphto my_planner:MyPlanner --experiments idm --seeds 10
"""

import numpy as np

from bphto_planner.sim import trajectory_through


class MyPlanner:
    """Keeps its offset on the road, and a time gap to whatever is ahead."""

    def __init__(self, road, config, headway=1.5):
        self.road, self.config, self.headway = road, config, headway

    def plan(self, t, ego, obstacles, target_speed=None):
        road, config = self.road, self.config
        s, d = road.to_road(ego.x, ego.y)
        wanted = config.target_speed if target_speed is None else target_speed
        for other in obstacles:
            its_s, its_d = road.to_road(other.x, other.y, s)
            if its_s > s and abs(its_d - d) < (other.width + config.width) / 2 + 0.3:
                gap = its_s - s - (other.length + config.length) / 2 - config.standstill_gap
                its_speed = np.hypot(other.vx, other.vy)
                wanted = min(wanted, its_speed + (gap - self.headway * ego.speed) / 3.0)

        acceleration = np.clip(wanted - ego.speed, -config.max_deceleration, 1.5)
        times = config.period * np.arange(10)
        moving = np.minimum(times, ego.speed / -acceleration) if acceleration < 0 else times
        x, y = road.to_world(s + ego.speed * moving + acceleration * moving**2 / 2, d)
        return trajectory_through(times, x, y, ego.heading)
