"""Beside the 3D view: the status, why each candidate lost, and the plan between its bounds."""

import html

import numpy as np
import viser
from viser import uplot

from bphto_planner.sim.traffic.cars import Floats
from bphto_planner.view.scene import BOUNDS, CHOSEN, PREDICTED, REJECTED, ZONE
from bphto_planner.view.shapes import Colour, Scene, in_layers

WORDS = "status", "reasons"
"""The layers that are shown here, as those of `BOUNDS` are."""
SWITCHES = {
    "Predictions": "predictions",
    "Alternatives": "alternatives",
    "Safety zones": "ellipses",
    "Barrier": "barrier",
}
CURVES = {"plan": CHOSEN[min(CHOSEN)], "behind": PREDICTED, "ahead": REJECTED, "gap": ZONE}
"""In the order of `BOUNDS`."""
DASHES = {"gap": (4.0, 6.0)}  # the plan often lies on it
TOPS, FAR = (15.0, 60.0, 120.0, 300.0), 1e4  # m
ROWS = 8
"""Of text, for which room is kept, so that the controls below keep still."""


class Panel:
    def __init__(self, server: viser.ViserServer) -> None:
        gui = server.gui
        self._words = gui.add_html("", order=-3)
        self._plot = gui.add_uplot(
            _curves([]),
            (
                uplot.Series(label="s"),
                *(
                    uplot.Series(
                        label=name, stroke=_css(colour), width=2, dash=DASHES.get(name, ())
                    )
                    for name, colour in CURVES.items()
                ),
            ),
            scales=_scales(*_curves([])[:2]),
            legend=uplot.Legend(live=False),
            title="Metres along the road, over seconds",
            height=190,
            padding=(8, 24, 0, 0),
            order=-2,
        )
        with gui.add_folder("Show", order=1e6, expand_by_default=False):
            self._switches = {
                layer: gui.add_checkbox(label, True) for label, layer in SWITCHES.items()
            }

    @property
    def hidden(self) -> set[str]:
        """The layers that the 3D view leaves out."""
        off = (layer for layer, box in self._switches.items() if not box.value)
        return {*WORDS, *BOUNDS, *off}

    def draw(self, scene: Scene, note: str) -> None:
        rows = [(one.colour, _unwrapped(one.text)) for one in in_layers(scene, *WORDS)]
        rows += [((1.0, 1.0, 1.0, 1.0), note)]
        body = "".join(
            f'<div style="color:{_css(c)}">{html.escape(text)}</div>' for c, text in rows
        )
        style = f"padding:0 .8em;font-size:.85em;white-space:pre-line;min-height:{1.55 * ROWS}em"
        self._words.content = f'<div id="words" style="{style}">{body}</div>'
        self._plot.data = curves = _curves(in_layers(scene, *BOUNDS))
        self._plot.scales = _scales(*curves[:2])


def _unwrapped(text: str) -> str:
    """The first line, and the rest as one for the browser to break."""
    first, *rest = text.strip().split("\n")
    return f"{first}\n{' '.join(rest)}".strip()


def _curves(scene: Scene) -> tuple[Floats, ...]:
    """The times, and each curve's distances. A bound lies off the plot while there is none."""
    points = {shape.layer: shape.points for shape in scene}
    times = np.array([0.0, 5.0])
    if BOUNDS[0] in points:
        times = np.unique(np.concatenate([ends[:, 2] for ends in points.values()]))
        times = np.union1d(times, (times[:-1] + times[1:]) / 2)  # so that no break is bridged
    curves = np.outer([0.0, -FAR, FAR, FAR], np.ones(len(times)))
    for curve, layer in zip(curves, BOUNDS, strict=True):
        distances, _, its_times = points.get(layer, np.empty((0, 3))).T
        for first in range(0, len(its_times) - 1, 2):
            ends = slice(first, first + 2)
            within = (its_times[first] <= times) & (times <= its_times[first + 1])
            curve[within] = np.interp(times[within], its_times[ends], distances[ends])
    return times, *curves


def _scales(times: Floats, planned: Floats) -> dict[str, uplot.Scale]:
    """They change in steps, so that the plot keeps still. Without a range of times, viser loses
    the curves when it changes them."""
    top = next((top for top in TOPS if top > 1.2 * planned.max()), TOPS[-1])
    seconds = uplot.Scale(time=False, range=(0.0, float(times[-1])))
    return {"x": seconds, "y": uplot.Scale(range=(-top / 3, top))}


def _css(colour: Colour) -> str:
    red, green, blue = (255 * np.nan_to_num(colour[:3])).round()
    return f"rgb({red:.0f},{green:.0f},{blue:.0f})"
