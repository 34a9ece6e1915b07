"""The pictures of a run, and how files are written."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image, ImageColor

from bphto_planner.report.animation import BAR_HEIGHT, COLORS, write_animation
from bphto_planner.report.outputs import replacing
from bphto_planner.report.plots import draw_path
from bphto_planner.report.signs import LOOKS
from bphto_planner.sim import load_scenario, simulate
from bphto_planner.sim.lane_keeper import LaneKeeper


def drive(name, duration):
    scenario = replace(load_scenario(name), duration=duration)
    return simulate(scenario, LaneKeeper(scenario.road), keep_plans=True)


def test_the_animation_tells_the_candidates_apart(tmp_path):
    run = drive("astride-lanes", 0.3)
    x = np.linspace(5, 60, 30)
    run.cycles[0].sketch.accepted.append(np.column_stack([x, 0 * x + 2]))
    run.cycles[0].sketch.rejected.append(np.column_stack([x, 0 * x - 2]))
    write_animation(run, tmp_path / "drive.gif")
    with Image.open(tmp_path / "drive.gif") as animation:
        road = np.array(animation.convert("RGB"))[BAR_HEIGHT:]
    left, middle, right = (
        np.nonzero((road == ImageColor.getrgb(COLORS[kind])).all(axis=2))[0].mean()
        for kind in ("accepted", "chosen", "rejected")
    )
    assert left < middle < right


def test_the_path_plot_shows_standing_cars_once_and_moving_ones_in_snapshots():
    axes = Figure().subplots()
    run = drive("crowd-alongside", 2)
    draw_path(axes, run)
    standing, path, *snapshots = axes.collections
    assert any(len(moving.get_paths()) for moving in snapshots[::2])
    assert len(standing.get_paths()) == 1
    assert np.array_equal(path.get_array(), run.speed)


def test_the_animation_shows_a_light_change(tmp_path):
    write_animation(drive("junction", 1.2), tmp_path / "drive.gif")
    shown = []
    with Image.open(tmp_path / "drive.gif") as animation:
        for frame in (0, animation.n_frames - 1):
            animation.seek(frame)
            colours = {colour for _, colour in animation.convert("RGB").getcolors()}
            shown += [rule for rule in LOOKS if ImageColor.getrgb(LOOKS[rule].colour) in colours]
    assert shown == ["green", "amber"]


def test_the_path_plot_shows_a_light_as_the_car_passed_it():
    axes = Figure().subplots()
    draw_path(axes, drive("junction", 38))  # the light is amber again at the end
    words = [text.get_text() for text in axes.texts if not text.get_text().endswith(" s")]
    assert words == ["green", "STOP", "GIVE WAY"]


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    (tmp_path / "trace.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "trace.csv") as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
