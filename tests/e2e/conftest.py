import pytest

from harness import Server


@pytest.fixture
def empty_server():
    with Server("--in-memory") as server:
        yield server


@pytest.fixture
def server(empty_server):
    """A server with the graph "g", whose source is "r"."""
    empty_server.create()
    return empty_server
