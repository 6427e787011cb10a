"""TLS, credentials and rights in a cluster."""

import grpc
import pytest
from grpc import StatusCode

from certificates import Authority
from cluster import Cluster
from harness import (BIN, PATIENCE, Server, error_of, pb, pb_grpc, run,
                     wait_until)
from nats import Nats
from nats_accounts import make_accounts
from rights import METHODS, as_user, bearer, check_guard, write_tokens

MARK = "not-for-any-log"


@pytest.fixture(scope="module")
def nats(tmp_path_factory):
    with Nats(tmp_path_factory.mktemp("nats"), size=1) as started:
        yield started


@pytest.fixture(scope="module")
def guarded(nats, tmp_path_factory):
    tokens = write_tokens(tmp_path_factory.mktemp("tokens"))
    with Cluster(nats, "--tokens", tokens, "--log-level", "debug",
                 ids="ab") as cluster:
        yield cluster
        assert not any("secret" in s.log() for s in cluster.others())


@pytest.mark.parametrize("method", METHODS, ids=lambda method: method.name)
def test_every_rpc_is_guarded_when_it_is_forwarded(guarded, method):
    guarded["a"].reach("create", "g", "--source", "r", env=as_user("admin"),
                       code=None)
    _, standby = guarded.settle(metadata=bearer("read"))
    check_guard(guarded[standby], method)


def test_a_client_cannot_vouch_for_itself(guarded):
    claim = [("reach-caller-token-bin", bearer("admin")[0][1][7:].encode())]
    for extra, code in [([], StatusCode.UNAUTHENTICATED),
                        ([("reach-pass", "0" * 32)], StatusCode.UNAVAILABLE)]:
        assert error_of(lambda: guarded["a"].stub.ListGraphs(
            pb.ListGraphsRequest(), metadata=claim + extra))[0] == code


def test_the_view_of_a_cluster_has_only_the_callers_graphs(guarded):
    guarded["a"].reach("create", "other", "--source", "r",
                       env=as_user("other"))
    for user, is_shown in [("other", True), ("read", False)]:
        shown = guarded["a"].reach("cluster", env=as_user(user)).stdout
        assert ("other" in shown) == is_shown


def test_an_owner_without_tokens_does_not_serve_for_one_with(nats, tmp_path):
    with Cluster(nats, ids="a") as cluster:
        names = [cluster["a"].create(f"g{i}").name for i in range(6)]
        cluster.flags = ["--tokens", write_tokens(tmp_path)]
        cluster.start("b")
        wait_until(lambda: len(cluster.view().servers) == 2)
        errors = [cluster["b"].reach("insert", name, "r", "x", code=1,
                                     env=as_user("read")).stderr
                  for name in names]
        assert any("the same --tokens" in error for error in errors)


def test_tls_all_round_with_the_rights_of_the_callers_certificate(tmp_path):
    authority = Authority(tmp_path / "ca")
    ca = authority.certificate
    certificate, key = authority.issue("server")
    (tmp_path / "password").write_text(f"reachd:{MARK}\n")
    (tmp_path / "tokens").write_text("cert:ops admin *\ncert:viewer read *\n")

    def stub_of(server, user):
        files = [ca, *reversed(authority.issue(user))]
        return pb_grpc.ReachServiceStub(grpc.secure_channel(
            server.address,
            grpc.ssl_channel_credentials(*(f.read_bytes() for f in files)),
            [("grpc.enable_http_proxy", 0)]))

    with Nats(tmp_path, 1, [
        "--tlsverify", "--tlscert", certificate, "--tlskey", key,
        "--tlscacert", ca, "--user", "reachd", "--pass", MARK,
    ]) as nats, Cluster(
        nats, "--nats-ca", ca, "--nats-cert", certificate, "--nats-key", key,
        "--nats-password-file", tmp_path / "password", "--peer-ca", ca,
        "--tls-cert", certificate, "--tls-key", key, "--tls-client-ca", ca,
        "--tokens", tmp_path / "tokens", "--log-level", "debug", ids="ab",
    ) as cluster:
        stub_of(cluster["a"], "ops").CreateGraph(
            pb.CreateGraphRequest(graph="g", sources=["r"]))
        insert = pb.InsertEdgeRequest(graph="g", from_vertex="r",
                                      to_vertex="x")
        for server in cluster.others():
            viewer = stub_of(server, "viewer")
            assert error_of(lambda: viewer.InsertEdge(insert))[0] == (
                StatusCode.PERMISSION_DENIED)
            stub_of(server, "ops").InsertEdge(insert, timeout=PATIENCE)
            assert viewer.Query(
                pb.QueryRequest(graph="g", vertex="x")).reachable
            assert MARK not in server.log()

        def refusal(*flags):
            return run(BIN / "reachd", *cluster.flags_of("c"), *flags,
                       code=1).stderr
        stranger = Authority(tmp_path / "stranger").certificate
        assert "certificate" in refusal("--nats-ca", stranger)
        (tmp_path / "wrong").write_text("reachd:wrong")
        assert "Authorization" in refusal(
            "--nats-password-file", tmp_path / "wrong")


def test_a_token_in_the_url_works_and_is_not_logged(tmp_path):
    with Nats(tmp_path, 1, ["--auth", MARK]) as nats, Server(
        "--nats", f"nats://{MARK}@{nats.servers[0].address}",
        "--nats-replicas", 1, "--node-id", "a", "--log-level", "debug",
    ) as server:
        assert server.create().name == "g"
        assert MARK not in server.log()


def test_a_nats_credentials_file_works(tmp_path):
    configuration, credentials = make_accounts(tmp_path)
    with Nats(tmp_path, 1, ["--config", configuration]) as nats:
        with Cluster(nats, "--nats-creds", credentials, ids="a") as cluster:
            assert cluster["a"].create().name == "g"
        assert "Authorization" in run(
            BIN / "reachd", "--nats", nats.servers[0].address,
            "--node-id", "a", code=1).stderr


def test_a_lone_nats_server_needs_one_replica(nats):
    assert "--nats-replicas 1" in run(
        BIN / "reachd", "--nats", nats.servers[0].address, "--node-id", "a",
        code=1).stderr
