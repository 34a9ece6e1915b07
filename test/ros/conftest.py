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
def other_stacks(request, tmp_path_factory):
    """Messages that PyPI lacks. The first run compiles them, into pytest's cache."""
    pytest.importorskip("rclpy")
    cache = getattr(request.config, "cache", None)
    foreign_messages.install(cache.mkdir("messages") if cache else tmp_path_factory.mktemp("msg"))
