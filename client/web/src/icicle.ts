// The dominator tree, as bars that are as tall as what hangs on each vertex.

import { hierarchy, type HierarchyRectangularNode, partition } from "d3-hierarchy";

import { call, type ImpactNode, type ImpactTree, type Scope } from "./api";
import { button, type Child, html, pressable, replace, svg } from "./dom";
import { count, lines, vertices, visible } from "./format";
import { Latest } from "./page";
import { go, href } from "./route";

const THINNEST = 18;

interface Bar {
  vertex?: string; // None for all sources, and for the rest of a parent's children.
  label: string;
  weight: number;
  lost: number;
  children: Bar[];
}

/**
 * Gives each vertex a height of its own share, but lets the largest children of a bar be tall enough
 * to read. All others are summed up in one.
 */
function barOf(nodes: ImpactNode[], index: number, height: number): Bar {
  const node = nodes[index];
  if (!node) throw new Error(`there is no node ${index}`);
  const below = node.lost - (node.vertex ? 1 : 0);
  const children: Bar[] = [];
  let room = height;
  let rest = { bars: node.children, lost: below };
  nodes.forEach((child, i) => {
    if (i === 0 || child.parent !== index) return;
    const share = Math.min(Math.max((height * child.lost) / below, THINNEST), room - (rest.bars > 1 ? THINNEST : 0));
    const isInflated = share > (height * child.lost) / below;
    if (share < THINNEST - 0.01 || (isInflated && rest.bars * THINNEST > room && children.length >= 12)) return;
    children.push(barOf(nodes, i, share));
    room -= share;
    rest = { bars: rest.bars - 1, lost: rest.lost - child.lost };
  });
  if (rest.bars > 0) {
    const label = `${children.length > 0 ? "and " : ""}${count(rest.bars)} more`;
    children.push({ label, weight: room, lost: rest.lost, children: [] });
    room = 0;
  }
  const label = node.vertex || "All sources";
  return { vertex: node.vertex || undefined, label, weight: room, lost: node.lost, children };
}

/** The tree of its parent, with `leaf` as the first child, even if it is not among the largest. */
function withLeafFirst([root, ...below]: ImpactNode[], leaf: ImpactNode): ImpactNode[] {
  const moved = (node: ImpactNode): ImpactNode => ({
    ...node,
    parent: node.vertex === leaf.vertex ? -1 : node.parent && node.parent + 1,
  });
  return root ? [root, leaf, ...below.map(moved)] : [];
}

function drawBar({ data, depth, x0, x1, y0, y1 }: HierarchyRectangularNode<Bar>, chosen: string): SVGElement {
  const { vertex, label, lost } = data;
  const [width, height] = [y1 - y0 - 3, x1 - x0 - 2];
  const title = `${visible(label)}: ${vertices(lost)}`;
  const room = Math.floor(height / 16);
  const letters = Math.floor(width / 7.5) - 2;
  const text = lines(label, room > 1 ? letters : letters - count(lost).length - 1, Math.max(1, Math.min(room - 1, 3)));
  const amount = room > 1 ? { x: 8, y: 9 + 16 * text.length } : { x: width - 8, y: 9, "text-anchor": "end" };
  const isOpen = vertex !== undefined && vertex !== chosen;
  const isChosen = vertex === chosen && depth > 0;
  return svg(
    "g",
    {
      ...(isOpen ? pressable(`bar ${vertex}`, title, () => go({ vertex })) : {}),
      class: `bar ${vertex === undefined && depth > 0 ? "rest" : `level-${depth % 2}`}${isChosen ? " chosen" : ""}`,
      transform: `translate(${y0},${x0})`,
    },
    svg("title", {}, title),
    svg("rect", { width, height, rx: 3 }),
    svg("text", {}, ...text.map((line, i) => svg("tspan", { x: 8, y: 9 + 16 * i }, line))),
    svg("text", { class: "amount", ...amount }, count(lost)),
  );
}

export class Icicle {
  private readonly bar = html("p", { class: "trail" });
  private readonly canvas = html("div", { class: "picture" });
  readonly element = html("div", { class: "impact" }, this.bar, this.canvas);
  private readonly latest = new Latest();
  private shown: { vertex: string; revision: number; links: Child[] } | undefined;

  constructor(
    private readonly scope: Scope,
    private readonly report: (error: unknown) => void,
  ) {}

  /** The tree is costly, so a later revision only offers to draw it anew. */
  async show(vertex: string, revision: number): Promise<void> {
    if (this.shown?.vertex !== vertex) await this.draw(vertex);
    if (!this.shown) return;
    const redraw = (): void => void this.draw(vertex).catch(this.report);
    const isOld = revision > this.shown.revision;
    replace(
      this.bar,
      ...this.shown.links,
      isOld && html("span", { class: "quiet" }, `As of revision ${count(this.shown.revision)}`),
      isOld && button("Draw anew", redraw),
    );
  }

  /** A vertex with nothing under it is shown within its parent. */
  private async fetch(vertex: string): Promise<ImpactTree> {
    const tree = await call("impact", { ...this.scope, vertex });
    const [own] = tree.nodes;
    if (!vertex || own?.lost !== 1) return tree;
    const { nodes } = await call("impact", { ...this.scope, vertex: tree.above ?? "" });
    return { ...tree, nodes: withLeafFirst(nodes, own) };
  }

  private async draw(vertex: string): Promise<void> {
    const isCurrent = this.latest.begin();
    this.canvas.setAttribute("aria-busy", "true");
    const tree = await this.fetch(vertex).finally(() => this.canvas.removeAttribute("aria-busy"));
    if (!isCurrent()) return;
    const up = (target: string, label: string): Node =>
      html("a", { class: "name", href: href({ vertex: target }), "data-key": target }, `↑ ${label}`);
    const links = [
      vertex !== "" && up("", "All sources"),
      tree.above !== undefined && up(tree.above, visible(tree.above)),
      html("span", { class: "quiet" }, "Each bar would be lost with the one to its left. Click one to descend."),
    ];
    this.shown = { vertex, revision: tree.revision, links };
    replace(this.bar, ...links);
    if (!tree.nodes[0]?.lost) {
      return replace(this.canvas, html("p", { class: "empty" }, "Nothing that is reachable hangs on this."));
    }
    const [width, height] = [Math.max(this.canvas.clientWidth - 32, 700), Math.max(this.canvas.clientHeight - 24, 300)];
    const root = hierarchy(barOf(tree.nodes, 0, height)).sum((bar) => bar.weight);
    const column = Math.max(Math.min(width / (root.height + 1), 320), 150);
    const size = { width: column * (root.height + 1), height };
    const bars = partition<Bar>().size([size.height, size.width])(root).descendants();
    replace(this.canvas, svg("svg", size, ...bars.map((bar) => drawBar(bar, vertex))));
  }
}
