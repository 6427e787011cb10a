import importlib
import shutil
import sys

import pytest

from harness import ROOT, Server, run
from nats import Nats


@pytest.fixture
def empty_server():
    with Server("--in-memory") as server:
        yield server


@pytest.fixture
def server(empty_server):
    """A server with the graph "g", whose source is "r"."""
    empty_server.create()
    return empty_server


@pytest.fixture(scope="module")
def nats(tmp_path_factory):
    """Three NATS servers, which a test must leave running."""
    with Nats(tmp_path_factory.mktemp("nats")) as started:
        yield started


@pytest.fixture(scope="session")
def reach_package(tmp_path_factory):
    """The Python client, installed from a copy of its folder."""
    folder = tmp_path_factory.mktemp("python")
    shutil.copytree(ROOT / "client" / "python", folder / "source")
    run(sys.executable, "-m", "pip", "install", "--no-index", "--no-deps",
        "--no-build-isolation", "--target", folder / "site", folder / "source")
    sys.path.insert(0, str(folder / "site"))
    return importlib.import_module("reach")
