"""How much of a vehicle's sideways speed is believed, and where it will take it."""

import math

from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.road.lanes import lane_at
from bphto_planner.core.tracking.track import YOUNG, Track
from bphto_planner.core.types.scene import Lanes

DRIFT_TIME = 1.0
"""Seconds for which a sideways drift lasts, unless it is a lane change. Drivers soon correct."""
INTENT_TIME = 1.5
"""A drift is a lane change if within these seconds it takes the car near the lane's edge."""
DRIFT_DOUBT, SURE_DRIFT = 1.5, 1.0
"""A sideways speed is noise up to these standard deviations, and is believed at twice as many."""
BORNE_OUT, RECENT = 0.17, 3.0
"""Car widths from its line over these seconds that bear out a drift: more than noise moves it."""
SWAY = 0.1
"""m/s sideways that are discounted besides, unless the input is cleaner than that."""
WANDER = 0.25
"""m/s sideways. Drivers who keep their lane seldom drift faster."""
ARRIVING, LEAVING = 0.25, 0.4
"""Lane widths off centre at which a car's side is on the line, and its centre nearly so."""
HEAD_ON = 2.0
"""The factor on that doubt for an oncoming vehicle: a false alarm for one is an emergency."""
FIRST_SIGHT = 0.1
"""Radians by which an oncoming vehicle's course may be off, until its noise has been measured."""
LEAST_DRIFT = 0.02
"""m/s sideways. Slower, it would take a minute to reach the next lane."""
SLACKENING = 0.95
"""The share of its peak below which a drift is no longer steady: the driver is correcting it."""
OFF_CENTRE = 0.04
"""Lane widths past a lane's centre by which a driver who weaves about it has begun to correct."""
PATIENCE = 2.0
"""A drift is unusual only after this multiple of the driver's earlier ones, besides `DRIFT_TIME`.
In recorded traffic, that leaves out three in five of the drifts that come to nothing."""
LONG = 10.0
"""Metres. A shorter vehicle is sooner passed or let in, and is given up to twice that time."""
CARRYING_ON, GROWING = 6.0, 2.0
"""Seconds that a drift will last, and go on growing, for each that it has been unusually steady.
With less, a bus that eases in is foreseen too late to brake in comfort."""
SMOOTHING, FORGETTING = 0.3, 20.0
"""Seconds over which a drift's growth is measured, and a driver's wander is forgotten."""


@kernel
def believed(value: float, doubt: float, conviction: float) -> float:
    """None of a `value` within `doubt`, and all of one that is `conviction` doubts beyond."""
    if abs(value) <= doubt:
        return 0.0
    return value * min((abs(value) - doubt) / (conviction * doubt + 1e-9), 1.0)


@kernel
def drift_of(track: Track, y: float, vx: float, vy: float, noise: float) -> float:
    """A sideways speed, less its noise. But once a car has left its line, the estimate is late."""
    if vy == 0:
        return 0.0
    gone = math.copysign(1.0, vy) * (y - track.line) / (BORNE_OUT * max(track.width, 1e-3))
    doubt = DRIFT_DOUBT * math.sqrt(track.drift_variance)
    if vx < 0:
        doubt = HEAD_ON * doubt + FIRST_SIGHT * -vx * max(1 - track.updates / YOUNG, 0.0)
    doubt *= clip(1 - gone, -1.0, 1.0)
    speed = believed(abs(vy), doubt, SURE_DRIFT) if doubt > 0 else abs(vy) - doubt
    return math.copysign(max(speed - min(noise, SWAY), 0.0), vy)


@kernel
def follow_drift(track: Track, y: float, vy: float, dt: float) -> None:
    """Bring up to date where a track has been across the road, and how steadily it is drifting."""
    anew = track.updates == 0 or abs(y - track.line) > 2 * track.width + 1  # as on a new road
    track.line += (y - track.line) * (1.0 if anew else min(dt / RECENT, 1.0))
    speed, peak = abs(vy), abs(track.drift_peak)
    doubt = DRIFT_DOUBT * math.sqrt(track.drift_variance)
    if speed > LEAST_DRIFT and vy * track.drift_peak >= 0 and speed + doubt >= SLACKENING * peak:
        gained = max(speed - doubt - peak, 1e-9)
        track.drift_time += dt
        track.drift_peak = math.copysign(peak + gained, vy)
        track.drift_growth += (gained - track.drift_growth * dt) / (SMOOTHING + dt)
    else:
        track.wander_time = max(track.wander_time, track.drift_time)
        track.drift_time = track.drift_peak = track.drift_growth = 0.0
    track.wander_time *= 1 - dt / FORGETTING


@kernel
def settling_offset(lanes: Lanes, track: Track, y: float, drift: float) -> float:
    """Where a sideways drift ends: at the next lane centre that the car is bound for, or soon."""
    lane = lane_at(lanes, y)
    centre, width = float(lanes.centres[lane]), float(lanes.widths[lane])
    side = 1 if drift > 0 else -1
    to_go = side * (centre - y)
    if to_go > 0 and max(to_go, side * (centre - track.line)) > ARRIVING * width:  # arriving
        return y + side * min(to_go, 3 * abs(drift) * DRIFT_TIME)
    leaving = abs(drift) > WANDER and side * (y + INTENT_TIME * drift - centre) > LEAVING * width
    if leaving and 0 <= lane + side < len(lanes.centres):
        return float(lanes.centres[lane + side])
    return y + drift * DRIFT_TIME


@kernel
def steady_drift(
    lanes: Lanes, track: Track, y: float, drift: float, ours: float
) -> tuple[float, float]:
    """How far a steady drift towards the offset `ours` goes on, and for how long it grows.

    It ends by the next lane centre. Beyond the mapped lanes, there are taken to be more like them.
    """
    usual = DRIFT_TIME * (2 - min(track.length / LONG, 1.0) ** 2) + PATIENCE * track.wander_time
    unusual = track.drift_time - usual
    if unusual <= 0:
        return 0.0, 0.0
    lane, side = lane_at(lanes, y), math.copysign(1.0, drift)
    width = float(lanes.widths[lane])
    past = side * (y - float(lanes.centres[lane])) / width % 1
    if past < OFF_CENTRE or side * (ours - y) < width / 2:
        return 0.0, 0.0
    speed = abs(drift) + track.drift_growth * GROWING * unusual
    return min(speed * CARRYING_ON * unusual, (1 - past) * width), GROWING * unusual
