"""Tokens, TLS and limits."""

import shutil
import signal

import grpc
import pytest
from grpc import StatusCode

from certificates import Authority
from harness import (BIN, PATIENCE, Server, error_of, pb, readable, run,
                     wait_until)
from rights import METHODS, TOKENS, as_user, check_guard, write_tokens


@pytest.fixture
def tokens(tmp_path):
    return write_tokens(tmp_path)


@pytest.fixture
def guarded(tokens):
    with Server("--in-memory", "--tokens", tokens,
                "--log-level", "debug") as server:
        server.reach("create", "g", "--source", "r", env=as_user("admin"))
        yield server
        assert "secret" not in server.log()


@pytest.mark.parametrize("method", METHODS, ids=lambda method: method.name)
def test_every_rpc_is_guarded(guarded, method):
    check_guard(guarded, method)


def test_a_reader_can_ask_in_batches_and_lists_only_its_graphs(guarded):
    guarded.reach("create", "other", "--source", "r", env=as_user("other"))
    reader = as_user("read")
    assert guarded.reach("query", "g", "r", env=reader).stdout == (
        "r\treachable\n")
    guarded.reach("apply", "g", "-", stdin="? r\n", env=reader)
    assert "other" not in guarded.reach("graphs", env=reader).stdout


def reload(server, expected="reloaded"):
    before = server.log().count(expected)
    server.process.send_signal(signal.SIGHUP)
    wait_until(lambda: server.log().count(expected) > before)


def test_sighup_revokes_a_token_even_in_open_streams(guarded, tokens):
    watcher = guarded.spawn("watch", "g", env=as_user("read"))
    assert "watching" in watcher.stderr.readline()
    tokens.write_text(f"{TOKENS['write']} wrte g\n")
    reload(guarded, "kept the old")
    guarded.reach("graphs", env=as_user("read"))
    tokens.write_text(f"{TOKENS['write']} write g\n")
    reload(guarded)
    guarded.reach("insert", "g", "r", "a", env=as_user("write"))
    assert watcher.wait(PATIENCE) == 1 and watcher.stdout.read() == ""


def test_tls_certificates_are_replaced_on_sighup(tmp_path):
    old, new = Authority(tmp_path / "old"), Authority(tmp_path / "new")
    certificate, key = old.issue("server")
    with Server("--in-memory", "--tls-cert", certificate,
                "--tls-key", key) as server:
        server.reach("--tls-ca", old.certificate, "graphs")
        server.reach("graphs", code=1)
        assert "TLS" in server.reach(
            "--tls-ca", new.certificate, "graphs", code=1).stderr
        new_certificate, new_key = new.issue("server")
        shutil.copy(new_certificate, certificate)
        reload(server, "is not the unencrypted PEM key")
        server.reach("--tls-ca", old.certificate, "graphs")
        shutil.copy(new_key, key)
        reload(server)
        server.reach("--tls-ca", new.certificate, "graphs")
        server.reach("--tls-ca", old.certificate, "graphs", code=1)


def test_client_certificates_are_demanded_and_carry_rights(tmp_path, tokens):
    ours, theirs = Authority(tmp_path / "ours"), Authority(tmp_path / "theirs")
    certificate, key = ours.issue("server")
    tokens.write_text("cert:ops admin *\ncert:viewer read *\n")
    with Server("--in-memory", "--tls-cert", certificate, "--tls-key", key,
                "--tls-client-ca", ours.certificate,
                "--tokens", tokens) as server:
        def create(identity, code):
            flags = ["--tls-cert", identity[0], "--tls-key", identity[1]]
            return server.reach("--tls-ca", ours.certificate, *flags, "create",
                                "g", "--source", "r", code=code).stderr
        server.reach("--tls-ca", ours.certificate, "graphs", code=1)
        assert "no server answers" in create(theirs.issue("ops"), 1)
        assert "right to administer" in create(ours.issue("viewer"), 1)
        assert "created" in create(ours.issue("ops"), 0)


@pytest.mark.parametrize("flags, remedy", [
    (["--listen", "0.0.0.0:0"], "--insecure"),
    (["--listen", "[::]:0", "--tokens", "file"], "--insecure"),
    (["--metrics-listen", "0.0.0.0:0"], "--insecure-metrics")])
