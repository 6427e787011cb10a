// Draws a scene in layers.

import dagre from "dagre";

import { html, pressable, replace, svg } from "./dom";
import { count, counted, lines, visible } from "./format";
import { go } from "./route";
import { type Cuts, type Edge, keyOf, MOST_NEIGHBORS, type Scene, type Side } from "./scene";

const FONT = "13px system-ui, sans-serif";
const LINE_HEIGHT = 16;
const SMALLEST_SCALE = 0.8;

export interface Actions {
  readonly canCut: boolean;
  cutEdge(edge: Edge): void;
  cutVertex(vertex: string): void;
  showMore(side: Side): void;
}

interface Point {
  x: number;
  y: number;
}

interface Box {
  lines: string[];
  note?: string;
  attributes: Parameters<typeof svg>[1];
  title: string;
}

const ruler = document.createElement("canvas").getContext("2d");
if (ruler) ruler.font = `bold ${FONT}`;

function sizeOf(text: string[]): { width: number; height: number } {
  const widths = text.map((line) => ruler?.measureText(line).width ?? 8 * line.length);
  return { width: Math.ceil(Math.max(...widths)) + 20, height: text.length * LINE_HEIGHT + 12 };
}

function textOf(box: Box): string[] {
  return box.note ? [...box.lines, box.note] : box.lines;
}

/** Its kinds, and whether it is down. */
function labelOf(edge: Edge, scene: Scene): string {
  const kinds = lines(scene.kinds.get(keyOf(edge))?.join(", ") ?? "", 20, 1);
  return [scene.down.edges.has(keyOf(edge)) && STATES.down[0], ...kinds].filter(Boolean).join(" ");
}

/** Each state has a sign and words, besides its color. */
export const STATES = {
  source: ["★", "source"],
  chokepoint: ["◆", "chokepoint"],
  reachable: ["●", "reachable"],
  unreachable: ["○", "unreachable"],
  down: ["▼", "down"],
  doomed: ["✕", "would be lost"],
  cut: ["✂", "cut"],
} as const;

function stateOf(vertex: string, scene: Scene, cuts: Cuts): keyof typeof STATES {
  if (cuts.vertices.has(vertex)) return "cut";
  if (scene.trial?.doomed.has(vertex)) return "doomed";
  if (scene.down.vertices.has(vertex)) return "down";
  if (!scene.reachable.has(vertex)) return "unreachable";
  if (scene.sources.has(vertex)) return "source";
  return scene.why?.chokepoints.includes(vertex) ? "chokepoint" : "reachable";
}

function vertexBox(vertex: string, scene: Scene, cuts: Cuts, actions: Actions): Box {
  const state = stateOf(vertex, scene, cuts);
  const [sign, words] = STATES[state];
  const isChokepoint = state === "source" && scene.why?.chokepoints.includes(vertex);
  const [first, ...rest] = lines(vertex, 24, 3);
  const title = `${visible(vertex)}, ${words}${isChokepoint ? " and chokepoint" : ""}`;
  const weight = scene.weights.find((each) => each.vertex === vertex);
  return {
    lines: [`${sign}${isChokepoint ? STATES.chokepoint[0] : ""} ${first}`, ...rest],
    note: weight && `${count(weight.lost)} lost with it`,
    title,
    attributes: {
      ...pressable(`vertex ${vertex}`, title, () => go({ vertex })),
      class: `vertex ${state}${vertex === scene.vertex ? " chosen" : ""}`,
      keyup: (event: KeyboardEvent) => {
        if (event.key === "Delete" || event.key === "x") actions.cutVertex(vertex);
      },
    },
  };
}

function moreBox(side: Side, scene: Scene, actions: Actions): Box {
  const text = `and ${count(scene.hidden[side])} more`;
  const isFull = scene.degree[side] - scene.hidden[side] >= MOST_NEIGHBORS;
  const title = isFull
    ? `“reach neighbors --${side}” lists them all`
    : `${text} that ${side === "in" ? "lead to it" : "it leads to"}`;
  const attributes = isFull ? {} : pressable(`more ${side}`, title, () => actions.showMore(side));
  return { lines: [text], title, attributes: { ...attributes, class: "more" } };
}

/** A smooth line that starts and ends at the outer points, and leans towards the others. */
function curve(points: Point[]): string {
  const steps = points.map((point, i) => {
    const next = points[i + 1];
    if (i === 0 || !next) return `${i === 0 ? "M" : "L"}${point.x},${point.y}`;
    const end = i + 2 === points.length ? next : { x: (point.x + next.x) / 2, y: (point.y + next.y) / 2 };
    return `Q${point.x},${point.y} ${end.x},${end.y}`;
  });
  return steps.slice(0, points.length > 2 ? -1 : undefined).join("");
}

function drawBox(box: Box, { x, y, width, height }: dagre.Node): SVGElement {
  const top = (-(textOf(box).length - 1) * LINE_HEIGHT) / 2;
  const line = (text: string, i: number): Node =>
    svg("tspan", { x: 0, y: top + i * LINE_HEIGHT, class: i === box.lines.length && "note" }, text);
  return svg(
    "g",
    { ...box.attributes, transform: `translate(${x},${y})` },
    svg("title", {}, box.title),
    svg("rect", { x: -width / 2, y: -height / 2, width, height, rx: 6 }),
    svg("text", {}, ...textOf(box).map(line)),
  );
}

