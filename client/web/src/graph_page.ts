// One graph, seen through one view.

import { call, CallError, type Graph, type ImpactNode, type Scope, type View } from "./api";
import { describeCauses, describeTrial, describeVertex } from "./details";
import { html, replace } from "./dom";
import { count, counted, vertices, visible } from "./format";
import { Icicle } from "./icicle";
import { kindBoxes } from "./kinds";
import { LiveList } from "./live";
import { Latest, Page, sleep } from "./page";
import { type Actions, Picture, STATES } from "./picture";
import { currentRoute, go, href } from "./route";
import { type Cuts, type Edge, gather, keyOf, MOST_NEIGHBORS, type Side } from "./scene";
import { SearchBox } from "./search";

const FIRST_NEIGHBORS = 6;
const FURTHER_NEIGHBORS = 20;
const WEIGHTS_KEPT_MS = 30_000;

export class GraphPage extends Page implements Actions {
  readonly canCut: boolean;
  private readonly title = html("h1", { class: "name" });
  private readonly views = html("select", {
    id: "view",
    "aria-label": "View",
    change: () => go({ view: this.views.value }),
  });
  private readonly tabs = html("span", { class: "tabs" });
  private readonly figures = html("span", { class: "quiet" });
  private readonly kinds = html("p", { class: "kinds" });
  private readonly stage = html("div", { class: "stage" });
  private readonly details = html("section", { id: "details" });
  private readonly causes = html("section", { id: "causes" });
  private readonly trial = html("section", { id: "trial" });
  private readonly legend = html(
    "p",
    { class: "legend" },
    ...Object.entries(STATES).map(([state, words]) => html("span", { class: state }, words.join(" "))),
  );
  private readonly picture = new Picture(this);
  private readonly icicle: Icicle;
  private readonly live: LiveList;

  private readonly latest = new Latest();
  private readonly cuts: Cuts = { edges: new Map(), vertices: new Set() };
  private neighbors = { in: FIRST_NEIGHBORS, out: FIRST_NEIGHBORS };
  private known: { graph: Graph; view: View | undefined } | undefined;
  private drawn = ""; // Which revision is on the screen, if that is all well.
  private weights: { at: number; edges: number; top: ImpactNode[] } | undefined;

  constructor(private readonly scope: Scope) {
    super();
    this.canCut = !scope.without;
    const report = (error: unknown): void => this.report(error);
    this.icicle = new Icicle(scope, report);
    this.live = new LiveList(scope);
    this.title.textContent = scope.graph;
    this.element.append(
      html(
        "header",
        {},
        html("a", { href: "#", class: "home" }, "reach"),
        this.title,
        new SearchBox(scope, report).element,
        this.views,
      ),
      html("nav", {}, this.tabs, this.figures),
      this.kinds,
      this.problem,
      html(
        "main",
        { class: "graph" },
        this.stage,
        html("aside", {}, this.details, this.causes, this.trial, this.live.element),
      ),
    );
    this.offerViews([]);
    call("file", {}).then((file) => file && replace(this.title, file === "-" ? "standard input" : file), report);
    void this.keepUp(() => this.follow());
  }

  show(): void {
    const { vertex, tab } = currentRoute();
    document.title = [visible(vertex), this.scope.graph, "reach"].filter(Boolean).join(" · ");
    const link = (name: string, label: string): Node =>
      html("a", { href: href({ tab: name }), "data-key": label, "aria-current": name === tab && "page" }, label);
    replace(this.tabs, link("", "Why"), link("impact", "Impact"));
    this.neighbors = { in: FIRST_NEIGHBORS, out: FIRST_NEIGHBORS };
    this.redraw();
  }

  cutEdge(edge: Edge): void {
    if (!this.cuts.edges.delete(keyOf(edge))) this.cuts.edges.set(keyOf(edge), edge);
    this.redraw();
  }

