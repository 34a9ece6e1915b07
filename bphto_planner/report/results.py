"""The folder of a benchmark's results. It is brought up to date after each experiment."""

import json
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from bphto_planner.report import statistics
from bphto_planner.report.outputs import FORMAT_VERSION, replacing
from bphto_planner.report.statistics import Estimate, estimate_record, estimate_tables
from bphto_planner.report.tables import Table, write_csv
from bphto_planner.resources import version
from bphto_planner.sim.experiments.entries import Entry

FIGURE_FORMATS = ("png", "pdf")
FIGURE_DPI = 110
MOST_FAILURES_SHOWN = 5  # Different messages, for each experiment. runs.json has them all.

Record = dict[str, Any]


class Section(NamedTuple):
    """The results of an experiment."""

    parts: Sequence[Table | str]
    runs: Sequence[Record] = ()
    clean: bool = True
    estimates: Sequence[Estimate] = ()
    legend: str = ""


class Results:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.clean = True
        """Whether no run has failed, and BPHTO has hit nothing and stayed on the road."""
        self.legends: list[str] = []
        self._sections: dict[str, list[Table | str]] = {}
        self._runs: list[Record] = []
        self._estimates: list[Record] = []
        self._failures: list[Record] = []
        self._new_failures: list[Record] = []
        self._parameters: list[Record] = []

    def add_failure(self, row: str, number: int, message: str) -> None:
        """Of the experiment that is being run. `number` counts the row's runs, as seeds do."""
        self._new_failures.append({"row": row, "run": number, "error": message})

    def add_parameters(self, entries: Iterable[Entry], experiment: str = "") -> None:
        """With an `experiment`, they hold for that one alone."""
        for entry in entries:
            values = vars(entry.config) | dict(entry.options)
            self._parameters.append({"experiment": experiment, **entry.labels, "values": values})

    def add_figure(self, name: str, figure: Figure) -> None:
        for suffix in FIGURE_FORMATS:
            with replacing(self.folder / f"{name}.{suffix}") as draft:
                figure.savefig(draft, dpi=FIGURE_DPI)

    def add(self, name: str, section: Section) -> str:
        """Take in an experiment's results, and return them as Markdown."""
        failures, self._new_failures = self._new_failures, []
        self.clean &= section.clean and not failures
        self._failures += [{"experiment": name, **failure} for failure in failures]
        self._runs += [{"experiment": name, **run} for run in section.runs]
        self._estimates += [{"experiment": name, **estimate_record(e)} for e in section.estimates]
        tables = estimate_tables(section.estimates)
        self._sections[name] = [*section.parts, *tables, *_failure_notes(failures)]
        for legend in (section.legend, statistics.LEGEND if tables else ""):
            if legend and legend not in self.legends:
                self.legends.append(legend)
        self._write()
        return self._markdown(name)

    def _markdown(self, name: str) -> str:
        return "\n\n".join([f"### {name}", *map(str, self._sections[name])])

    def _write(self) -> None:
        made_by = f"Made by bphto_planner {version()}. runs.json has the parameters."
        latex = [f"% {made_by} The tables need the package booktabs."]
        for name, parts in self._sections.items():
            latex += [f"% {name}\n{part.latex()}" for part in parts if isinstance(part, Table)]
        content = {
            "format_version": FORMAT_VERSION,
            "version": version(),
            "parameters": self._parameters,
            "runs": self._runs,
            "failures": self._failures,
        }
        texts = {
            "results.md": "\n\n".join(
                [made_by, *self.legends, *map(self._markdown, self._sections)]
            ),
            "results.tex": "\n\n".join(latex),
            "runs.json": json.dumps(content),
        }
        for file, text in texts.items():
            with replacing(self.folder / file) as draft:
                draft.write_text(text + "\n", encoding="utf-8", errors="backslashreplace")
        for file, records in (("runs.csv", self._runs), ("statistics.csv", self._estimates)):
            with replacing(self.folder / file) as draft:
                write_csv(draft, records, ["experiment"])


def _failure_notes(failures: Sequence[Record]) -> list[str]:
    """The messages are a planner's own words, so they are set as code."""
    if not failures:
        return []
    messages = Counter(" ".join(f"[{one['row']}] {one['error']}".split()) for one in failures)
    lines = [f"    {n} x {text}" for text, n in messages.most_common(MOST_FAILURES_SHOWN)]
    return [f"Runs that FAILED, and are left out above: {len(failures)}", "\n".join(lines)]