def test_listening_beyond_loopback_must_be_asked_for(flags, remedy):
    assert remedy in run(BIN / "reachd", "--in-memory", *flags, code=2).stderr


def test_each_limit_names_its_flag():
    with Server("--in-memory", "--max-streams", 1, "--max-watchers", 1,
                "--max-batch-bytes", "2KiB", "--max-edges", 1) as server:
        server.create()
        server.apply("+r a")
        holders = [server.spawn("watch", "g"), server.spawn("apply", "g", "-")]
        holders[1].stdin.write("? r\n")
        assert holders[0].stderr.readline() and holders[1].stdout.readline()
        for flag, command in [("watchers", ["watch", "g"]),
                              ("streams", ["list", "g"]),
                              ("edges", ["insert", "g", "a", "b"]),
                              ("batch-bytes", ["query", "g", *"v" * 999])]:
            assert f"--max-{flag} " in server.reach(*command, code=1).stderr
        huge = ", ".join(["+r b"] * 9999)
        assert error_of(lambda: server.apply(huge))[0] == (
            StatusCode.RESOURCE_EXHAUSTED)
        assert list(server.apply("?a, -r a, ?a").reachable) == [True, False]
        holders[1].kill()
        wait_until(
            lambda: server.reach("list", "g", code=None).returncode == 0)


def test_at_the_memory_limit_deletes_and_queries_still_work():
    with Server("--in-memory", "--max-memory", "100MiB") as server:
        server.create()
        edges = "".join(f"r {v}\n" for v in range(2_000_000))
        refused = server.reach("load", "g", "-", stdin=edges, code=1)
        assert "--max-memory 104857600" in refused.stderr
        assert list(server.apply("?1, -r 1, ?1").reachable) == [True, False]
        server.reach("drop", "g")
        wait_until(lambda: server.reach(
            "create", "g", "--source", "r", code=None).returncode == 0)


@pytest.mark.parametrize("packed, cause", [
    (dict(kinds=[1, 1], from_ids=[1, 2], to_ids=[3]), "differ in length"),
    (dict(kinds=[1, 99], from_ids=[1, 2], to_ids=[3, 4]), "kinds[1] is 99")])
def test_a_malformed_packed_batch_changes_nothing(server, packed, cause):
    request = pb.ApplyRequest(
        graph="g", batch=pb.Batch(packed=pb.PackedOperations(**packed)))
    code, message = error_of(lambda: server.stub.Apply(request))
    assert code == StatusCode.INVALID_ARGUMENT and cause in message
    assert server.describe()["revision"] == 0


def test_a_compressed_request_is_refused_without_being_inflated(server):
    before = server.status("VmHWM")
    request = pb.QueryRequest(graph="g", vertex="v" * (100 << 20))
    code, _ = error_of(lambda: server.stub.Query(
        request, compression=grpc.Compression.Gzip))
    assert code == StatusCode.UNIMPLEMENTED
    assert server.status("VmHWM") - before < 50 << 10


def test_a_cancelled_stream_keeps_its_place_while_its_batch_waits():
    with Server("--in-memory", "--max-streams", 2) as server:
        stuck = server.make_stuck()
        request = pb.StreamRequest(graph="stuck", batch=readable("?1"))

        def is_refused():
            return error_of(lambda: list(server.stub.Stream(
                iter([request]), timeout=0.1)))[0] == (
                    StatusCode.RESOURCE_EXHAUSTED)
        wait_until(is_refused)
        assert server.metrics("stuck").queued_requests == 2 and stuck.cancel()


def test_the_vertices_of_watches_count_against_the_memory_limit():
    with Server("--in-memory", "--max-memory", "100MiB") as server:
        server.create()
        request = pb.WatchRequest(graph="g", vertices=map(str, range(200_000)))
        watches = []

        def open_ten():
            for _ in range(10):
                watches.append(server.stub.Watch(request))
                next(watches[-1])
        assert "--max-memory" in error_of(open_ten)[1]
        assert next(server.stub.Watch(pb.WatchRequest(graph="g"))).last_chunk


def test_a_call_past_its_deadline_is_never_started(server):
    stuck = server.make_stuck()
    late = server.reach("--timeout", "0.1", "path", "stuck", "1", code=1)
    assert "Deadline" in late.stderr and stuck.cancel()
