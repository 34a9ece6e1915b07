"""The `sim_node` executable: the simulator node, with the inputs and report of `bphto simulate`."""

import argparse
import io
import signal
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

from tqdm import tqdm

from bphto_planner import InputError
from bphto_planner.commands.drive import open_drive, report_drive
from bphto_planner.core.backend import choose_backend
from bphto_planner.errors import BAD_INPUT, report_bug
from bphto_planner.ros.parameters.file import read_parameters
from bphto_planner.ros.parameters.settings import Settings
from bphto_planner.ros.sim_settings import SimSettings, scenario_parameters
from bphto_planner.sim import Scenario, World

BAR = "|{bar}|{desc}"
LOG_EVERY = 5.0  # s of driving between progress lines, where there is no terminal for a bar
KEPT_FROM_FILE = ("node.input_timeout", "node.preferred_lane")  # the rest describes a real stack


def node_parameters(settings: SimSettings) -> tuple[dict[str, Any], dict[str, Any]]:
    """The ROS parameters of a planner and of a simulator that belong together."""
    options = _options(settings)
    given = read_parameters(options.params) if options.params else {}
    with redirect_stdout(io.StringIO()):  # the simulator will announce the scenario itself
        scenario, config = open_drive(options)
    planner = vars(config) | {name: given[name] for name in KEPT_FROM_FILE if name in given}
    planner |= scenario_parameters(scenario) | {"steps": config.steps}
    choose_backend(config)  # refuse a back end that is not installed
    Settings().changed(planner)  # refuse now what the node would
    return planner, {f"sim.{name}": value for name, value in vars(settings).items()}


def _options(settings: SimSettings) -> argparse.Namespace:
    """The same choices as command-line options, which can be absent as ROS parameters cannot."""
    return argparse.Namespace(
        scenario=settings.scenario,
        params=Path(settings.params) if settings.params else None,
        seed=settings.seed,
        duration=settings.duration or None,
        imperfect=settings.imperfect,
        ego=None if settings.ego < 0 else settings.ego,
        location=settings.location or None,
        start=None if settings.start < 0 else settings.start,
        out=Path(settings.out),
        no_plots=not settings.plots,
        record=settings.record,
        planner="bphto",
    )


class _Progress:
    """A bar on a terminal, and a line now and then in a log."""

    def __init__(self) -> None:
        self._bar: Any = None

    def show(self, world: World) -> None:
        scenario, ego = world.scenario, world.ego
        s, d = scenario.road.to_road(ego.x, ego.y)
        lane = scenario.road.lane_at(d, s)
        state = f"{world.t:5.1f} of {scenario.duration:g} s, {ego.speed:4.1f} m/s, lane {lane}"
        if sys.stderr.isatty():
            if self._bar is None:
                # A fixed size, since tqdm draws nothing on a terminal that reports none.
                self._bar = tqdm(total=scenario.steps, bar_format=BAR, ncols=72, nrows=24)
            self._bar.set_description_str(state, refresh=False)
            self._bar.update()
        elif round(world.t / scenario.period) % round(LOG_EVERY / scenario.period) == 0:
            print(state, file=sys.stderr)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def main() -> int:
    """The exit status is that of `bphto simulate`; a drive that is interrupted writes nothing."""
    from bphto_planner.ros.process import run_node
    from bphto_planner.ros.sim_node.node import SimNode

    nodes, configs, progress = [], [], _Progress()

    def open_scenario(settings: SimSettings) -> Scenario:
        scenario, config = open_drive(_options(settings))
        configs.append(config)
        return scenario

    def make_node() -> SimNode:
        nodes.append(SimNode(open_scenario, progress.show))
        return nodes[0]

    status = run_node(make_node)
    progress.close()
    if not nodes or nodes[0].result is None:
        return status
    try:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.default_int_handler)
        options = _options(nodes[0].settings)
        return report_drive(nodes[0].result, options, nodes[0].scenes, configs[0])
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return 0
    except Exception as fault:
        return report_bug(fault)
