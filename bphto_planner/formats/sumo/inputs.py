"""Writing SUMO's input files: a network through netconvert, and its traffic."""

import subprocess
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree


class Element(NamedTuple):
    tag: str
    values: Mapping[str, Any]
    children: Sequence[Any] = ()
    """More elements."""


def write_inputs(
    folder: Path,
    nodes: Iterable[Element],
    edges: Iterable[Element],
    connections: Iterable[Element],
    routes: Iterable[Element],
    options: Sequence[str] = (),
) -> list[str]:
    """Returns SUMO's options for the files. `options` are for netconvert."""
    from sumo import SUMO_HOME

    network, command = str(folder / "net.xml"), [str(Path(SUMO_HOME, "bin", "netconvert"))]
    command += ["--node-files", _write(folder, "nodes", nodes)]
    command += ["--edge-files", _write(folder, "edges", edges)]
    command += ["--connection-files", _write(folder, "connections", connections)]
    command += [*options, "--offset.disable-normalization", "-X", "never"]
    subprocess.run([*command, "-o", network], check=True, capture_output=True)
    return ["-n", network, "-r", _write(folder, "routes", routes)]


def _write(folder: Path, name: str, elements: Iterable[Element]) -> str:
    path = folder / f"{name}.xml"
    ElementTree.ElementTree(_tree(Element(name, {}, list(elements)))).write(path)
    return str(path)


def _tree(element: Element) -> ElementTree.Element:
    tree = ElementTree.Element(element.tag, {k: str(value) for k, value in element.values.items()})
    tree.extend([_tree(child) for child in element.children])
    return tree
