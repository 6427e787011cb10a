"""Files that other programs write, read with no server running."""

import bz2
import csv
import gzip
import io
import json
import lzma
import random
import shlex
import tarfile
import zipfile

import networkx as nx
import pytest

from harness import BIN, clean_environment, run, shared, zstd


def reach(*arguments, **options):
    env = clean_environment(REACH_SERVER="nothing is called")
    return run(BIN / "reach", *arguments, env=env, **options)


def edges_in(path, *flags):
    lines = reach("export", f"@{path}", "--json", *flags).stdout.splitlines()
    return {(edge["from_vertex"], edge["to_vertex"])
            for edge in map(json.loads, lines)}


def describe(path, *flags):
    return json.loads(reach("describe", f"@{path}", "--json", *flags).stdout)


def test_every_sample(empty_server):
    with open(shared("samples/expected.tsv")) as table:
        rows = list(csv.DictReader(table, delimiter="\t",
                                   quoting=csv.QUOTE_NONE))
    assert len(rows) > 30
    for i, row in enumerate(rows):
        empty_server.create(f"g{i}")
        done = empty_server.reach(
            "load", f"g{i}", shared("samples") / row["file"],
            *shlex.split(row["flags"]), code=int(row["expected"] == "damaged"))
        found = empty_server.reach("export", f"g{i}", "--json").stdout
        edges = {"{from_vertex}>{to_vertex}".format(**json.loads(line))
                 for line in found.splitlines()}
        if row["expected"] == "damaged":
            assert "damaged" in done.stderr and not edges, row
        elif row["expected"] == "ambiguous":
            assert edges and "--columns" in done.stderr, row
        else:
            assert edges == set(row["expected"].split(" | ")), row


@pytest.mark.parametrize("name, flags, edges, reachable", [
    ("hilbert-docker-deps.dot", ["--source", "demo"], 32, 5),
    ("karate.GraphML", ["--name-by", "id", "--source", "n0"], 156, 34),
    ("laravel.cdx.json", [], 113, 63)])
def test_real_documents(name, flags, edges, reachable):
    graph = describe(shared("files") / name, *flags)
    assert (graph["edges"], graph["reachable"]) == (edges, reachable)


def json_writer(convert):
    return lambda graph, path: path.write_text(json.dumps(convert(graph)))


WRITERS = {
    "graphml": nx.write_graphml_xml, "gexf": nx.write_gexf,
    "gml": nx.write_gml, "pajek": nx.write_pajek,
    "node-link": json_writer(nx.node_link_data),
    "adjacency": json_writer(nx.adjacency_data),
    "cytoscape": json_writer(nx.cytoscape_data)}


def random_graph(kind, seed):
    shape = nx.gnm_random_graph(40, 45, seed, directed=True)
    shape.add_edge(3, 3)
    names = ["a b", "é", "x&y", "<z>", "007", "it's", "#", "a,b"]
    return kind(nx.relabel_nodes(shape, {
        v: f"{names[v % 8]}{v}" if v % 3 else str(v) for v in shape}))


def both_ways(graph):
    return {(str(u), str(v)) for u, v in graph.to_directed().edges()}


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.Graph, nx.MultiDiGraph])
@pytest.mark.parametrize("name", WRITERS)
def test_what_networkx_writes(tmp_path, name, kind):
    graph = random_graph(kind, len(name))
    WRITERS[name](graph, tmp_path / "file")
    assert edges_in(tmp_path / "file") == both_ways(graph)
    assert describe(tmp_path / "file")["vertices"] == len(graph)


def test_networkx_lists_of_tuples(tmp_path):
    graph = nx.grid_2d_graph(4, 3).to_directed()
    nx.set_edge_attributes(graph, 1.5, "weight")
    nx.set_edge_attributes(graph, "red", "color")
    for write, flags in [(nx.write_edgelist, []), (WRITERS["node-link"], []),
                         (nx.write_weighted_edgelist, []),
                         (nx.write_adjlist, ["--format", "adjacency"])]:
        write(graph, tmp_path / "file")
        assert edges_in(tmp_path / "file", *flags) == both_ways(graph)


@pytest.mark.parametrize("shape", [["-d", "-g4,5"], ["-k6"], ["-d", "-t4"]])
def test_what_graphviz_writes(tmp_path, shape):
    text = run("gvgen", *shape).stdout
    pairs = run("gvpr", 'E{printf("%s %s\\n", tail.name, head.name)}',
                stdin=text).stdout
    edges = {tuple(line.split()) for line in pairs.splitlines()}
    if "-d" not in shape:
        edges |= {(v, u) for u, v in edges}
    for writer in (["cat"], ["dot", "-Tcanon"], ["dot", "-Txdot"], ["gv2gml"]):
        (tmp_path / "file").write_text(run(*writer, stdin=text).stdout)
        assert edges_in(tmp_path / "file") == edges, writer


