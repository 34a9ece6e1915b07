"""How much of a vehicle's lateral velocity is more than noise, and where it will take the vehicle.

Most lateral motion is wander within a lane, which the driver soon corrects. It is predicted to go
further if it is fast enough to be a lane change, or has been steady for unusually long.
`v_s` and `v_d` are the longitudinal and the lateral velocity in the Frenet frame.
"""

import math

from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.road.lanes import lane_at
from bphto_planner.core.tracking.track import YOUNG_TRACK_UPDATES, Track
from bphto_planner.core.types.scene import Lanes

# Telling lateral velocity from noise
VELOCITY_DEADBAND_SIGMAS = 1.5  # Standard deviations within which a velocity is taken for noise.
VELOCITY_DEADBAND_RAMP = 1.0  # Deadbands past the deadband at which a velocity counts in full.
ONCOMING_DEADBAND_FACTOR = 2.0  # A false alarm for an oncoming vehicle is an emergency.
ONCOMING_COURSE_ERROR = 0.1  # rad. Its course may be off by this until its noise has been measured.
RECENT_D_TIME_CONSTANT = 3.0  # s over which `Track.recent_d` averages the lateral position.
# Vehicle widths from `Track.recent_d` that confirm a lateral velocity: more than noise moves it.
CONFIRMING_DISPLACEMENT = 0.17
MAX_LATERAL_SPEED_DISCOUNT = 0.1  # m/s. The speed noise is taken off as well, up to this much.
RESET_JUMP_WIDTHS = 2.0  # Vehicle widths. A jump in d beyond this, as on a new road, is no motion.
RESET_JUMP_MARGIN = 1.0  # m on top of those widths.

# Wander and lane changes
WANDER_DURATION = 1.0  # s for which a lateral velocity lasts as a rule: drivers soon correct it.
MAX_WANDER_SPEED = 0.25  # m/s. Drivers who keep their lane seldom move sideways faster.
LANE_CHANGE_PREVIEW_TIME = 1.5  # s. A vehicle changes lane if it nears the lane's edge this soon.
LANE_DEPARTURE_OFFSET = 0.4  # Lane widths off centre at which its centre is near that edge.
LANE_ARRIVAL_OFFSET = 0.25  # Lane widths off centre at which a car's side is on the lane's edge.
# Moving into a lane lasts up to this many times `WANDER_DURATION`.
LANE_ARRIVAL_DURATION_FACTOR = 3.0

# Steady lateral moves
MIN_STEADY_LATERAL_SPEED = 0.02  # m/s. Slower, it would take a minute to get to the next lane.
STEADY_SHARE_OF_PEAK = 0.95  # Below this share of its peak speed, a move is being corrected.
PEAK_GROWTH_TIME_CONSTANT = 0.3  # s over which the growth of that peak is smoothed.
WANDER_MEMORY_TIME = 20.0  # s over which a driver's earlier moves are forgotten.
# A move is unusual only after this multiple of the driver's earlier ones, plus `WANDER_DURATION`.
# In recorded traffic, that leaves out three in five of the moves that come to nothing.
WANDER_TIME_FACTOR = 2.0
# m. A shorter vehicle is sooner passed or let in, and is given up to twice `WANDER_DURATION`.
FULL_ALERT_LENGTH = 10.0
# Lane widths past a lane's centre by which a driver who weaves about it has begun to correct.
WEAVE_OFFSET = 0.04
# Seconds that a move will last, for each second that it has been unusually steady. With less, a bus
# that eases into the lane is foreseen too late to brake in comfort.
STEADY_MOVE_DURATION_RATIO = 6.0
STEADY_MOVE_GROWTH_RATIO = 2.0  # Seconds that it will go on speeding up, for each of the same.


@kernel
def soft_deadband(value: float, deadband: float, ramp: float) -> float:
    """Return 0 for a value within `deadband`, rising to all of it at `ramp` deadbands beyond."""
    if abs(value) <= deadband:
        return 0.0
    return value * min((abs(value) - deadband) / (ramp * deadband + 1e-9), 1.0)


@kernel
def denoised_lateral_velocity(
    track: Track, d: float, v_s: float, v_d: float, speed_noise: float
) -> float:
    """Return the part of the lateral velocity `v_d` that is more than noise.

    The deadband shrinks as the vehicle's displacement confirms the velocity. Past that, the
    filter's estimate is known to lag, so the deadband turns negative and adds to the speed.
    """
    if v_d == 0:
        return 0.0
    deadband = VELOCITY_DEADBAND_SIGMAS * math.sqrt(track.lateral_velocity_variance)
    if v_s < 0:
        youth = max(1 - track.updates / YOUNG_TRACK_UPDATES, 0.0)
        deadband = ONCOMING_DEADBAND_FACTOR * deadband + ONCOMING_COURSE_ERROR * -v_s * youth
    displacement = math.copysign(1.0, v_d) * (d - track.recent_d)
    confirmation = displacement / (CONFIRMING_DISPLACEMENT * max(track.width, 1e-3))
    deadband *= clip(1 - confirmation, -1.0, 1.0)

    if deadband > 0:
        speed = soft_deadband(abs(v_d), deadband, VELOCITY_DEADBAND_RAMP)
    else:
        speed = abs(v_d) - deadband
    discount = min(speed_noise, MAX_LATERAL_SPEED_DISCOUNT)
    return math.copysign(max(speed - discount, 0.0), v_d)


