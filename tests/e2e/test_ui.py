"""The page of `reach ui`, in a browser and against real servers."""

import http.client
import signal
import urllib.parse

import pytest
from selenium.webdriver.common.keys import Keys

from browser import Browser, console
from cluster import Cluster
from harness import BIN, Server, clean_environment, run, wait_until
from rights import as_user, write_tokens

MARKUP = "<img src=x onerror=\"document.title='hit'\">"


@pytest.fixture(scope="module")
def browser():
    opened = Browser()
    yield opened
    opened.driver.quit()


def ui_of(server, *words, **options):
    return console("--server", server.address, "ui", *words, "--no-open",
                   **options)


@pytest.fixture
def large(server):
    """r, gate, two ways to hub, and 4,018 leaves."""
    server.apply("+r gate, +gate left, +gate right, +left hub, +right hub, "
                 "+stray hub")
    server.reach("load", "g", "-",
                 stdin="".join(f"hub leaf{i}\n" for i in range(4018)))
    return server


def get(address, path=None, method="GET", **headers):
    parts = urllib.parse.urlsplit(address)
    connection = http.client.HTTPConnection(parts.netloc)
    connection.request(method, path or f"/?{parts.query}", headers=headers)
    return connection.getresponse()


def test_only_the_token_at_the_own_address_gets_in(server):
    with ui_of(server) as address:
        parts = urllib.parse.urlsplit(address)
        call = f"/api/graphs?{parts.query}"
        assert parts.hostname == "127.0.0.1"
        assert b'"name":"g"' in get(address, call).read()
        policy = get(address).getheader("Content-Security-Policy")
        assert "script-src 'self'" in policy and "unsafe" not in policy
        for path in ("/", "/main.js", "/api/graphs", "/api/graphs?token=",
                     "/api/graphs?ticket=", call[:-1]):
            assert get(address, path).status == 403, path
        for headers in (dict(Host=f"example.org:{parts.port}"),
                        dict(Origin="http://example.org"), dict(Origin="null"),
                        dict(Origin=f"http://127.0.0.1:{parts.port + 1}")):
            assert get(address, call, **headers).status == 403, headers
        assert get(address, call, "POST").status == 405
        assert "--port" in run(BIN / "reach", "ui", "--port", parts.port,
                               code=1).stderr


def test_the_browser_gets_a_ticket_that_works_once(server, tmp_path):
    opener = tmp_path / "browser"
    opener.write_text(f'#!/bin/sh\necho "$1" > {tmp_path}/a; '
                      f"mv {tmp_path}/a {tmp_path}/opened\n")
    opener.chmod(0o755)
    with console("--server", server.address, "ui", "g",
                 env=clean_environment(BROWSER=str(opener))) as address:
        wait_until((tmp_path / "opened").exists)
        ticket = (tmp_path / "opened").read_text().strip()
        assert "token" not in ticket
        assert get(ticket).getheader("Location") == address
        assert get(ticket).status == 403


def test_a_question_by_keyboard_and_the_address_bar(browser, large):
    with ui_of(large) as address:
        browser.open(address)
        browser.see("4,024", "table")
        browser.click("a[data-key=g]")
        browser.see("too large to draw")
        browser.type("/", "HU", Keys.ENTER)
        browser.see("3 steps from r")
        assert "gate, chokepoint" in browser.labels(".vertex")
        assert {"left, reachable", "stray, unreachable"} < set(
            browser.labels(".vertex"))
        browser.see("and 4,012 more")
        browser.focus("[data-key='more out']")
        browser.type(Keys.ENTER)
        browser.see("and 3,992 more")

        browser.click("[data-key='vertex stray']")
        browser.see("Unreachable", "#details")
        assert browser.driver.current_url.endswith("#graph=g&vertex=stray")
        browser.driver.refresh()
        browser.see("Unreachable", "#details")
        browser.driver.back()
        browser.see("3 steps from r")
        assert not browser.text(".problem")


def test_a_what_if_changes_nothing(browser, large):
    with ui_of(large, "g") as address:
        browser.open(f"{address}&vertex=hub")
        browser.focus("[data-key='vertex left']")
        browser.type(Keys.DELETE)
        browser.see("1 vertex would be lost")
        browser.focus("[data-key='edge [\"right\",\"hub\"]']")
        browser.type(Keys.ENTER)
        browser.see("4,020 vertices would be lost")
        assert "hub, would be lost" in browser.labels(".vertex")
        browser.click("#trial [data-key=left]")
        browser.see("Nothing would be lost")
    assert large.describe()["revision"] == 2


def test_the_impact_can_be_descended_into(browser, large):
    with ui_of(large, "g") as address:
        browser.open(f"{address}&tab=impact")
        browser.click("[data-key='bar hub']")
        browser.see("↑ gate")
        browser.see(": 1 vertex", ".impact svg")
        large.apply("+r hub")
        browser.click("[data-key='Draw anew']")
        browser.see("↑ r")


def test_changes_show_live_and_a_flood_is_summed_up(browser, large):
    large.reach("view", "add", "g", "up", "--to", "right")
    with ui_of(large, "g") as address:
        browser.open(f"{address}&vertex=hub")
        browser.see("Reachable", "#details")
        large.apply("-r gate")
        browser.see("and 4,019 more", ".live")
        browser.see("Unreachable", "#details")
        large.reach("apply", "g", "-", stdin="+ r gate\n- r gate\n" * 50_000
                    + "+ r stray\n")
        browser.see("2 steps from r")

        browser.click("#view option[value=up]")
        browser.see("It leads to no source")
        large.apply("+hub right")
        browser.see("1 step to right")
        browser.see("gained", ".live")


