import faulthandler
import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
# Counts the notice of compiling as given, so that no output depends on what is in the cache.
os.environ["TAKTLINE_COMPILE_MARKER"] = os.devnull

STDERR = pytest.StashKey[int]()
REAL_TIME = {"ros", "make_ros", "browser"}
LONGEST = {"test_demo.py", "test_demo_shift.py", "test_nav2_bridge.py"}

pytest_plugins = ["tests.ros_fixtures", "tests.control_fixtures"]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


def pytest_configure(config):
    config.stash[STDERR] = os.dup(2)  # during a test, 2 is captured
    gc.disable()


def pytest_collection_finish():
    """Every full garbage collection would otherwise walk through torch and all the tests."""
    gc.freeze()
    gc.enable()


def pytest_collection_modifyitems(items):
    """Files that wait for nodes or pages go first, and short ones fill the gaps at the end."""
    waiting = {item.path for item in items if REAL_TIME.intersection(item.fixturenames)}
    items.sort(key=lambda item: (item.path.name not in LONGEST, item.path not in waiting))


def pytest_timeout_set_timer(item, settings):
    """No signal reaches a test that hangs in a kernel or in DDS, so its process is then ended."""
    file = item.config.stash[STDERR]
    faulthandler.dump_traceback_later(1.1 * settings.timeout, exit=True, file=file)


def pytest_timeout_cancel_timer():
    faulthandler.cancel_dump_traceback_later()


@pytest.fixture(scope="session")
def shared():
    """The folder of reference data, which clones do not have."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("the reference data in ../shared is not part of the repository")
    return folder


@pytest.fixture(scope="session")
def duct_line():
    from taktline.factory import load_factory

    return load_factory("duct_line_paper")


@pytest.fixture
def small_factory():
    """Makes a factory with no map: three areas in a row, five ticks apart. Keys replace its own."""
    from taktline.factory.loading import factory_from_data

    table = {"areas": ["west", "middle", "east"], "ticks": [[0, 5, 10], [5, 0, 5], [10, 5, 0]]}
    slots = table["areas"]

    def make(**changes):
        data = {
            "version": 1,
            "order": {"products": 2, "done": "made"},
            "areas": {name: {"at": [5 * index, 0]} for index, name in enumerate(slots)},
            "agents": {
                "worker": {"kind": "human", "count": 1, "starts": slots},
                "robot": {"kind": "robot", "count": 1, "starts": slots},
                "cart": {"kind": "carrier", "per": "robot", "starts": slots},
            },
            "stocks": {"raw": "products", "made": 0},
            "tasks": {
                "make": {
                    "when": "raw > 0",
                    "needs": ["worker"],
                    "do": "raw -= 1",
                    "steps": [{"go": "east"}, {"work": 20, "do": "made += 1"}],
                }
            },
        } | changes
        agents = data["agents"].items()
        mobile = [name for name, spec in agents if spec["kind"] in ("human", "robot")]
        return factory_from_data({"travel": dict.fromkeys(mobile, table)} | data)

    return make


@pytest.fixture
def taktline(monkeypatch, capsys):
    """Runs the command line in this process. Returns its exit status, output and errors."""
    from taktline.cli.main import main

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["taktline", *map(str, arguments)])
        with pytest.raises(SystemExit) as exit_info:
            main()
        return (exit_info.value.code, *capsys.readouterr())

    return run
