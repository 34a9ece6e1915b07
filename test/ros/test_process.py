"""How a node's process ends."""

import subprocess
import sys

import pytest

pytest.importorskip("rclpy")

# Numba loads compiled code through callbacks from C, out of which no exception can rise.
STOPPED_IN_A_CALLBACK = """
import ctypes, signal, sys
from rclpy.node import Node
from bphto_planner.ros.process import run_node

def make_node():
    ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(signal.SIGTERM))()
    return Node("stopped_while_starting")

sys.exit(run_node(make_node))
"""


def test_a_signal_inside_a_callback_from_c_ends_the_start_quietly():
    command = [sys.executable, "-c", STOPPED_IN_A_CALLBACK]
    result = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert result.returncode == 0
    assert "Traceback" not in result.stderr
