"""The manual's examples run as they are printed, and its links lead somewhere."""

import json
import re
import shlex
import sys
from pathlib import Path

import pytest

from bphto_planner.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def test_the_tutorials_predictor_softens_the_braking(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("works.yaml").write_text(*blocks("docs/tutorial.md", "yaml"))
    Path("merging.py").write_text(*blocks("docs/tutorial.md", "python"))
    for command in blocks("docs/tutorial.md", "sh"):
        if command.startswith("bphto simulate"):
            assert main([*shlex.split(command)[1:], "--no-plots"]) == 0
    plain, merging = (
        json.loads(Path("out", name, "metrics.json").read_text()) for name in ("plain", "merging")
    )
    assert merging["jerk_max"] < plain["jerk_max"] / 2
    assert merging["min_gap"] > plain["min_gap"]


def test_the_notebook_example_says_why(capsys):
    exec(*blocks("docs/benchmark.md", "python"), {})
    assert "CHOSEN" in capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text(encoding="utf-8")):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings]
            assert anchor in anchors, link
