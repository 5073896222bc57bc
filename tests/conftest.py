import compileall
import os
import sys

import pytest
from hypothesis import settings

import entrolens
from entrolens.core.methods import REGISTRY
from entrolens.files.bundled import samples
from entrolens.gui.startup.display import check_display, go_offscreen
from tests.support import shared_data

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for the workers, which already fill the cores
os.environ["PYTEST_QT_API"] = "pyside6"
go_offscreen()
try:
    check_display()
except OSError as problem:
    if os.environ.get("CI"):
        raise
    collect_ignore, LEFT_OUT = ["gui"], f"The window's tests are left out. {problem}"
else:
    pytest_plugins, LEFT_OUT = ["pytestqt.plugin"], None

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=40)
settings.load_profile("seeded")


def pytest_configure(config):
    """Where Python is told to keep no bytecode, each of some twenty subprocesses would compile the package anew."""
    if sys.dont_write_bytecode and not hasattr(config, "workerinput"):
        compileall.compile_dir(entrolens.__path__[0], quiet=2)


def pytest_collection_modifyitems(items):
    """The longest first, or one core would end the run alone."""
    items.sort(key=lambda item: item.path.name != "test_process.py")


def pytest_terminal_summary(terminalreporter):
    if LEFT_OUT:
        terminalreporter.write_line(LEFT_OUT, yellow=True)


@pytest.fixture(scope="session", autouse=True)
def no_test_touches_the_real_preferences(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ENTROLENS_CONFIG_DIR", str(tmp_path_factory.mktemp("preferences")))
        yield


@pytest.fixture(autouse=True)
def no_plugin_outlives_its_test():
    yield
    if REGISTRY.user_methods:
        REGISTRY.change([], [method.id for method in REGISTRY.user_methods])


@pytest.fixture(scope="session")
def shared():
    if shared_data() is None:
        pytest.skip("ENTROLENS_TEST_DATA does not name the folder of public test data")
    return shared_data()


@pytest.fixture(scope="session")
def camera():
    return entrolens.read_image(samples()["camera"].path).pixels


@pytest.fixture(scope="session")
def coffee():
    return entrolens.read_image(samples()["coffee"].path).pixels