function drawEdge(edge: Edge, course: dagre.GraphEdge, scene: Scene, cuts: Cuts, actions: Actions): SVGElement {
  const key = keyOf(edge);
  const isCut = cuts.edges.has(key);
  const isDown = scene.down.edges.has(key);
  const facts = [...(scene.kinds.get(key) ?? []).map(visible), ...(isDown ? ["down"] : [])];
  const name = `${edge.map(visible).join(" → ")}${facts.length > 0 ? ` (${facts.join(", ")})` : ""}`;
  const title = actions.canCut ? `${isCut ? "Put back" : "Try without"} the edge ${name}` : name;
  const look = isCut ? "cut" : isDown ? "down" : scene.route.has(key) ? "route" : "plain";
  const { points } = course;
  const middle = points[Math.floor(points.length / 2)];
  const label = isCut ? STATES.cut[0] : labelOf(edge, scene);
  return svg(
    "g",
    { ...(actions.canCut ? pressable(`edge ${key}`, title, () => actions.cutEdge(edge)) : {}), class: `edge ${look}` },
    svg("title", {}, title),
    svg("path", { class: "reach", d: curve(points) }),
    svg("path", { class: "line", d: curve(points), "marker-end": `url(#arrow-${look})` }),
    label && svg("text", { x: middle?.x, y: middle?.y }, label),
  );
}

function arrows(): SVGElement {
  const attributes = { viewBox: "0 0 10 10", refX: 9, refY: 5, orient: "auto", markerUnits: "userSpaceOnUse" };
  const marker = (kind: string): SVGElement =>
    svg(
      "marker",
      { ...attributes, id: `arrow-${kind}`, class: kind, markerWidth: 9, markerHeight: 9 },
      svg("path", { d: "M0,0L10,5L0,10z" }),
    );
  return svg("defs", {}, ...["plain", "route", "cut", "down"].map(marker));
}

export class Picture {
  readonly element = html("div", { class: "picture" });
  private centered: string | undefined;

  constructor(private readonly actions: Actions) {}

  draw(scene: Scene, cuts: Cuts): void {
    if (scene.vertices.length === 0) return replace(this.element);
    // The layout knows vertices by number, since it cannot take every name.
    const boxes = scene.vertices.map((vertex) => vertexBox(vertex, scene, cuts, this.actions));
    const ids = new Map(scene.vertices.map((vertex, i) => [vertex, String(i)]));
    const idOf = (vertex: string): string => ids.get(vertex) ?? "";
    const edges = [...scene.edges.values()].filter((edge) => edge.every((end) => ids.has(end)));
    const ties: Edge[] = [];
    const addBox = (box: Box): string => String(boxes.push(box) - 1);
    if (scene.hidden.in > 0) ties.push([addBox(moreBox("in", scene, this.actions)), idOf(scene.center)]);
    if (scene.hidden.out > 0) ties.push([idOf(scene.center), addBox(moreBox("out", scene, this.actions))]);
    for (const { edge, skipped } of scene.gaps) {
      const title = counted(skipped, "more step");
      const gap = addBox({ lines: [`… ${title} …`], title, attributes: { class: "more" } });
      ties.push([idOf(edge[0]), gap], [gap, idOf(edge[1])]);
    }
    for (const { vertex, to_vertex = vertex } of scene.behind.ways.length === 0 ? scene.behind.causes : []) {
      const tie: Edge = scene.isBackward ? [scene.vertex, vertex] : [to_vertex, scene.vertex];
      if (tie[0] !== tie[1] && !scene.edges.has(keyOf(tie))) ties.push([idOf(tie[0]), idOf(tie[1])]);
    }

    const layout = new dagre.graphlib.Graph();
    layout.setGraph({ rankdir: "LR", nodesep: 12, edgesep: 10, ranksep: 36, marginx: 16, marginy: 16 });
    boxes.forEach((box, i) => layout.setNode(String(i), sizeOf(textOf(box))));
    for (const edge of edges) {
      const weight = !scene.isWhole && scene.route.has(keyOf(edge)) ? 8 : 1;
      const label = labelOf(edge, scene);
      const room = label ? { width: Math.max(sizeOf([label]).width - 30, 1), height: 6, labelpos: "c" } : {};
      layout.setEdge(idOf(edge[0]), idOf(edge[1]), { weight, ...room });
    }
    for (const [from, to] of ties) layout.setEdge(from, to, {});
    dagre.layout(layout);

    const { width = 0, height = 0 } = layout.graph();
    const room = Math.min(this.element.clientWidth / width, this.element.clientHeight / height);
    const scale = Math.max(SMALLEST_SCALE, Math.min(0.98 * room, 1.15));
    replace(
      this.element,
      svg(
        "svg",
        { viewBox: `0 0 ${width} ${height}`, width: width * scale, height: height * scale },
        arrows(),
        ...ties.map((tie) => svg("path", { class: "tie", d: curve(layout.edge(...tie).points) })),
        ...boxes.map((box, i) => drawBox(box, layout.node(String(i)))),
        ...edges.map((edge) =>
          drawEdge(edge, layout.edge(idOf(edge[0]), idOf(edge[1])), scene, cuts, this.actions),
        ),
      ),
    );
    if (this.centered === scene.vertex) return;
    this.centered = scene.vertex;
    this.element.querySelector(".chosen")?.scrollIntoView({ block: "center", inline: "center" });
  }
}
