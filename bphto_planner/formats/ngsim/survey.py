"""A first pass over a file: which sites and tracks it holds, without keeping its rows."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from bphto_planner.errors import InputError
from bphto_planner.formats.ngsim.rows import read_rows
from bphto_planner.formats.ngsim.units import FRAME

STRETCH_FRAMES = 50
MAX_GAP_FRAMES = 50  # an id that returns after longer than this is another vehicle

_KEYS = ["site", "recording", "vehicle", "lane", "stretch"]
# Only minima and maxima: neither row order nor repeated rows can change them.
_EXTREMES = {
    "first": "min",
    "last": "max",
    "x_min": "min",
    "x_max": "max",
    "y_min": "min",
    "y_max": "max",
    "length": "max",
    "street": "max",
}


def survey(path: Path, location: str | None) -> pd.DataFrame:
    """Summarise one freeway site as stretches: a row per vehicle, lane and five seconds."""
    parts: list[pd.DataFrame] = []
    for rows in read_rows(path):
        frame, x, y = rows["frame"], rows["x"], rows["y"]
        rows = rows.assign(first=frame, last=frame, x_min=x, x_max=x, y_min=y, y_max=y)
        parts.append(_merge([rows.assign(stretch=frame // STRETCH_FRAMES)]))
        if sum(map(len, parts)) > 2 * len(parts[0]):
            parts = [_merge(parts)]
    if not parts:
        raise InputError(f"{path}: there are no rows below the header")
    stretches = _merge(parts)
    stretches = stretches[stretches["site"] == _choose_site(path, stretches, location)]
    if (stretches["recording"].sort_values().diff() == 1).any():  # real ones are minutes apart
        raise InputError(f"{path}: Global_Time does not advance evenly with Frame_ID")
    return stretches


def list_tracks(stretches: pd.DataFrame) -> pd.DataFrame:
    """Join stretches into tracks, earliest first; `zero` is when their frame 0 is, in seconds."""
    ordered = stretches.sort_values(["recording", "vehicle", "first"])
    seen_until = ordered.groupby(["recording", "vehicle"])["last"].shift()
    begins = ~(ordered["first"] - seen_until <= MAX_GAP_FRAMES)
    tracks = ordered.groupby(begins.cumsum()).agg(
        {"site": "first", "recording": "first", "vehicle": "first", **_EXTREMES}
    )
    site_start = (tracks["recording"] / FRAME + tracks["first"]).round().min()
    tracks["zero"] = ((tracks["recording"] / FRAME).round() - site_start) * FRAME
    return tracks.sort_values(["recording", "first", "vehicle"], ignore_index=True)


def _merge(parts: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(parts).groupby(_KEYS, as_index=False).agg(_EXTREMES)


def _choose_site(path: Path, stretches: pd.DataFrame, location: str | None) -> str:
    is_street = stretches.groupby("site")["street"].max()
    if location is None:
        sites = list(is_street.index[~is_street]) or [is_street.index[0]]
    else:
        sites = [site for site in is_street.index if site == location.strip().lower()]
    if not sites:
        held = ", ".join(repr(site) for site in is_street.index if site) or "no Location column"
        raise InputError(f"{path}: no rows of location {location!r}; the file has {held}")
    if len(sites) > 1:
        held = ", ".join(map(repr, sites))
        raise InputError(f"{path}: holds several locations ({held}); choose one with --location")
    if is_street[sites[0]]:
        raise InputError(
            f"{path}: location {sites[0] or path.name!r} is a city street with crossings and "
            "two-way traffic (its Direction column is filled); only freeways can be driven"
        )
    return str(sites[0])
