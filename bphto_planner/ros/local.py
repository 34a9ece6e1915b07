"""Running the package's nodes as child processes that stay on this machine."""

import ctypes
import os
import signal
import socket
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from tempfile import NamedTemporaryFile
from typing import Any

from bphto_planner import InputError
from bphto_planner.resources import executable
from bphto_planner.ros.parameters.file import parameters_text

DOMAINS = 100  # ids from 1; the ports of higher ones clash with Linux's ephemeral range
GRACE = 5.0  # s between SIGTERM and SIGKILL
PR_SET_PDEATHSIG = 1


def private_environment() -> dict[str, str]:
    """Discovery on this machine only, in a domain that nothing here is using."""
    environment = dict(os.environ, ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST")
    environment.pop("ROS_STATIC_PEERS", None)
    if environment.get("ROS_DISTRO") == "humble":  # it knows only the older switch
        environment["ROS_LOCALHOST_ONLY"] = "1"
    environment.pop("ROS_DISCOVERY_SERVER", None)
    return environment | {"ROS_DOMAIN_ID": str(_free_domain())}


def _free_domain() -> int:
    """The first participant of a domain holds a port that the DDS standard fixes."""
    for attempt in range(DOMAINS):
        domain = 1 + (os.getpid() + attempt) % DOMAINS
        with suppress(OSError), socket.socket(type=socket.SOCK_DGRAM) as probe:
            probe.bind(("127.0.0.1", 7410 + 250 * domain))
            return domain
    raise InputError(f"every ROS domain from 1 to {DOMAINS} is in use on this machine")


@contextmanager
def running(
    name: str, parameters: Mapping[str, Any], environment: Mapping[str, str]
) -> Iterator[subprocess.Popen[bytes]]:
    """A node that ends with the block, or with this process however that ends."""
    with NamedTemporaryFile("w", encoding="utf-8", suffix=".yaml") as file:
        file.write(parameters_text(parameters))
        file.flush()
        arguments = ["--params-file", file.name, "--disable-external-lib-logs"]  # no log files
        with child([str(executable(name)), "--ros-args", *arguments], environment) as process:
            yield process


@contextmanager
def child(
    arguments: list[str], environment: Mapping[str, str]
) -> Iterator[subprocess.Popen[bytes]]:
    """The same for any Python program."""
    prctl = ctypes.CDLL(None).prctl
    process = subprocess.Popen(
        [sys.executable, *arguments],
        env=environment,
        start_new_session=True,  # Ctrl-C reaches only the parent, which ends its children in turn
        preexec_fn=lambda: prctl(PR_SET_PDEATHSIG, signal.SIGTERM),
    )
    try:
        yield process
    finally:
        process.terminate()
        with suppress(subprocess.TimeoutExpired, KeyboardInterrupt):
            process.wait(GRACE)
        process.kill()
        process.wait()
