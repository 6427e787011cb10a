"""Files as tools write them, and the command's ways with their names."""

import csv
import io
import json
import re
import subprocess
import zipfile

import pytest

from harness import BIN, ROOT, run, shared


def reach(*words, **options):
    return run(BIN / "reach", *words, **options)


def test_each_sample_is_read_rightly_or_refused():
    folder = shared("tool-output")
    with open(folder / "expected.tsv") as table:
        rows = list(csv.DictReader(table, delimiter="\t",
                                   quoting=csv.QUOTE_NONE))
    assert len(rows) > 30
    for row in rows:
        path, expected = folder / row["file"], row["expected"]
        refused = expected.startswith("refused")
        done = reach(row["command"], f"@{path}", *row["arguments"].split(),
                     code=int(refused))
        if refused:
            assert expected[9:] in done.stderr.replace(str(path), ""), row
        else:
            assert " | ".join(sorted(
                done.stdout.replace("\t", ">").splitlines())) == expected, row


def write_package(folder, name, version, **fields):
    folder.mkdir(parents=True)
    (folder / "package.json").write_text(
        json.dumps(dict(name=name, version=version, **fields)))


@pytest.fixture
def workspace(tmp_path):
    """A project whose lock file npm writes, from packages on this disk."""
    def packed(name, version, **fields):
        base = tmp_path / f"{name.replace('/', '-')}-{version}"
        write_package(base / "package", name, version, **fields)
        run("tar", "czf", f"{base}.tgz", "-C", base, "package")
        return f"file:{base}.tgz"
    old, new = packed("pad", "1.0.0"), packed("pad", "2.0.0")
    web = packed("@s/web", "1.0.0", dependencies=dict(pad=old))
    plugin = packed("plugin", "1.0.0", peerDependencies=dict(pad="^2"))
    project = tmp_path / "project"
    write_package(project, "top", "1.0.0", workspaces=["apps/*"],
                  dependencies=dict(pad=new, local="file:vendor/local"),
                  devDependencies=dict(plugin=plugin))
    write_package(project / "vendor/local", "local", "3.0.0")
    write_package(project / "apps/one", "one", "0.1.0",
                  dependencies={"@s/web": web, "two": "*"})
    write_package(project / "apps/two", "two", "0.2.0",
                  devDependencies=dict(lint=packed("lint", "4.0.0")))
    run("npm", "install", "--offline", "--package-lock-only", "--no-audit",
        "--cache", tmp_path / "cache", cwd=project)
    return project


def check_against_npm(project):
    def edges_of_npm(*flags):
        tree = json.loads(run(
            "npm", "ls", "--all", "--json", "--package-lock-only", *flags,
            cwd=project, code=None).stdout)
        edges, open_nodes = set(), [(tree["name"], tree)]
        for name, node in open_nodes:
            tail = "@".join(filter(None, [name, node.get("version")]))
            for other, child in node.get("dependencies", {}).items():
                if "version" in child:
                    edges.add((tail, f"{other}@{child['version']}"))
                    open_nodes.append((other, child))
        return edges

    def lines(*words):
        return re.sub(r"#\S+", "", reach(
            *words, f"@{project}/package-lock.json").stdout).splitlines()
    edges = edges_of_npm()
    assert len(edges) > 8
    assert {tuple(line.split("\t")) for line in lines("export")} == edges
    root, = lines("list", "--depth", 0, "--source", ".")
    assert set(lines("list", "--without", "dev")) == {
        root, *(head for _, head in edges_of_npm("--omit", "dev"))}


def test_a_workspace_agrees_with_npm(workspace):
    check_against_npm(workspace)


def test_the_lock_file_of_the_console_agrees_with_npm():
    check_against_npm(ROOT / "client" / "web")


def test_an_argument_may_be_a_package_or_an_id(workspace):
    lock = f"@{workspace}/package-lock.json"
    assert reach("path", lock, "@s/web", "--from", "apps/one").stdout == (
        "one@0.1.0\n@s/web@1.0.0\n")
    assert "did you mean" in reach("path", lock, "pad", code=1).stderr


def zipped(**members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, text in members.items():
            archive.writestr(name.replace("_", "."), text)
    return out.getvalue()


@pytest.mark.parametrize("data", [
    zipped(about_txt="The graph of the shop.\nSee the wiki\n",
           g_dot="digraph { a -> b -> c }", LICENSE_txt="a x\nb x\n"),
    zipped(about_txt="Two edges\n", g_txt="a b\nb c\n", g_json="{}",
           more_txt="That is all there is.\n"),
    zipped(g_txt="a -> b -> c\n"),
    subprocess.run(["zstd", "--long=30"], input=b"a b\nb c\n", check=True,
                   capture_output=True).stdout,
], ids=["document", "edges", "alone", "long-window"])
def test_the_graph_is_found_in_its_container(tmp_path, data):
    (tmp_path / "file").write_bytes(data)
    assert reach("export", f"@{tmp_path}/file").stdout == "a\tb\nb\tc\n"


def test_a_program_among_many_is_not_taken_for_a_turned_graph():
    users = "".join(f"user{i} app\n" for i in range(100))
    for source, warns in ("app", False), ("libc", True):
        done = reach("list", "@-", "--source", source,
                     stdin=users + "app lib\nlib libc\n")
        assert ("the other way" in done.stderr) == warns
