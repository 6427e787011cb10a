import contextlib
import gzip
import http.client
import json
import re
import select
import socket

import pytest

from harness import Server


def test_every_outlet_reports_the_same_counts(server):
    server.reach("apply", "g", "-", stdin="+ r a\n? a\n- r a\n" * 1000)
    server.reach("insert", "g", "r", "b")
    metrics = json.loads(server.reach("metrics", "g", "--json").stdout)
    latencies = {(entry["stage"], entry["kind"]): entry
                 for entry in metrics["latencies"]}
    page = server.scrape()
    table = server.reach("metrics", "g").stdout
    for (stage, kind), count in {
            ("algorithm", "insert"): 1001, ("algorithm", "delete"): 1000,
            ("algorithm", "query"): 1000, ("queue", "insert"): 1,
            ("request", "insert"): 1}.items():
        for window in ("since_creation", "last_minute"):
            summary = latencies[stage, kind][window]
            assert summary["count"] == count
            times = [summary[f"{name}_ns"]
                     for name in ("p50", "p90", "p99", "p999", "max")]
            assert times[0] > 0 and times == sorted(times)
        labels = f'graph="g",stage="{stage}",kind="{kind}"'
        assert f"reachd_latency_seconds_count{{{labels}}} {count}\n" in page
        assert re.search(rf"{stage} +{kind} +{count:,} ", table)
    assert f"1 operation in {metrics['sampling_stride']} is timed" in table


def test_prometheus_has_sizes_and_work_until_the_graph_is_dropped(server):
    server.apply("+r a, +a b, +b a, -r a")
    work = server.metrics().work
    assert work.edges_scanned > 0
    page = server.scrape()
    assert 'reachd_edges{graph="g"} 2\n' in page
    assert 'reachd_vertices{graph="g"} 3\n' in page
    assert f'edges_scanned_total{{graph="g"}} {work.edges_scanned}\n' in page
    server.reach("drop", "g")
    assert 'graph="g"' not in server.scrape()


def test_idle_connections_do_not_stall_a_scrape(server):
    host, port = server.metrics_url().split("/")[2].split(":")
    with contextlib.ExitStack() as stack:
        idle = [stack.enter_context(socket.create_connection((host, port)))
                for _ in range(50)]
        assert "reachd_graphs 1" in server.scrape()
        # None had to be timed out for that.
        assert select.select(idle, [], [], 0)[0] == []


def test_the_page_is_packed_for_a_scraper_that_asks(server):
    scraper = http.client.HTTPConnection(server.metrics_url().split("/")[2])
    scraper.request("GET", "/metrics", headers={"Accept-Encoding": "gzip"})
    assert b"reachd_graphs 1" in gzip.decompress(scraper.getresponse().read())
    scraper.close()


def test_metrics_over_ipv6():
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        pytest.skip("there is no IPv6 loopback")
    with Server("--in-memory", "--metrics-listen", "[::1]:0") as server:
        assert "reachd_graphs 0" in server.scrape()