@kernel
def update_lateral_history(track: Track, d: float, v_d: float, dt: float) -> None:
    """Update the track's recent lateral position, and its record of steady lateral moves."""
    has_jumped = abs(d - track.recent_d) > RESET_JUMP_WIDTHS * track.width + RESET_JUMP_MARGIN
    gain = 1.0 if track.updates == 0 or has_jumped else min(dt / RECENT_D_TIME_CONSTANT, 1.0)
    track.recent_d += (d - track.recent_d) * gain

    speed = abs(v_d)
    peak = abs(track.peak_lateral_velocity)
    deadband = VELOCITY_DEADBAND_SIGMAS * math.sqrt(track.lateral_velocity_variance)
    is_steady = (
        speed > MIN_STEADY_LATERAL_SPEED
        and v_d * track.peak_lateral_velocity >= 0
        and speed + deadband >= STEADY_SHARE_OF_PEAK * peak
    )
    if is_steady:
        growth = max(speed - deadband - peak, 1e-9)  # It is never 0, so that the peak has a sign.
        track.lateral_move_time += dt
        track.peak_lateral_velocity = math.copysign(peak + growth, v_d)
        unexpected_growth = growth - track.peak_growth_rate * dt
        track.peak_growth_rate += unexpected_growth / (PEAK_GROWTH_TIME_CONSTANT + dt)
    else:
        track.wander_time = max(track.wander_time, track.lateral_move_time)
        track.lateral_move_time = 0.0
        track.peak_lateral_velocity = 0.0
        track.peak_growth_rate = 0.0
    track.wander_time *= 1 - dt / WANDER_MEMORY_TIME


@kernel
def settling_d(lanes: Lanes, track: Track, d: float, v_d: float) -> float:
    """Return the d at which a vehicle's lateral motion ends.

    One that enters a lane makes for its centre, and one that leaves a lane makes for the centre of
    the next, or off the road. Any other is wandering, and soon stops.
    """
    lane = lane_at(lanes, d)
    centre = float(lanes.centres[lane])
    width = float(lanes.widths[lane])
    side = 1 if v_d > 0 else -1

    to_centre = side * (centre - d)
    recently_to_centre = side * (centre - track.recent_d)
    is_arriving = to_centre > 0 and max(to_centre, recently_to_centre) > LANE_ARRIVAL_OFFSET * width
    if is_arriving:
        return d + side * min(to_centre, LANE_ARRIVAL_DURATION_FACTOR * abs(v_d) * WANDER_DURATION)

    future_offset = side * (d + LANE_CHANGE_PREVIEW_TIME * v_d - centre)
    is_leaving = abs(v_d) > MAX_WANDER_SPEED and future_offset > LANE_DEPARTURE_OFFSET * width
    if is_leaving and 0 <= lane + side < len(lanes.centres):
        return float(lanes.centres[lane + side])
    if is_leaving and to_centre > -width:
        return centre + side * width
    return d + v_d * WANDER_DURATION


@kernel
def extrapolate_steady_move(
    lanes: Lanes, track: Track, d: float, v_d: float, ego_d: float
) -> tuple[float, float]:
    """Return how far an unusually steady move towards the ego car goes, and how long it speeds up.

    Both are 0 for any other move. It ends by the next lane centre. Beyond the mapped lanes, there
    are taken to be more of the same width.
    """
    relative_length = min(track.length / FULL_ALERT_LENGTH, 1.0)
    usual_time = WANDER_DURATION * (2 - relative_length**2) + WANDER_TIME_FACTOR * track.wander_time
    excess_time = track.lateral_move_time - usual_time
    if excess_time <= 0:
        return 0.0, 0.0

    lane = lane_at(lanes, d)
    width = float(lanes.widths[lane])
    side = math.copysign(1.0, v_d)
    progress = side * (d - float(lanes.centres[lane])) / width % 1  # From one centre to the next.
    if progress < WEAVE_OFFSET or side * (ego_d - d) < width / 2:
        return 0.0, 0.0
    final_speed = abs(v_d) + track.peak_growth_rate * STEADY_MOVE_GROWTH_RATIO * excess_time
    displacement = final_speed * STEADY_MOVE_DURATION_RATIO * excess_time
    return min(displacement, (1 - progress) * width), STEADY_MOVE_GROWTH_RATIO * excess_time
