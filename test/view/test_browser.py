"""The live view in a real browser, with real clicks."""

import io
import re
import signal
import socket

import numpy as np
import pytest
from PIL import Image

from bphto_planner import PlannerConfig
from bphto_planner.cli import main
from bphto_planner.sim.playground import Playground
from bphto_planner.view.scene import describe
from bphto_planner.view.shapes import Pen

viser = pytest.importorskip("viser")


def says(page, pattern):
    """Wait until the panel's words match, and return them."""
    page.wait_for_function(
        "pattern => RegExp(pattern).test(document.querySelector('#words')?.innerText)",
        arg=pattern,
        polling=50,
    )
    return page.inner_text("#words")


def green_in(screenshot):
    """The rows and columns of its bright green pixels."""
    red, green, blue = np.asarray(Image.open(io.BytesIO(screenshot)).convert("RGB"), int).T
    return np.nonzero(((green > red + 50) & (green > blue + 50) & (green > 150)).T)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click(force=True)


def choose(page, now, wanted):
    page.locator(f"input[value='{now}']:visible").click(force=True)
    page.get_by_role("option", name=wanted, exact=True).click()
    says(page, f"(Planner|Lane): {wanted}")


def test_the_playground_obeys_its_controls(serve, page):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        process, address = serve("play", "--port", taken.getsockname()[1], "--seed", 3)
        assert not address.endswith(f":{taken.getsockname()[1]}")
    page.goto(address)
    says(page, r"m/s, (in|to) lane \d, .*[A-Z]+[^]*(lane \d.*: .*\s+){2,}extended")
    press(page, "Pause")
    press(page, "Start again")
    says(page, r" 0\.0 s[^]*A new drive")
    press(page, "Step")
    says(page, r" 0\.1 s")

    graph = page.locator(".uplot-container")
    assert any(len(green_in(graph.screenshot())[0]) > 150 for _ in range(20)), "the plan's graph"
    rows, columns = green_in(page.screenshot(clip={"x": 0, "y": 0, "width": 390, "height": 700}))
    assert len(rows) > 500, "the car and its path"
    on_the_path = abs(rows - (rows.max() - 110)).argmin()
    page.mouse.click(float(columns[on_the_path]), float(rows[on_the_path]))
    says(page, "parked in lane 2")

    for name, answer in (("Cut in", "cuts in"), ("Brake", "brakes at")):
        press(page, name)
        says(page, answer)
    choose(page, "extended", "Batch-MPC")
    says(page, r"Batch-MPC, 0\.1 s")
    press(page, "Step")
    says(page, "not verified")

    choose(page, "Batch-MPC", "extended")
    choose(page, "any", "3")
    page.locator("input[value='15']:visible").fill("8")
    page.keyboard.press("Enter")
    says(page, "Speed, m/s: 8")
    press(page, "Start again")
    says(page, r"^8\.0 m/s")
    press(page, "Go")
    says(page, "(in|to) lane 3, [A-Z]")
    process.send_signal(signal.SIGINT)
    assert process.wait(30) == 0


def test_it_shows_a_running_node_and_its_words_stay_text(serve, page, tmp_path):
    rclpy = pytest.importorskip("rclpy")
    from bphto_planner.ros.messages.filling import Anchor, message_class
    from bphto_planner.ros.messages.markers import MARKERS, MarkerWriter

    pen, words = Pen(1.0), "<img src=x onerror=alert(1)> **bold** 車"
    pen.box("ego", (0.0, 1.0, 0.0, 1.0), (81234.0, 50321.0, 1.0, 4.6, 1.85), 1.5)
    for layer in ("status", "stop_lines"):
        pen.text(layer, (1.0, 1.0, 1.0, 1.0), 1.0, (81234.0, 50321.0, 3.0), words)
    process, address = serve("view", "--port", 0)
    page.goto(address)
    says(page, "Waiting for a planner")
    context = rclpy.Context()
    context.init()
    node = rclpy.create_node("planner", namespace="car7", context=context)
    try:
        publisher = node.create_publisher(message_class(MARKERS), "candidates", 1)
        for _ in range(600):
            publisher.publish(MarkerWriter().write(pen.scene, Anchor(1.0, "map")))
            if words in page.inner_text("#words"):
                break
            page.wait_for_timeout(100)
        assert words in says(page, "OLD: nothing on /car7/candidates")
        assert page.locator("#words img").count() == 0
        (name,) = (name for name in node.get_node_names() if name.startswith("bphto_view"))
        topics = [topic for topic, _ in node.get_publisher_names_and_types_by_node(name, "/")]
        assert set(topics) <= {"/parameter_events"}
    finally:
        node.destroy_node()
        context.shutdown()
    process.terminate()
    assert process.wait(30) == 0


def test_a_browser_that_stalls_or_goes_away_holds_up_nothing():
    from websockets.sync.client import connect

    from bphto_planner.view.live import LiveView

    watched, alone = (Playground(PlannerConfig(), lanes=4, cars=14, seed=0) for _ in range(2))
    with LiveView("127.0.0.1", 0, "test") as view:
        options = {
            "subprotocols": [f"viser-v{viser.__version__}"],
            "proxy": None,
            "close_timeout": 0,
        }
        with connect(view.server.address.replace("http", "ws"), max_queue=1, **options) as stalled:
            stalled.recv()  # and never again
            for step in range(300):
                if step == 200:
                    stalled.socket.shutdown(socket.SHUT_RDWR)
                view.scene = describe(watched.plan, watched.road, watched.cars, [], watched.config)
                watched.step()
                alone.step()
    assert watched.plan.trajectory.point(0) == alone.plan.trajectory.point(0)


def test_a_page_cannot_have_the_server_open_a_tunnel():
    from bphto_planner.view.server import Server

    assert "request_share_url" in vars(Server), "or the call below would reach out"
    server = Server("127.0.0.1", 0, "test")
    try:
        assert server.request_share_url() is None
        assert re.fullmatch(r"http://127\.0\.0\.1:\d+", server.address)
    finally:
        server.stop()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--host", "::1::"], "is no address of this machine"),
        (["--host", ""], "--host is empty"),
        (["--port", "70000"], "--port must be from"),
        (["--lanes", "0"], "--lanes"),
    ],
)
def test_bad_options(arguments, cause, capsys):
    before = signal.getsignal(signal.SIGTERM)
    assert main(["play", *arguments]) == 2
    signal.signal(signal.SIGTERM, before)
    assert cause in capsys.readouterr().err
