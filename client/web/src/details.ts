// Says in words what a scene shows.

import type { Sample, Why } from "./api";
import { button, type Child, html } from "./dom";
import { count, counted, vertices, visible } from "./format";
import type { Actions } from "./picture";
import { vertexLink } from "./route";
import type { Cuts, Scene } from "./scene";

/** The names, and how many more there are. */
export function sampleOf({ count: all, names }: Sample, most = names.length): Child[] {
  const shown = names.slice(0, most);
  const links = shown.flatMap((name, i) => [i > 0 && ", ", vertexLink(name)]);
  return [...links, all > shown.length && ` and ${count(all - shown.length)} more`];
}

function describeRoute(why: Why, isBackward: boolean): Child[] {
  const steps = why.path.length + why.skipped - 1;
  if (steps < 0) {
    const reason = isBackward ? "It leads to no source." : "No path leads here from a source.";
    return [html("p", {}, html("strong", { class: "bad" }, "○ Unreachable. "), reason)];
  }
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
    ];
  }
  const title = html("h2", { class: "name" }, visible(vertex));
  if (why.unknown) return [title, html("p", {}, "There is no such vertex.")];
  const label = cuts.vertices.has(vertex) ? "Put it back" : "What if it went?";
  return [
    title,
    ...describeRoute(why, scene.isBackward),
    html("p", { class: "quiet" }, `${counted(degree.in, "edge")} in, ${count(degree.out)} out`),
    button(label, () => actions.cutVertex(vertex), "cut"),
  ];
}

export function describeTrial({ trial }: Scene, cuts: Cuts, actions: Actions): Child[] {
  const title = html("h2", {}, "What if");
  if (!trial) {
    const advice = "Click an edge to try the graph without it, or press Delete on a vertex. Nothing is changed.";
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
