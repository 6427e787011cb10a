"""Real changing graphs give their known answers over gRPC."""

import os

import pytest

from workloads import digest, expected_digest, text_of

ALGORITHMS = os.environ.get("REACH_TEST_ALGORITHMS", "local si ses").split()


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("name", ["routeviews", "mathoverflow"])
def test_digest(empty_server, name, algorithm):
    reach = empty_server.reach
    reach("create", "g", "--source", "0", "--algorithm", algorithm)
    reach("load", "g", "-", stdin=text_of(name, "edges"))
    done = reach("apply", "g", "-", stdin=text_of(name, "ops"), timeout=900)
    assert digest(done.stdout) == expected_digest(name)
