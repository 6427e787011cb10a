"""Marks hosts by Prometheus's `up`, and exposes the causes of an outage.

    outages.py GRAPH PROMETHEUS_URL PORT
"""

import json
import sys
from collections import Counter
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import quote
from urllib.request import urlopen

import reach

GRAPH, PROMETHEUS, PORT = sys.argv[1:]
QUERY = quote('up{job="hosts"} == 0')


def silent_hosts() -> set[str]:
    with urlopen(f"{PROMETHEUS}/api/v1/query?query={QUERY}", timeout=5) as got:
        return {series["metric"]["instance"]
                for series in json.load(got)["data"]["result"]}


def mark(client: reach.Client, silent: set[str]) -> None:
    marked = {each[0] for each in client.marks(GRAPH) if len(each) == 1}
    batch = reach.Batch()
    for host in silent - marked:
        batch.down(host)
    for host in marked - silent:
        batch.up(host)
    client.apply(GRAPH, batch)


def page(client: reach.Client, silent: set[str]) -> str:
    # A host that nothing explains, as one that is not in the graph, stands
    # for itself.
    causes = Counter(" -> ".join(cause) for host in silent
                     for cause in client.causes(GRAPH, host) or [(host,)])
    return "".join(
        f'reach_outage_hosts{{cause="{escaped(cause)}"}} {hosts}\n'
        for cause, hosts in causes.items())


def escaped(label: str) -> str:
    return label.replace("\\", r"\\").replace('"', r'\"').replace("\n", r"\n")


class Scrape(BaseHTTPRequestHandler):
    def do_GET(self) -> None:
        silent = silent_hosts()
        with reach.Client(timeout=5) as client:
            mark(client, silent)
            text = page(client, silent)
        self.send_response(200)
        self.send_header("Content-Type", "text/plain; version=0.0.4")
        self.end_headers()
        self.wfile.write(text.encode())


HTTPServer(("127.0.0.1", int(PORT)), Scrape).serve_forever()
