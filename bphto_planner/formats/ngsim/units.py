"""Work out a file's units and frame rate from what it holds. Its header states neither."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from bphto_planner.errors import InputError

FOOT, FRAME = 0.3048, 0.1
LENGTHS = {"feet": FOOT, "metres": 1.0}
SPEEDS = {"ft/s": FOOT, "m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704}
PERIODS = (0.1, 0.2, 0.3, 0.4, 0.5, 1.0, 2.0, 0.04, 0.05, 0.08)
"""Seconds per frame that a file without times may have been resampled to."""
TICKS = (1.0, 1e3, 1e-3, 1e-6)
"""Milliseconds in each unit that Global_Time may have."""
CAR_WIDTHS, LANE_WIDTHS = (1.2, 3.0), (2.4, 6.0)
"""Metres. Neither range holds a length and its value in feet."""
AGREEMENT = 0.04
"""How nearly speed must match position. ft/s and km/h differ by a tenth."""
FEWEST_STEPS, LONGEST_STEP = 20, 50
"""Pairs of one vehicle's rows that are evidence, and the most frames between the two."""


class Units(NamedTuple):
    size: str = "feet"
    position: str = "feet"
    speed: str = "ft/s"
    period: float = FRAME
    tick: float = 0.0
    """Milliseconds per unit of Global_Time; 0 if it cannot tell recordings apart."""

    @property
    def note(self) -> str:
        """What was assumed, unless it is what NGSIM publishes."""
        if self[:4] == Units()[:4]:
            return ""
        return (
            f"Read with sizes in {self.size}, positions in {self.position}, speeds in {self.speed} "
            f"and {1 / self.period:g} frames a second, which is what its numbers fit."
        )


def find_units(rows: pd.DataFrame) -> Units:
    """From a sample in the file's own columns."""
    width = rows["v_Width"].median()
    if (size := _length_unit(width, CAR_WIDTHS)) is None:
        raise InputError(f"v_Width is typically {width:g}, which is no car's in feet or in metres")
    position = _length_unit(_lane_spacing(rows), LANE_WIDTHS) or size
    native = "ft/s" if position == "feet" else "m/s"
    steps = _steps(rows)
    period, tick = _clock(steps)
    moving = steps[steps["run"] > 0.2 * steps["run"].quantile(0.9)]
    if len(moving) < FEWEST_STEPS:
        return Units(size, position, native, period or FRAME, tick)
    # Metres driven per frame and per unit of v_Vel: the speed's unit times the period.
    stride = float((moving["Local_Y"] / moving["run"]).median()) * LENGTHS[position]
    guesses = [(name, period or FRAME) for name in SPEEDS]
    guesses += [] if period else [(native, other) for other in PERIODS]
    for name, seconds in guesses:
        if abs(stride / (SPEEDS[name] * seconds) - 1) < AGREEMENT:
            return Units(size, position, name, seconds, tick)
    raise InputError(
        f"v_Vel does not fit Local_Y, in {position}: a vehicle moves {stride:.3g} m a frame for "
        f"each unit of speed, which is not {', '.join(SPEEDS)} at {1 / (period or FRAME):g} frames "
        "a second" + ("" if period else ", nor a usual other rate")
    )


def _length_unit(value: float, metres: tuple[float, float]) -> str | None:
    fits = (name for name, unit in LENGTHS.items() if metres[0] <= value * unit <= metres[1])
    return next(fits, None)


def _lane_spacing(rows: pd.DataFrame) -> float:
    """Between lanes that are numbered in turn, at the busiest site; NaN if there are none."""
    site = rows[rows["site"] == rows["site"].mode().iloc[0]]
    lanes = site.groupby("Lane_ID")["Local_X"].median()
    spacings = lanes.diff().abs()[lanes.index.to_series().diff() == 1]
    return float(spacings.median()) if len(spacings) > 1 else np.nan


def _steps(rows: pd.DataFrame) -> pd.DataFrame:
    """The changes from each row of a vehicle to its next, with `run` as speed times frames."""
    keys = [name for name in ("site", "Vehicle_ID", "Global_Time", "Frame_ID") if name in rows]
    rows = rows.sort_values(keys)
    steps = rows.drop(columns="site").diff()
    steps["run"] = (rows["v_Vel"] - steps["v_Vel"] / 2) * steps["Frame_ID"]
    same = (steps["Vehicle_ID"] == 0) & (rows["site"] == rows["site"].shift())
    return steps[same & steps["Frame_ID"].between(1, LONGEST_STEP)]


def _clock(steps: pd.DataFrame) -> tuple[float, float]:
    """Seconds per frame by Global_Time, and its `Units.tick`. Zeros if it is absent or coarse."""
    if "Global_Time" not in steps or steps.empty or (steps["Global_Time"] == 0).mean() > 0.2:
        return 0.0, 0.0
    step = float((steps["Global_Time"] / steps["Frame_ID"]).median())
    for tick in TICKS:
        if 0.01 <= (period := round(step * tick / 1000, 4)) <= max(PERIODS):
            return period, tick
    raise InputError(f"Global_Time advances by {step:g} with each Frame_ID, which is no frame rate")
