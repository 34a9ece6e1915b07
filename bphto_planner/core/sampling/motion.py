"""How a car moves under constant jerk and a constant rate of steering. It never backs."""

from bphto_planner.core.compute.angles import cos_sin
from bphto_planner.core.compute.kernel import Array, kernel
from bphto_planner.core.road.frame import State, store


@kernel
def advance(state: State, jerk: float, steering_rate: float, dt: float) -> State:
    """The state `dt` later: speed exactly, and the heading by Simpson's rule."""
    speed = state.speed + (state.acceleration + jerk * dt / 2) * dt
    acceleration = state.acceleration + jerk * dt
    run = (state.speed + (state.acceleration / 2 + jerk * dt / 6) * dt) * dt
    eased_off = state.acceleration < 0 <= acceleration and speed < 0.01
    if eased_off or (speed <= 1e-4 and acceleration <= 0):
        stopping = state.speed**2 / (1.5 * max(-state.acceleration, 1e-9))
        speed, acceleration, run = 0.0, 0.0, min(stopping, state.speed * dt / 2)
    curvature = state.curvature + steering_rate * dt
    heading = state.heading + (state.curvature + curvature) / 2 * run
    cos, sin = cos_sin(state.heading + (state.curvature / 3 + curvature / 6) * run)
    return State(state.x + run * cos, state.y + run * sin, heading, speed, acceleration, curvature)


@kernel
def record(
    profile: Array, k: int, steps: int, state: State, jerk: float, steering_rate: float, dt: float
) -> State:
    """Advance from step `k` by `steps` of `dt`, and store each in `profile`."""
    for step in range(k + 1, k + steps + 1):
        state = advance(state, jerk, steering_rate, dt)
        store(profile, step, state)
        if state.speed == 0:
            jerk = 0.0
    return state
