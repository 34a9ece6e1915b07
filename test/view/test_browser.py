"""The live view in a real browser, with real clicks."""

import functools
import io
import re
import signal
import socket
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from PIL import Image

from bphto_planner.cli import main
from bphto_planner.view.shapes import Pen


def says(page, pattern, where="#words"):
    """Wait until the words there match, and return them."""
    page.locator(where).filter(has_text=re.compile(pattern)).wait_for()
    return page.inner_text(where)


def pixels_of(page, canvas):
    """Red, green and blue, each in rows and columns, once what is pending has been drawn."""
    page.evaluate("() => new Promise((done) => requestAnimationFrame(done))")
    picture = Image.open(io.BytesIO(page.locator(canvas).screenshot())).convert("RGB")
    return np.moveaxis(np.asarray(picture, int), -1, 0)


def green_in(page, canvas):
    """The rows and columns of its bright green pixels."""
    red, green, blue = pixels_of(page, canvas)
    return np.nonzero((green > red + 50) & (green > blue + 50) & (green > 150))


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def open_paused(page, address):
    page.goto(address)
    says(page, r"m/s, (in|to) lane \d, .*[A-Z]+")
    press(page, "Pause")
    press(page, "Start again")
    says(page, "A new drive")
    says(page, r"^0\.0 s", "#clock")


def click_on_the_path(page, share):
    """At that share of the way from the car's rear to the plan's end. Returns the place."""
    rows, columns = green_in(page, "#road")
    nearest = abs(columns - (columns.min() + share * np.ptp(columns))).argmin()
    place = {"x": float(columns[nearest]), "y": float(rows[nearest])}
    page.click("#road", position=place)
    return place


def test_the_playground_obeys_its_controls(serve, page):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        process, address = serve("play", "--port", taken.getsockname()[1], "--seed", 3)
        assert not address.endswith(f":{taken.getsockname()[1]}")
    open_paused(page, address)
    assert (page.title(), page.inner_text("#paused")) == ("bphto play", "Paused")
    layout = [page.locator(one).bounding_box() for one in ("#pause", "#lane", "#road", "#key")]

    for name, answer in (("Cut in", "cuts in"), ("Brake", "brakes at"), ("Pedestrian", "crosses")):
        press(page, name)
        says(page, answer)
    for tenths in (1, 2, 3):
        press(page, "Step")
        says(page, rf"^0\.{tenths} s", "#clock")
    press(page, "Back")
    page.keyboard.press("ArrowLeft")
    says(page, r"^0\.1 s", "#clock")
    says(page, "2 back", "#paused")

    page.fill("#speed", "-5")
    page.keyboard.press("Enter")
    says(page, "Refused: the speed .*-5")
    page.fill("#speed", "8")
    page.keyboard.press("Enter")
    page.select_option("#lane", "3")
    press(page, "Start again")
    says(page, r"^8\.0 m/s", "#status")
    page.keyboard.press("Space")
    says(page, "(in|to) lane 3, [A-Z]")
    assert layout == [
        page.locator(one).bounding_box() for one in ("#pause", "#lane", "#road", "#key")
    ]
    process.send_signal(signal.SIGINT)
    assert process.wait(30) == 0
    says(page, "The program has ended", "#banner")


def test_pointing_at_a_candidate_shows_its_path_and_its_graph(serve, page):
    open_paused(page, serve("play", "--port", 0, "--seed", 3)[1])
    chosen, other = page.locator("tr.chosen"), page.locator("tbody tr:not(.chosen)").first
    *costs, total = map(float, chosen.locator("td").all_inner_texts()[2:-1])
    assert (len(costs), total) == (5, pytest.approx(sum(costs), abs=3))
    assert len(green_in(page, "#graph")[0]) > 150
    graph, white = pixels_of(page, "#graph"), (pixels_of(page, "#road").min(axis=0) > 250).sum()

    other.hover()
    says(page, other.locator("td").first.inner_text(), "#graph-of")
    assert (pixels_of(page, "#road").min(axis=0) > 250).sum() > white + 1000
    assert (pixels_of(page, "#graph") != graph).any()
    chosen.hover()
    says(page, chosen.locator("td").first.inner_text(), "#graph-of")
    assert (pixels_of(page, "#graph") == graph).all()


def test_cars_are_parked_and_removed_and_a_contact_is_unmissable(serve, page):
    open_paused(page, serve("play", "--port", 0, "--lanes", 1, "--cars", 0)[1])
    _, columns = green_in(page, "#road")
    assert np.ptp(columns) > 1280 / 2, "the plan fills the picture"
    place = click_on_the_path(page, 0.7)
    says(page, "parked in lane 0")
    page.click("#road", position=place)
    says(page, "The car is gone")

    page.select_option("#driver", "Batch-MPC")
    says(page, "not verified")
    assert page.locator("#lane").is_disabled()
    click_on_the_path(page, 0.15)
    says(page, "parked in lane 0")
    press(page, "Go")
    says(page, "CONTACT with obstacle", "#banner")
    says(page, "Paused", "#paused")
    red, green, _ = pixels_of(page, "#stage")
    assert ((red > 200) & (green < 60)).sum() > 10_000


def test_a_scenario_is_played_to_its_result_and_another_is_picked(serve, page, tmp_path):
    name = "<img src=x>"
    (file := tmp_path / f"{name}.yaml").write_text(
        "format_version: 1\nduration: 1\nroad: {lanes: 1}\nego: {lane: 0, speed: 10}\n"
    )
    page.goto(serve("play", file, "--port", 0)[1])
    says(page, "[Nn]o contact", "#banner")
    assert page.input_value("#scenario") == name
    page.select_option("#scenario", "junction")
    says(page, "A light, a stop sign")
    assert page.locator("#banner.result").count() == 0


def test_a_page_of_another_origin_can_neither_look_nor_give_orders(serve, page, tmp_path):
    address = serve("play", "--port", 0)[1]
    (tmp_path / "index.html").write_text("<p>Another site")
    handler = functools.partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as other:
        threading.Thread(target=other.serve_forever, daemon=True).start()
        page.goto(f"http://127.0.0.1:{other.server_port}")
        heard = page.evaluate(
            """async (address) => {
                const body = JSON.stringify({ name: "speed", value: 3 });
                await fetch(`${address}/orders`, { method: "POST", mode: "no-cors", body });
                const pictures = new EventSource(`${address}/pictures`);
                return new Promise((done) => {
                    pictures.onmessage = pictures.onerror = ({ type }) => done(type);
                });
            }""",
            address,
        )
        other.shutdown()
    assert heard == "error"
    open_paused(page, address)
    assert page.input_value("#speed") == "15"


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


def test_the_demo_explains_the_nodes_choice_and_ends_with_its_result(serve, page, tmp_path):
    pytest.importorskip("rclpy")
    options = "--scenario", "idm", "--duration", 8, "--port", 0, "--no-plots", "--out", tmp_path
    process, address = serve("demo", *options)
    page.goto(address)
    says(page, "chosen", "tr.chosen")
    assert len(green_in(page, "#graph")[0]) > 150
    says(page, "[Nn]o contact", "#banner.result")
    assert process.wait(60) == 0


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
