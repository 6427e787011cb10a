"""deploy/cluster, and what can be checked of the Kubernetes manifests."""

import json
import re
import signal
import subprocess
from pathlib import Path

import yaml

from certificates import Authority
from harness import (BIN, PATIENCE, ROOT, Server, clean_environment,
                     free_address, run)
from nats import Nats, program, version


def test_the_script_runs_a_cluster_and_stops_all_of_it():
    first = free_address(following=8).split(":")[1]
    with subprocess.Popen([ROOT / "deploy" / "cluster", first], text=True,
                          stdout=subprocess.PIPE,
                          env=clean_environment()) as script:
        try:
            printed = ""
            while "Ctrl-C" not in printed:
                printed += (line := script.stdout.readline())
                assert line, "it has ended"
            env = clean_environment(
                REACH_SERVER=re.search(r"REACH_SERVER=(\S+)", printed)[1])
            for command in re.findall(r"^  (build/bin/.*)", printed, re.M):
                run(*command.split(), cwd=ROOT, env=env)
            view = json.loads(
                run(BIN / "reach", "cluster", "--json", env=env).stdout)
            assert (len(view["servers"]), len(view["graphs"])) == (3, 1)
        finally:
            script.send_signal(signal.SIGTERM)
        assert script.wait(PATIENCE) == 0
    started = re.findall(r"is process (\d+), and logs to (\S+)", printed)
    assert len(started) == 6
    for process, log in started:
        assert not Path("/proc", process).exists() and not Path(log).exists()


def manifest(name, kind):
    text = (ROOT / "deploy" / "kubernetes" / f"{name}.yaml").read_text()
    return next(d for d in yaml.safe_load_all(text) if d["kind"] == kind)


def test_the_manifests_settings_are_accepted(tmp_path):
    authority = Authority(tmp_path)
    certificate, key = authority.issue("tls")
    (tmp_path / "tokens").write_text("cert:ops admin *\n")

    address = free_address()

    def localized(text):
        for theirs, ours in [
            ("$(POD_NAME).reachd-peers:7411", address),
            ("/etc/tls/tls.crt", certificate), ("/etc/tls/tls.key", key),
            ("/etc/tls/ca.crt", authority.certificate),
            ("/etc/secrets", tmp_path), ("$(POD_NAME)", "reachd-0"),
            ("$(PASSWORD)", "word"), ("0.0.0.0:7411", address),
            ("0.0.0.0:7412", "127.0.0.1:0"),
            ("sync_interval: always" * (version() < (2, 10)), ""),
        ]:
            text = text.replace(theirs, str(ours))
        return text

    (tmp_path / "nats.conf").write_text(
        localized(manifest("nats", "ConfigMap")["data"]["nats.conf"]))
    run(program(), "-t", "--config", tmp_path / "nats.conf",
        env=clean_environment(POD_NAME="nats-0", PASSWORD="word"))

    container, = manifest(
        "reachd", "StatefulSet")["spec"]["template"]["spec"]["containers"]
    with Nats(tmp_path, 1, ["--tls", "--tlscert", certificate, "--tlskey", key,
                            "--user", "reachd", "--pass", "word"]) as nats:
        urls = re.sub(r"nats-\d\.nats:4222", nats.servers[0].address,
                      localized(container["env"][-1]["value"]))
        with Server(*map(localized, container["args"]), "--nats-replicas", 1,
                    env=clean_environment(REACHD_NATS=urls)) as server:
            assert "as server reachd-0" in server.log()
            assert "--advertise" not in server.log()
