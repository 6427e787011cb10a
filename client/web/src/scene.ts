// Gathers the part of a graph that is drawn.

import { call, type Graph, type Sample, type Scope, type View, type Why } from "./api";

const WHOLE_VERTICES = 60;
const WHOLE_EDGES = 150;
const SHOWN_SOURCES = 12;
export const MOST_NEIGHBORS = 100;

export type Edge = [tail: string, head: string];

/** What is tried. Edges are keyed by keyOf(). */
export interface Cuts {
  edges: Map<string, Edge>;
  vertices: Set<string>;
}

export function keyOf(edge: Edge): string {
  return JSON.stringify(edge);
}

/** What the user has asked to see. */
export interface Wish {
  scope: Scope;
  graph: Graph;
  view: View | undefined;
  vertex: string;
  neighbors: { in: number; out: number };
  cuts: Cuts;
}

export interface Scene {
  vertex: string;
  isWhole: boolean;
  isBackward: boolean;
  why: Why | undefined;
  vertices: string[];
  edges: Map<string, Edge>;
  route: Set<string>; // The keys of the path's edges.
  gap: Edge | undefined; // Where the middle of a long path is left out.
  degree: { in: number; out: number };
  hidden: { in: number; out: number };
  sources: Set<string>;
  reachable: Set<string>;
  trial: { lost: Sample; doomed: Set<string> } | undefined;
}

function addPath(scene: Scene, { path, gap_at, skipped }: Why): void {
  scene.vertices.push(...path);
  path.forEach((next, i) => {
    const before = path[i - 1];
    if (before === undefined) return;
    const edge: Edge = scene.isBackward ? [next, before] : [before, next];
    if (skipped > 0 && i === gap_at) {
      scene.gap = edge;
    } else {
      scene.edges.set(keyOf(edge), edge);
      scene.route.add(keyOf(edge));
    }
  });
}

async function addNeighbors(scene: Scene, wish: Wish, side: "in" | "out"): Promise<void> {
  const { scope, vertex } = wish;
  const backward = side === "in";
  const found = await call("neighbors", { ...scope, vertex, backward, limit: wish.neighbors[side] });
  scene.vertices.push(...found.vertices);
  for (const other of found.vertices) {
    const edge: Edge = backward ? [other, vertex] : [vertex, other];
    scene.edges.set(keyOf(edge), edge);
  }
  const drawn = [...scene.edges.values()].filter((edge) => edge[backward ? 1 : 0] === vertex);
  scene.degree[side] = found.total;
  scene.hidden[side] = Math.max(0, found.total - drawn.length);
}

async function addWhole(scene: Scene, scope: Scope): Promise<void> {
  const whole = await call("whole", scope);
  scene.vertices.push(...whole.vertices.map(({ name }) => name).sort());
  for (const { from_vertex, to_vertex } of whole.edges) {
    scene.edges.set(keyOf([from_vertex, to_vertex]), [from_vertex, to_vertex]);
  }
}

async function addStates(scene: Scene, { scope, graph, cuts }: Wish): Promise<void> {
  const shown = scene.vertices;
  const reachable = await call("reachable", { ...scope, shown });
  scene.reachable = new Set(shown.filter((_, i) => reachable[i]));
  if (cuts.edges.size + cuts.vertices.size === 0) return;
  const edges = [...cuts.edges.values()];
  const tried = await call("whatif", {
    ...scope,
    shown,
    tail: edges.map(([tail]) => tail),
    head: edges.map(([, head]) => head),
    cut: [...cuts.vertices],
    parallel: graph.parallel_edges,
  });
  const doomed = new Set(shown.filter((_, i) => reachable[i] && !tried.reachable[i]));
  scene.trial = { lost: tried.lost, doomed };
}

export async function gather(wish: Wish): Promise<Scene> {
  const { scope, graph, view, vertex } = wish;
  const { sources } = view ?? graph;
  const isWhole = graph.vertices <= WHOLE_VERTICES && graph.edges <= WHOLE_EDGES;
  const scene: Scene = {
    vertex,
    isWhole,
    isBackward: view?.backward ?? false,
    why: vertex ? await call("why", { ...scope, vertex, whole: isWhole }) : undefined,
    vertices: [],
    edges: new Map(),
    route: new Set(),
    gap: undefined,
    degree: { in: 0, out: 0 },
    hidden: { in: 0, out: 0 },
    sources: new Set(sources),
    reachable: new Set(),
    trial: undefined,
  };
  if (isWhole) await addWhole(scene, scope);
  if (scene.why && !scene.why.unknown) {
    addPath(scene, scene.why);
    scene.vertices.push(vertex);
    for (const source of scene.why.path.slice(0, 1)) scene.sources.add(source);
    await addNeighbors(scene, wish, "in");
    await addNeighbors(scene, wish, "out");
  } else if (!isWhole) {
    scene.vertices.push(...sources.slice(0, SHOWN_SOURCES));
  }
  scene.vertices = [...new Set(scene.vertices)];
  await addStates(scene, wish);
  return scene;
}