def test_a_file_is_drawn_whole_and_its_names_stay_text(browser, tmp_path):
    long = "example.org/" + "very/" * 40 + "long@v1.2.3"
    names = [MARKUP, "__proto__", "a&b=c#d+e %41", long]
    (tmp_path / "g.tsv").write_text("".join(f"r\t{n}\n" for n in names))
    with console("ui", f"@{tmp_path}/g.tsv", "--no-header",
                 "--no-open") as address:
        browser.open(address)
        browser.see("This is the whole graph")
        browser.see("g.tsv", "h1")
        assert set(browser.labels(".vertex")) == {
            "r, source", *(f"{name}, reachable" for name in names)}
        assert "long@v1.2.3" in browser.script(
            "return [...document.querySelectorAll('tspan')]"
            ".map(e => e.textContent).join()")
        for name in names:
            browser.focus("#search")
            browser.type(name[-12:], Keys.ENTER)
            wait_until(lambda: browser.text("#details h2") == name)
        assert browser.script("return document.images.length") == 0

        colors = set()
        for scheme in ("dark", "light"):
            browser.use_scheme(scheme)
            colors.add(browser.script(
                "return getComputedStyle(document.body).backgroundColor"))
        assert len(colors) == 2


def test_every_copy_of_an_edge_is_cut(browser, empty_server):
    empty_server.create(parallel_edges=True, algorithm="lbfs")
    empty_server.apply("+r a, +r a")
    with ui_of(empty_server, "g") as address:
        browser.open(address)
        browser.focus(".edge")
        browser.type(Keys.SPACE)
        browser.see("1 vertex would be lost")
        empty_server.apply("+a b")
        browser.see("2 vertices would be lost")


def test_troubles_get_a_plain_message_and_pass(browser, tmp_path):
    flags = ["--data-dir", tmp_path / "data",
             "--tokens", write_tokens(tmp_path)]
    with Server(*flags) as first, \
            ui_of(first, "other", env=as_user("read")) as address:
        browser.open(address)
        browser.see("You lack the right")
        browser.open(address.replace("other", "g"))
        browser.see("not on the server")
        first.reach("create", "g", "--source", "r", env=as_user("admin"))
        browser.see("no edges yet")
        first.stop(signal.SIGKILL)
        browser.see("The server does not answer")
        with Server(*flags, listen=first.address) as second:
            second.reach("insert", "g", "r", "a", env=as_user("admin"))
            browser.see("1 edge", "nav")
            wait_until(lambda: not browser.text(".problem"))
    browser.see("reach ui has ended")


def test_it_follows_a_failover(browser, nats):
    with Cluster(nats, "--failure-timeout", 1, ids="ab") as cluster, console(
            "--server", cluster.addresses, "ui", "g", "--no-open") as address:
        cluster["a"].reach("load", "g", "-", "--source", "r", stdin="r a\n")
        owner, standby = cluster.settle()
        browser.open(f"{address}&vertex=a")
        browser.see("Reachable", "#details")
        cluster.kill(owner)
        cluster[standby].apply("-r a, +b a")
        browser.see("Unreachable", "#details")
        browser.see("lost a", ".live")


def test_a_large_graph_opens_on_what_matters(browser, large):
    with ui_of(large, "g") as address:
        browser.open(address)
        browser.see("4,019 lost with it", ".picture")
        assert {"r, source", "gate, reachable", "hub, reachable"} <= set(
            browser.labels(".vertex"))


def test_reachable_predecessors_come_first(browser, large):
    large.reach("load", "g", "-",
                stdin="".join(f"stray{i} hub\n" for i in range(500)))
    with ui_of(large, "g") as address:
        browser.open(f"{address}&vertex=hub")
        browser.see("3 steps from r")
        assert {"left, reachable", "right, reachable"} < set(
            browser.labels(".vertex"))


def test_a_leaf_shows_within_its_parent(browser, large):
    with ui_of(large, "g") as address:
        browser.open(f"{address}&vertex=leaf4000&tab=impact")
        browser.see("leaf4000", ".bar.chosen")
        assert "hub: 4,019 vertices" in browser.labels(".bar")


def test_an_outage_is_drawn_from_its_causes(browser, large):
    with ui_of(large, "g") as address:
        browser.open(f"{address}&vertex=leaf7")
        browser.see("4 steps from r")
        large.reach("apply", "g", "-", stdin="down left\ndown gate right\n")
        browser.see("2 down, 2 causes", "#causes")
        browser.see("gate → right", "#details")
        assert {"left, down", "hub, unreachable", "gate, reachable"} < set(
            browser.labels(".vertex"))
        assert browser.labels(".edge.down") == [
            "Try without the edge gate → right (down)"]
        assert len(browser.labels(".edge.route")) == 3


def test_kinds_are_shown_and_left_out(browser, server):
    server.apply("+r a")
    server.reach("insert", "g", "a", "b", "--kind", MARKUP)
    with ui_of(server, "g") as address:
        browser.open(f"{address}&vertex=b")
        browser.see("2 steps from r")
        assert any(MARKUP in label for label in browser.labels(".edge"))
        browser.click(".kinds input")
        browser.see("Unreachable", "#details")
        browser.see("2 reachable", "nav")
        assert len(browser.labels(".edge")) == 1
        assert "hit" not in browser.driver.title


def test_a_file_opens_on_its_filter(browser, tmp_path):
    (tmp_path / "g").write_text("r a default\nr b dev\n")
    with console("ui", f"@{tmp_path}/g", "--kind-from", 3, "--without", "dev",
                 "--no-open") as address:
        browser.open(f"{address}&vertex=b")
        browser.see("Unreachable", "#details")
        assert len(browser.labels(".edge")) == 1
