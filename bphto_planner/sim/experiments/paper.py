"""The paper's experiments: what is driven, by which planners, and what the paper reports."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from bphto_planner import PlannerConfig
from bphto_planner.resources import shared_file
from bphto_planner.sim.baselines.outside import is_outside
from bphto_planner.sim.experiments.entries import Entry
from bphto_planner.sim.experiments.sweep import Drive
from bphto_planner.sim.scenario import Scenario

PAPER = "paper's"
TIMED_SIZES = {"candidates": (1, 3, 5, 7, 9), "optimised_obstacles": (1, 3, 5, 7, 9)}


class Reported(NamedTuple):
    """One row of the paper's tables, from a single run."""

    mean_speed: float
    jerk_mean: float
    jerk_max: float
    lane_switch_rate: float | None


@dataclass(frozen=True)
class Experiment:
    """The paper runs its baselines only where it reports figures."""

    name: str
    paper_file: str
    reported: Mapping[str, Reported] = field(default_factory=dict)
    seeded: bool = True

    def drives(
        self, scenarios: Sequence[Scenario], seeds: int, entries: Sequence[Entry]
    ) -> dict[Entry, list[Drive]]:
        """Each entry's drives. Ours and the paper's baselines also drive with its parameters."""
        paper = PlannerConfig.from_yaml(shared_file(f"config/{self.paper_file}"))
        rows = []
        for entry in entries:
            if is_outside(entry.planner):
                rows.append(entry)
            elif entry.planner == "batch-mpc" and entry.planner in self.reported:
                rows.append(Entry(entry.planner, "its own", paper))
            elif entry.planner == "bphto" or entry.planner in self.reported:
                rows += [Entry(entry.planner, PAPER, paper), entry]
        return {row: self._drives(scenarios, seeds, row) for row in dict.fromkeys(rows)}

    def _drives(self, scenarios: Sequence[Scenario], seeds: int, entry: Entry) -> list[Drive]:
        """A recording has no step of its own: it is resampled to the planner's."""
        period = entry.config.period
        return [
            Drive.of(entry, replace(one, period=period) if one.traffic.recorded else one, seed)
            for one in scenarios
            for seed in range(seeds if self.seeded else 1)
        ]


# Zheng, Yang, Wang and Ma, IEEE T-ITS 26(2), 2025, Tables II and III.
EXPERIMENTS = {
    experiment.name: experiment
    for experiment in (
        Experiment(
            "static",
            "paper_static.yaml",
            {
                "bphto": Reported(15.02, 0.33, 1.40, 0.57),
                "bto": Reported(15.25, 0.46, 1.40, None),
                "batch-mpc": Reported(14.78, 1.62, 27.06, 18.0),
            },
        ),
        Experiment(
            "idm",
            "paper_idm.yaml",
            {
                "bphto": Reported(15.02, 0.25, 0.95, 0.57),
                "bto": Reported(15.31, 0.27, 0.94, None),
                "batch-mpc": Reported(14.94, 0.38, 12.68, 22.57),
            },
        ),
        Experiment(
            "ngsim",
            "paper_ngsim.yaml",
            {
                "bphto": Reported(14.997, 0.26, 1.46, 0.86),
                "bto": Reported(15.408, 0.40, 1.496, None),
                "batch-mpc": Reported(15.060, 1.58, 35.52, 35.43),
            },
            seeded=False,
        ),
        Experiment("construction", "paper_idm.yaml"),
        Experiment("cut-in", "paper_cut_in.yaml", seeded=False),
    )
}
