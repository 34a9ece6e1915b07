"""Film the live view for the README, in headless Chromium: python docs/figures/film.py"""

import io
import shutil
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from bphto_planner import PlannerConfig
from bphto_planner.sim.playground import Playground
from bphto_planner.view.controls import Controls
from bphto_planner.view.live import LiveView

FRAMES = 80
STEPS = 2  # cycles from one frame to the next
ORDERS = {36: "cut_in", 52: "brake"}  # by frame
SEED = 4


def film(page, view, playground):
    """The car passes one that is parked in its lane, and then a neighbour cuts in and brakes."""
    controls = Controls(playground, {"endless highway": lambda: None})
    controls.obey({"name": "click", "value": [105.0, playground.road.lane_centers[2]]})
    for frame in range(FRAMES):
        if frame in ORDERS:
            controls.obey({"name": ORDERS[frame]})
        for _ in range(STEPS):
            controls.advance()
        view.show(controls.picture())
        page.get_by_text(f"{playground.t:.1f} s", exact=True).wait_for()
        yield Image.open(io.BytesIO(page.screenshot())).convert("RGB")


if __name__ == "__main__":
    playground = Playground(PlannerConfig(), lanes=4, cars=10, seed=SEED)
    with LiveView("127.0.0.1", 0, "bphto play") as view, sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1200, "height": 640})
        page.goto(view.server.address)
        frames = list(film(page, view, playground))
    samples = Image.new("RGB", (frames[0].width, 5 * frames[0].height))
    for row, frame in enumerate(frames[:: FRAMES // 5]):
        samples.paste(frame, (0, row * frame.height))
    palette = samples.quantize(128, Image.Quantize.FASTOCTREE)
    first, *rest = (one.quantize(palette=palette, dither=Image.Dither.NONE) for one in frames)
    path = Path(__file__).with_name("live.gif")
    first.save(path, save_all=True, append_images=rest, duration=100 * STEPS, loop=0)
