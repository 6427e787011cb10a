// Says in words what a scene shows.

import type { Causes, Mark, Sample, Why } from "./api";
import { button, type Child, html } from "./dom";
import { count, counted, vertices, visible } from "./format";
import { type Actions, STATES } from "./picture";
import { vertexLink } from "./route";
import type { Cuts, Scene } from "./scene";

/** The names, and how many more there are. */
export function sampleOf({ count: all, names }: Sample, most = names.length): Child[] {
  const shown = names.slice(0, most);
  const links = shown.flatMap((name, i) => [i > 0 && ", ", vertexLink(name)]);
  return [...links, all > shown.length && ` and ${count(all - shown.length)} more`];
}

function listOfCauses({ count: all, causes }: Causes): Node {
  const item = ({ vertex, to_vertex }: Mark): Node =>
    html(
      "li",
      {},
      html("span", { class: "bad" }, `${STATES.down[0]} `),
      vertexLink(vertex),
      ...(to_vertex === undefined ? [] : [" → ", vertexLink(to_vertex)]),
    );
  const rest = all > causes.length && html("li", { class: "quiet" }, `and ${count(all - causes.length)} more`);
  return html("ul", { class: "list" }, ...causes.map(item), rest);
}

function describeOutage({ vertex, behind, down, isBackward }: Scene): Child[] {
  const isDown = down.vertices.has(vertex);
  const verdict = html("strong", { class: "bad" }, isDown ? `${STATES.down[0]} Down. ` : "○ Unreachable. ");
  if (behind.causes.some((cause) => cause.vertex === vertex && cause.to_vertex === undefined)) {
    return [html("p", {}, verdict, "It is a cause: it would be reachable if it were up.")];
  }
  if (behind.count > 0) return [html("p", {}, verdict, "It is behind:"), listOfCauses(behind)];
  return [html("p", {}, verdict, isBackward ? "It leads to no source." : "No path leads here from a source.")];
}

function describeRoute(why: Why, isBackward: boolean): Child[] {
  const steps = why.path.length + why.skipped - 1;
  const source = vertexLink(why.path[0] ?? "");
  const distance =
    steps === 0 ? ["It is a source."] : [`${counted(steps, "step")} ${isBackward ? "to" : "from"} `, source, "."];
  const chokepoints = { count: why.chokepoint_count, names: why.chokepoints };
  return [
    html("p", {}, html("strong", { class: "good" }, "● Reachable. "), ...distance),
    steps > 0 &&
      (chokepoints.count > 0
        ? html("p", {}, "◆ Every path goes through ", ...sampleOf(chokepoints), ".")
        : html("p", {}, "No other single vertex could cut it off.")),
  ];
}

export function describeVertex(scene: Scene, cuts: Cuts, actions: Actions): Child[] {
  const { vertex, why, degree } = scene;
  if (!why) {
    const shown = scene.isWhole ? "This is the whole graph. " : "The graph is too large to draw whole. ";
    return [
      html("h2", {}, "Choose a vertex"),
      html("p", {}, `${shown}Search for a vertex, or click one, to see whether it is reachable, and why.`),
      scene.weights.length > 0 && html("h2", {}, "Most would be lost with"),
      html(
        "ul",
        { class: "list" },
        ...scene.weights.map((weight) =>
          html("li", {}, html("span", { class: "revision quiet" }, count(weight.lost)), vertexLink(weight.vertex)),
        ),
      ),
    ];
  }
  const title = html("h2", { class: "name" }, visible(vertex));
  if (why.unknown) return [title, html("p", {}, "There is no such vertex.")];
  const label = cuts.vertices.has(vertex) ? "Put it back" : "What if it went?";
  return [
    title,
    ...(why.path.length > 0 ? describeRoute(why, scene.isBackward) : describeOutage(scene)),
    html("p", { class: "quiet" }, `${counted(degree.in, "edge")} in, ${count(degree.out)} out`),
    actions.canCut && button(label, () => actions.cutVertex(vertex), "cut"),
  ];
}

/** Nothing if nothing is down. */
export function describeCauses({ causes }: Scene, down: number): Child[] {
  if (down === 0) return [];
  const summary = `${count(down)} down, ${counted(causes.count, "cause")}`;
  return [html("h2", {}, "Causes"), html("p", { class: "quiet" }, summary), listOfCauses(causes)];
}

export function describeTrial({ trial }: Scene, cuts: Cuts, actions: Actions): Child[] {
  const title = html("h2", {}, "What if");
  if (!trial) {
    const advice = actions.canCut
      ? "Click an edge to try the graph without it, or press Delete on a vertex. Nothing is changed."
      : "With kinds left out, this needs a view that does so: “reach view add --without”, or “reach ui @FILE --without”.";
    return [title, html("p", { class: "quiet" }, advice)];
  }
  const cut = (label: string, undo: () => void): Node =>
    html("li", {}, html("span", { class: "name" }, `✂ ${label}`), button("Put back", undo, label));
  const verdict = trial.lost.count > 0 ? `✕ ${vertices(trial.lost.count)} would be lost: ` : "Nothing would be lost.";
  return [
    title,
    html(
      "ul",
      { class: "cuts" },
      ...[...cuts.edges.values()].map((edge) => cut(edge.map(visible).join(" → "), () => actions.cutEdge(edge))),
      ...[...cuts.vertices].map((vertex) => cut(visible(vertex), () => actions.cutVertex(vertex))),
    ),
    html("p", {}, html("strong", { class: trial.lost.count > 0 && "bad" }, verdict), ...sampleOf(trial.lost, 12)),
  ];
}
