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
from bphto_planner.view.scene import describe

FRAMES, STEPS = 45, 2  # and the cycles from one to the next
SOFTWARE = ["--enable-unsafe-swiftshader", "--use-angle=swiftshader"]


def film(page, view, playground):
    for _ in range(FRAMES):
        for _ in range(STEPS):
            playground.step()
        scene = describe(playground.plan, playground.road, playground.cars, [], playground.config)
        view.scene, view.note = scene, f"extended, {playground.t:.1f} s"
        page.get_by_text(view.note).wait_for()
        page.evaluate("document.querySelector('.mantine-Notification-root')?.remove()")
        page.wait_for_timeout(500)
        yield Image.open(io.BytesIO(page.screenshot())).convert("RGB")


if __name__ == "__main__":
    playground = Playground(PlannerConfig(), lanes=4, cars=10, seed=4)
    playground.park(105.0, playground.road.lane_centers[2])
    with LiveView("127.0.0.1", 0, "bphto play") as view, sync_playwright() as driver:
        Controls(view, playground)
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=SOFTWARE)
        page = browser.new_page(viewport={"width": 1000, "height": 700})
        page.goto(view.server.address)
        frames = list(film(page, view, playground))
    palette = frames[FRAMES // 2].quantize(96, Image.Quantize.FASTOCTREE)
    first, *rest = (one.quantize(palette=palette, dither=Image.Dither.NONE) for one in frames)
    path = Path(__file__).with_name("live.gif")
    first.save(path, save_all=True, append_images=rest, duration=100 * STEPS, loop=0)
