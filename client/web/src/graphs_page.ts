// All graphs, with their rates and latencies over the last two minutes.

import { call, type Graph, type Latency } from "./api";
import { html, replace, svg } from "./dom";
import { count, counted, duration } from "./format";
import { Page, sleep } from "./page";
import { href } from "./route";

const POINTS = 120;

interface Reading {
  time: number;
  updates: number;
  queries: number;
  p99: number;
}

// By incarnation. It outlives the page, so that a look at one graph does not empty the charts.
const histories = new Map<string, Reading[]>();

function record(graph: Graph, latencies: Latency[]): Reading[] {
  const total = (...kinds: string[]): number =>
    latencies
      .filter(({ stage, kind }) => stage === "algorithm" && kinds.includes(kind))
      .reduce((sum, latency) => sum + latency.since_creation.count, 0);
  const requests = latencies.filter(({ stage }) => stage === "request");
  const reading = {
    time: performance.now() / 1000,
    updates: total("insert", "delete"),
    queries: total("query"),
    p99: Math.max(0, ...requests.map((latency) => latency.last_minute.p99_ns)),
  };
  const history = [...(histories.get(graph.incarnation) ?? []), reading].slice(-POINTS);
  histories.set(graph.incarnation, history);
  return history;
}

function rates(history: Reading[], of: "updates" | "queries"): number[] {
  return history.flatMap((now, i) => {
    const before = history[i - 1];
    return before ? [Math.max(0, now[of] - before[of]) / (now.time - before.time)] : [];
  });
}

function chart(values: number[], format: (value: number) => string): HTMLElement {
  const top = Math.max(...values, 1);
  const step = 120 / Math.max(values.length - 1, 20);
  const points = values.map((value, i) => [120 - (values.length - 1 - i) * step, 25 - (23 * value) / top]);
  const last = values[values.length - 1];
  const label = `At most ${format(Math.max(...values, 0))} lately`;
  return html(
    "td",
    { class: "number" },
    html("span", {}, last === undefined ? "–" : format(last)),
    svg(
      "svg",
      { class: "spark", width: 120, height: 26, role: "img", "aria-label": label },
      svg("title", {}, label),
      svg("polyline", { points: points.join(" ") }),
    ),
  );
}

function cells(graph: Graph, latencies: Latency[]): HTMLElement[] {
  const history = record(graph, latencies);
  return [
    html("td", {}, graph.problem ? `⚠ ${graph.problem}` : graph.algorithm),
    ...[graph.vertices, graph.edges, graph.revision].map((value) =>
      html("td", { class: "number" }, count(value)),
    ),
    chart(rates(history, "updates"), count),
    chart(rates(history, "queries"), count),
    chart(
      history.map((reading) => reading.p99),
      (p99) => (p99 > 0 ? duration(p99) : "–"),
    ),
  ];
}

export class GraphsPage extends Page {
  private readonly filter = html("input", {
    id: "search",
    type: "search",
    placeholder: "Filter the graphs",
    "aria-label": "Filter the graphs",
  });
  private readonly body = html("tbody");
  private readonly note = html("p", { class: "quiet" });
  private names = "";

  constructor() {
    super();
    const numbers = ["Vertices", "Edges", "Revision", "Updates a second", "Queries a second"];
    const head = html(
      "tr",
      {},
      ...["Graph", "Algorithm"].map((title) => html("th", {}, title)),
      ...[...numbers, "Slowest p99 of a minute"].map((title) => html("th", { class: "number" }, title)),
    );
    this.element.append(
      html("header", {}, html("h1", {}, "reach"), html("div", { class: "search" }, this.filter)),
      this.problem,
      html("main", { class: "graphs" }, html("table", {}, html("thead", {}, head), this.body), this.note),
    );
    void this.keepUp(async () => {
      await this.refresh();
      await sleep(1000);
    });
  }

  show(): void {
    document.title = "reach";
  }

  private async refresh(): Promise<void> {
    const text = this.filter.value;
    const { graphs, count: all } = await call("graphs", { text });
    replace(this.problem);
    // The links stay while only the figures change.
    const names = graphs.map(({ graph }) => graph.name);
    if (names.join() !== this.names) {
      this.names = names.join();
      const link = (graph: string): Node => html("a", { href: href({ graph }), "data-key": graph }, graph);
      replace(this.body, ...names.map((name) => html("tr", {}, html("th", { scope: "row" }, link(name)))));
    }
    graphs.forEach(({ graph, latencies }, i) => {
      const row = this.body.rows.item(i);
      while (row && row.cells.length > 1) row.deleteCell(-1);
      row?.append(...cells(graph, latencies));
    });
    const none = text
      ? "No graph has that in its name."
      : "There is no graph that you may read. “reach load NAME FILE --source V” makes one.";
    const more = `And ${counted(all - names.length, "more graph")}; the filter finds them.`;
    replace(this.note, all === 0 ? none : all > names.length && more);
  }
}
