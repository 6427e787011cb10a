"""client/examples/prometheus, with a real Prometheus and Alertmanager."""

import contextlib
import json
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from harness import ROOT, clean_environment, free_address, tool, wait_until

EXAMPLE = ROOT / "client" / "examples" / "prometheus"
SWITCH = 'switch "1"'
BEHIND = [f"host{i}" for i in range(5)]


class Network(ThreadingHTTPServer):
    """Answers for all hosts, and takes Alertmanager's notifications."""

    def __init__(self):
        self.silent, self.alerts = set(), []
        self.hosts = [SWITCH, "switch2", "twice", "unlisted", *BEHIND]
        network = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                is_up = network.hosts[int(self.path[1:])] not in network.silent
                self.send_response(200 if is_up else 503)
                self.end_headers()

            def do_POST(self):
                body = self.rfile.read(int(self.headers["Content-Length"]))
                network.alerts += [
                    (alert["status"], alert["labels"].get("cause"))
                    for alert in json.loads(body)["alerts"]]
                self.send_response(200)
                self.end_headers()

            def log_message(self, *_):
                pass
        super().__init__(("127.0.0.1", 0), Handler)
        self.address = f"127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, daemon=True).start()


@contextlib.contextmanager
def started(*command, **options):
    with subprocess.Popen(command, stderr=subprocess.DEVNULL,
                          **options) as process:
        try:
            yield
        finally:
            process.kill()


def alertmanager_in(folder):
    """Debian's wants its templates where an installation puts them, which
    would also start its service. This copy looks in its working folder."""
    program = tool("prometheus-alertmanager",
                   "usr/bin/prometheus-alertmanager")
    (folder / "usr").symlink_to(program.parents[1])
    templates = b"usr/share/prometheus/alertmanager"
    copy = folder / "alertmanager"
    copy.write_bytes(
        program.read_bytes().replace(b"/" + templates, templates + b"/"))
    copy.chmod(0o755)
    return copy


@contextlib.contextmanager
def monitoring(server, network, folder):
    """The example as it stands, but for its ports and its pace."""
    prometheus, alertmanager, outages = (free_address() for _ in range(3))
    for name in ("prometheus.yml", "rules.yml", "alertmanager.yml"):
        text = (EXAMPLE / name).read_text()
        for old, new in {"127.0.0.1:9093": alertmanager, "15s": "500ms",
                         "127.0.0.1:9711": outages, ": 1m": ": 4s",
                         "127.0.0.1:5001": network.address}.items():
            text = text.replace(old, new)
        (folder / name).write_text(text)
    (folder / "hosts.json").write_text(json.dumps([
        dict(targets=[network.address],
             labels=dict(instance=host, __metrics_path__=f"/{i}"))
        for i, host in enumerate(network.hosts)]))
    with (started(tool("prometheus", "usr/bin/prometheus"),
                  "--config.file=prometheus.yml", "--storage.tsdb.path=data",
                  f"--web.listen-address={prometheus}", cwd=folder),
          started(alertmanager_in(folder),
                  "--config.file=alertmanager.yml", "--storage.path=alerts",
                  f"--web.listen-address={alertmanager}",
                  "--cluster.listen-address=", cwd=folder),
          started(sys.executable, "-B", EXAMPLE / "outages.py", "g",
                  f"http://{prometheus}", outages.split(":")[1],
                  env=clean_environment(
                      REACH_SERVER=server.address, no_proxy="*",
                      PYTHONPATH=str(ROOT / "client" / "python")))):
        yield


def test_one_alert_for_a_switch_and_none_for_its_hosts(server, tmp_path):
    for edge in [("r", SWITCH), ("r", "switch2"), ("switch2", "twice"),
                 *[(SWITCH, host) for host in [*BEHIND, "twice"]]]:
        server.reach("insert", "g", *edge)
    with Network() as network, monitoring(server, network, tmp_path):
        network.silent = {SWITCH, *BEHIND}
        wait_until(lambda: network.alerts)
        assert server.describe()["down"] == 6
        assert server.reach("query", "g", "twice").stdout == (
            "twice\treachable\n")

        # The switch is back, but one of its hosts has died meanwhile.
        network.silent = {"host3", "unlisted"}
        wait_until(lambda: len(set(network.alerts)) >= 4)
        assert set(network.alerts) == {
            ("firing", SWITCH), ("resolved", SWITCH), ("firing", "host3"),
            ("firing", "unlisted")}
        assert network.alerts.count(("firing", SWITCH)) == 1
        network.shutdown()