@pytest.mark.parametrize("mode", ["column", "box", "table", "markdown", "csv",
                                  "list", "tabs", "json"])
def test_what_sqlite_prints(tmp_path, mode):
    (tmp_path / "file").write_text(run(
        "sqlite3", "-header", ":memory:", f".mode {mode}",
        "select 'New York' source, 'é' target union all select 'é', '#1'"
    ).stdout)
    assert edges_in(tmp_path / "file") == {("New York", "é"), ("é", "#1")}


def test_our_own_dot_keeps_names_sources_and_lone_vertices(server, tmp_path):
    for name in ["a\\b", 'q"', "x&amp;y", "t\tab", "$'z", "\\", "node"]:
        server.reach("insert", "g", "r", name)
    server.reach("add-vertex", "g", "alone")
    (tmp_path / "g.dot").write_text(
        server.reach("export", "g", "--format", "dot").stdout)
    for flags in ([], ["--unreachable"]):
        listed = reach("list", f"@{tmp_path}/g.dot", *flags).stdout
        assert sorted(listed.split("\n")) == sorted(
            server.reach("list", "g", *flags).stdout.split("\n"))


def zipped(data, name="edges.txt"):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, data)
    return out.getvalue()


def tarred(data):
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w:gz") as archive:
        member = tarfile.TarInfo("edges.txt")
        member.size = len(data)
        archive.addfile(member, io.BytesIO(data))
    return out.getvalue()


def in_two(pack):
    return lambda data: pack(data[:5000]) + pack(data[5000:])


CONTAINERS = {"gzip": in_two(gzip.compress), "bzip2": in_two(bz2.compress),
              "xz": in_two(lzma.compress), "zstd": in_two(zstd),
              "zip": zipped, "tar.gz": tarred}


@pytest.mark.parametrize("name", CONTAINERS)
def test_damage_is_never_read_as_data(tmp_path, name):
    chance = random.Random(name)
    edges = {(str(v), str(chance.randrange(999))) for v in range(2000)}
    packed = CONTAINERS[name]("".join(f"{u} {v}\n" for u, v in edges).encode())
    path = tmp_path / "file"
    path.write_bytes(packed)
    assert edges_in(path) == edges
    refused = 0
    for _ in range(25):
        damaged = bytearray(packed)
        damaged[chance.randrange(len(packed))] ^= 1 << chance.randrange(8)
        path.write_bytes(damaged)
        done = reach("export", f"@{path}", code=None)
        refused += done.returncode
        assert {tuple(line.split()) for line in done.stdout.splitlines()} == (
            edges if done.returncode == 0 else set())
    assert refused > 15
    path.write_bytes(packed[:len(packed) * 3 // 4])
    assert "truncated" in reach("list", f"@{path}", code=1).stderr


def test_a_document_is_found_in_an_archive(tmp_path):
    (tmp_path / "file").write_bytes(zipped("digraph { a -> b }", "x/deps.gv"))
    assert edges_in(tmp_path / "file") == {("a", "b")}


def test_a_bad_file_changes_nothing_however_late(server, tmp_path):
    good = "".join(f"r {v:x>200}\n" for v in range(100_000))
    (tmp_path / "late").write_text(good + "one\n")
    for graph in (["g"], ["new", "--source", "r"]):
        assert "late:100001" in server.reach(
            "load", *graph, tmp_path / "late", code=1).stderr
    damaged = bytearray(gzip.compress(b"+ r a\n" * 100_000))
    damaged[-5] ^= 1
    (tmp_path / "ops").write_bytes(damaged)
    server.reach("apply", "g", tmp_path / "ops", code=1)
    assert [(graph["name"], graph["revision"]) for graph in json.loads(
        server.reach("graphs", "--json").stdout)] == [("g", 0)]

    (tmp_path / "good").write_text(good)
    server.reach("load", "g", tmp_path / "good")
    # With no room for a temporary file.
    run("bash", "-c", f"trap '' XFSZ; ulimit -f 1; {BIN}/reach load new "
        f"{tmp_path}/good --source r --server {server.address}")
    assert server.describe()["edges"] == 100_000
    assert server.describe("new")["edges"] == 100_000


def test_sync_follows_the_lone_vertices_of_a_document(server):
    for text, unreachable in [("digraph { r -> a; x; y }", ["x", "y"]),
                              ("r a", ["x", "y"]),
                              ("digraph { r -> a; y }", ["y"])]:
        server.reach("sync", "g", "-", stdin=text)
        listed = server.reach("list", "g", "--unreachable").stdout
        assert sorted(listed.split()) == unreachable
