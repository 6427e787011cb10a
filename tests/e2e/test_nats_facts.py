"""What the cluster's journal relies on, or avoids, in NATS itself."""

import base64
import uuid

import pytest

from harness import wait_until
from nats import Nats, account, version

EXPECT = "Nats-Expected-Last-Sequence"


def new_stream(nats):
    name = uuid.uuid4().hex
    nats.api(f"STREAM.CREATE.{name}", name=name, subjects=[f"{name}.*"],
             num_replicas=len(nats.servers))
    nats.state_of(name)
    return name


@pytest.fixture
def stream(nats):
    return new_stream(nats)


def test_a_stale_sequence_is_refused_on_every_subject(nats, stream):
    assert nats.request(f"{stream}.a", b"1", {EXPECT: 0})["seq"] == 1
    for subject, expected in [("a", 0), ("b", 0), ("b", 2)]:
        answer = nats.request(f"{stream}.{subject}", b"2", {EXPECT: expected})
        assert answer["error"]["err_code"] == 10071
    assert nats.state_of(stream)["last_seq"] == 1


def test_a_sequence_alone_would_not_fence_a_second_message(nats, stream):
    nats.request(f"{stream}.a", b"new owner", {EXPECT: 0})
    first, second = [nats.request(f"{stream}.a", b"old owner", {EXPECT: after})
                     for after in (0, 1)]
    assert "error" in first and second["seq"] == 2


def test_a_repeat_is_refused_and_the_original_can_be_fetched(nats, stream):
    answers = [nats.request(f"{stream}.a", b"mine", {EXPECT: 0})
               for _ in range(2)]
    assert ["error" in answer for answer in answers] == [False, True]
    stored = nats.api(f"STREAM.MSG.GET.{stream}", seq=1)["message"]
    assert base64.b64decode(stored["data"]) == b"mine"


def test_a_message_that_a_quota_refuses_still_counts(tmp_path):
    with Nats(tmp_path, 1, config=account(max_file=1000)) as own:
        name = new_stream(own)
        own.request(f"{name}.a", b"x")
        refused = own.request(f"{name}.a", b"x" * 2000, {EXPECT: 1})
        assert refused["error"]["err_code"] == 10002
        last = own.state_of(name)["last_seq"]
        assert last == (2 if version() < (2, 10) else 1)
        assert own.request(f"{name}.a", b"x", {EXPECT: 1})["error"][
            "description"] == "wrong last sequence: 2"
        assert own.request(f"{name}.a", b"x", {EXPECT: 2})["seq"] == last + 1


@pytest.mark.parametrize("how, left", [("purge", 2), ("delete", 5)])
def test_only_single_deletions_are_safe_across_a_crash(tmp_path, how, left):
    if version() >= (2, 10):
        left = 5
    with Nats(tmp_path) as own:
        name = new_stream(own)
        for _ in range(5):
            own.request(f"{name}.a", b"x")
        if how == "purge":
            own.api(f"STREAM.PURGE.{name}", seq=3)
        for sequence in (1, 2) * (how == "delete"):
            own.api(f"STREAM.MSG.DELETE.{name}", seq=sequence, no_erase=True)
        for _ in range(2):
            own.request(f"{name}.a", b"x")
        assert own.state_of(name)["messages"] == 5
        own.wait_for_replicas(name)
        for server in own.servers:
            server.stop()
        for server in own.servers:
            server.start()
        wait_until(lambda: own.request(f"{name}.a", b"y", {EXPECT: 7}))
        assert own.state_of(name)["messages"] == left + 1