  cutVertex(vertex: string): void {
    if (!this.canCut) return;
    if (!this.cuts.vertices.delete(vertex)) this.cuts.vertices.add(vertex);
    this.redraw();
  }

  showMore(side: Side): void {
    this.neighbors[side] = Math.min(this.neighbors[side] + FURTHER_NEIGHBORS, MOST_NEIGHBORS);
    this.redraw();
  }

  protected override report(error: unknown): void {
    this.drawn = "";
    super.report(error);
  }

  private redraw(): void {
    this.draw().catch((error) => this.report(error));
  }

  private async follow(): Promise<void> {
    const { graph, views, kinds } = await call("graph", this.scope);
    this.offerViews(views);
    const view = views.find(({ name }) => name === this.scope.view);
    if (this.scope.view && !view) throw new CallError("NOT_FOUND", `there is no view ${this.scope.view}`);
    this.known = { graph, view };
    replace(this.kinds, ...kindBoxes(kinds, this.scope, view));
    if (!this.scope.without) this.showFigures(graph, (view ?? graph).reachable ?? 0);
    const state = `${graph.incarnation} ${graph.revision}`;
    if (state !== this.drawn) {
      const start = performance.now();
      await this.draw();
      this.drawn = state;
      replace(this.problem);
      // However fast the graph changes, the tab and the server have most of their time for others.
      await sleep(Math.min(3 * (performance.now() - start), 3000));
    }
    await this.live.wait(graph);
  }

  private showFigures(graph: Graph, reachable: number): void {
    const figures = [
      vertices(graph.vertices),
      counted(graph.edges, "edge"),
      `${count(reachable)} reachable`,
      `revision ${count(graph.revision)}`,
    ];
    replace(this.figures, figures.join(" · "));
  }

  /** They take a pass over the whole graph, so they are kept for a while, unless it has doubled. */
  private async weigh({ edges }: Graph): Promise<ImpactNode[]> {
    if (!this.weights || Date.now() - this.weights.at > WEIGHTS_KEPT_MS || edges > 2 * this.weights.edges) {
      const { nodes } = await call("impact", { ...this.scope, vertex: "" });
      this.weights = { top: nodes.slice(1), at: Date.now(), edges };
    }
    return this.weights.top;
  }

  private offerViews(views: View[]): void {
    const names = new Set(["", ...views.map(({ name }) => name), this.scope.view]);
    const option = (name: string): Node =>
      html("option", { value: name, selected: name === this.scope.view }, name ? `View: ${name}` : "The graph’s sources");
    replace(this.views, ...[...names].map(option));
    this.views.hidden = names.size === 1;
  }

  private async draw(): Promise<void> {
    if (!this.known || !this.isOpen) return;
    const { scope, known, neighbors, cuts } = this;
    const { vertex, tab } = currentRoute();
    const isCurrent = this.latest.begin();
    const scene = await gather({ scope, ...known, vertex, neighbors, cuts, weights: () => this.weigh(known.graph) });
    if (!isCurrent() || !this.isOpen) return;
    replace(this.details, ...describeVertex(scene, cuts, this));
    replace(this.causes, ...describeCauses(scene, known.graph.down));
    if (scene.reachableCount !== undefined) this.showFigures(known.graph, scene.reachableCount);
    replace(this.trial, ...describeTrial(scene, cuts, this));
    if (known.graph.edges === 0 && !vertex) {
      const advice = `This graph has no edges yet. “reach load ${scope.graph} FILE” adds some.`;
      this.stage.replaceChildren(html("p", { class: "empty" }, advice));
    } else if (tab === "impact") {
      this.mount(this.icicle.element);
      await this.icicle.show(vertex, known.graph.revision);
    } else {
      this.mount(this.picture.element, this.legend);
      this.picture.draw(scene, cuts);
    }
  }

  private mount(...parts: Element[]): void {
    if (this.stage.firstChild !== parts[0]) this.stage.replaceChildren(...parts);
  }
}
