"""What every test shares: ROS kept on this machine, and the optional real data."""

import os
from pathlib import Path

import pytest

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

# Set before any test module imports rclpy, and inherited by the nodes that tests start.
# Each parallel worker has a domain of its own, from a range that `bphto demo` never picks.
WORKER = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
os.environ.update(
    ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST",
    ROS_DOMAIN_ID=str(215 + (os.getppid() + WORKER) % 16),
    ROS_PYTHON_CHECK_FIELDS="1",  # unchecked, an int in a float field is sent as garbage
    OMP_NUM_THREADS="1",
)
os.environ.pop("ROS_STATIC_PEERS", None)


@pytest.fixture(scope="session")
def shared_data():
    """The folder of recorded traffic and maps, which is not part of the repository."""
    if not SHARED_DATA.is_dir():
        pytest.skip(f"no real data at {SHARED_DATA}")
    return SHARED_DATA
