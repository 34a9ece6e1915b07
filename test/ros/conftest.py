import foreign_messages
import pytest


@pytest.fixture
def new_rig():
    """Makes rigs, of any kind, and closes them after the test."""
    from rig import Rig

    rigs = []

    def make(kind=Rig, **options):
        rigs.append(kind(**options))
        return rigs[-1]

    yield make
    for rig in rigs:
        rig.close()


@pytest.fixture
def rig(new_rig):
    return new_rig()


@pytest.fixture(scope="session")
def other_stacks():
    """Messages that PyPI lacks. The first run compiles them."""
    pytest.importorskip("rclpy")
    foreign_messages.install()
