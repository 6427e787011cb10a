// Gathers the part of a graph that is drawn.

import { call, type Causes, type Graph, type ImpactNode, type Sample, type Scope, type View, type Why } from "./api";

const WHOLE_VERTICES = 60;
const WHOLE_EDGES = 150;
const SHOWN_SOURCES = 12;
const OPENED_SOURCES = 4; // Whose neighbors are drawn too.
const SHOWN_WEIGHTS = 6;
export const MOST_NEIGHBORS = 100;

export type Edge = [tail: string, head: string];
export type Side = "in" | "out";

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
  weights: () => Promise<ImpactNode[]>;
}

export interface Scene {
  vertex: string;
  center: string; // That, or else a source. Its neighbors are counted.
  isWhole: boolean;
  isBackward: boolean;
  why: Why | undefined;
  vertices: string[];
  edges: Map<string, Edge>;
  kinds: Map<string, string[]>; // Of edges.
  route: Set<string>; // The keys of the edges that explain the vertex.
  causes: Causes; // All of them.
  behind: Causes; // Those of the vertex.
  down: { vertices: Set<string>; edges: Set<string> };
  weights: ImpactNode[];
  gaps: { edge: Edge; skipped: number }[]; // Where the middle of a long path is left out.
  degree: { in: number; out: number };
  hidden: { in: number; out: number };
  sources: Set<string>;
  reachable: Set<string>;
  reachableCount: number | undefined; // If the page leaves kinds out.
  trial: { lost: Sample; doomed: Set<string> } | undefined;
}

const NO_CAUSES: Causes = { count: 0, causes: [], ways: [] };

function addEdge(scene: Scene, edge: Edge, kinds: string[] = []): string {
  const key = keyOf(edge);
  scene.vertices.push(...edge);
  scene.edges.set(key, edge);
  if (kinds.some((kind) => kind !== "default")) scene.kinds.set(key, kinds);
  return key;
}

function addPath(scene: Scene, { path, kinds, gap_at, skipped }: Why, isRoute: boolean): void {
  scene.vertices.push(...path);
  for (const source of path.slice(0, 1)) scene.sources.add(source);
  path.forEach((next, i) => {
    const before = path[i - 1];
    if (before === undefined) return;
    const edge: Edge = scene.isBackward ? [next, before] : [before, next];
    if (skipped > 0 && i === gap_at) {
      scene.gaps.push({ edge, skipped });
    } else {
      const key = addEdge(scene, edge, kinds[i]?.kinds);
      if (isRoute) scene.route.add(key);
    }
  });
}

async function addWays(scene: Scene, { scope, graph }: Wish): Promise<void> {
  for (const { vertex, to_vertex } of scene.behind.causes) {
    scene.vertices.push(vertex);
    if (to_vertex !== undefined) addEdge(scene, [vertex, to_vertex]);
  }
  for (const way of scene.behind.ways) scene.route.add(addEdge(scene, [way.from_vertex, way.to_vertex]));
  if (graph.named_kinds === 0 || scene.isWhole || scene.behind.count === 0) return;
  for (const vertex of new Set([...scene.edges.values()].map(([, head]) => head))) {
    const { vertices, kinds } = await call("neighbors", { ...scope, vertex, backward: true, limit: MOST_NEIGHBORS });
    vertices.forEach((tail, i) => {
      if (scene.edges.has(keyOf([tail, vertex]))) addEdge(scene, [tail, vertex], kinds[i]?.kinds);
    });
  }
}

/** On the side of the sources, the reachable ones come first. Returns how many there are. */
async function addNeighbors(scene: Scene, scope: Scope, vertex: string, side: Side, limit: number): Promise<number> {
  const backward = side === "in";
  const request = { ...scope, vertex, backward, limit };
  const first = await call("neighbors", request);
  const isChoice = first.total > limit && backward !== scene.isBackward;
  const pages = isChoice ? [await call("neighbors", { ...request, reachable: true }), first] : [first];
  const found = new Map(pages.flatMap((page) => page.vertices.map((other, i) => [other, page.kinds[i]?.kinds])));
  for (const [other, kinds] of [...found].slice(0, limit)) {
    addEdge(scene, backward ? [other, vertex] : [vertex, other], kinds);
  }
  return first.total;
}

async function addCenter(scene: Scene, wish: Wish, side: Side): Promise<void> {
  scene.degree[side] = await addNeighbors(scene, wish.scope, scene.center, side, wish.neighbors[side]);
  const drawn = [...scene.edges.values()].filter((edge) => edge[side === "in" ? 1 : 0] === scene.center);
  scene.hidden[side] = Math.max(0, scene.degree[side] - drawn.length);
}

async function addWhole(scene: Scene, scope: Scope): Promise<void> {
  const whole = await call("whole", scope);
  scene.vertices.push(...whole.vertices.map(({ name }) => name).sort());
  for (const { from_vertex, to_vertex, kinds } of whole.edges) {
    const edge: Edge = [from_vertex, to_vertex];
    addEdge(scene, edge, [...new Set([...(scene.kinds.get(keyOf(edge)) ?? []), ...kinds])]);
  }
}

/** The sources with their first neighbors, and the ways to what most hangs on. */
async function addOverview(scene: Scene, wish: Wish, sources: string[]): Promise<void> {
  const { scope } = wish;
  const onwards = scene.isBackward ? "in" : "out";
  scene.vertices.push(...sources.slice(0, SHOWN_SOURCES));
  const weights = (await wish.weights()).filter(({ vertex, lost }) => lost > 1 && !scene.sources.has(vertex));
  scene.weights = weights.slice(0, SHOWN_WEIGHTS);
  for (const { vertex } of scene.weights) {
    const why = await call("why", { ...scope, vertex, whole: false, bare: true });
    const skipped = why.skipped + why.path.length - 2;
    const ends = { ...why, path: [...why.path.slice(0, 1), vertex], gap_at: 1, skipped };
    addPath(scene, skipped > 1 ? ends : why, false);
  }
  for (const source of sources.slice(1, OPENED_SOURCES)) await addNeighbors(scene, scope, source, onwards, 2);
  if (scene.center) await addCenter(scene, wish, onwards);
}

async function addStates(scene: Scene, { scope, graph, cuts }: Wish): Promise<void> {
  const shown = scene.vertices;
  const { reachable, count } = await call("reachable", { ...scope, shown });
  scene.reachableCount = count;
  scene.reachable = new Set(shown.filter((_, i) => reachable[i]));
  for (const { vertex, to_vertex } of graph.down > 0 ? await call("down", { ...scope, shown }) : []) {
    if (to_vertex === undefined) scene.down.vertices.add(vertex);
    else scene.down.edges.add(keyOf([vertex, to_vertex]));
  }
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
    center: vertex || (sources[0] ?? ""),
    isWhole,
    isBackward: view?.backward ?? false,
    why: vertex ? await call("why", { ...scope, vertex, whole: isWhole }) : undefined,
    vertices: [],
    edges: new Map(),
    kinds: new Map(),
    route: new Set(),
    causes: graph.down > 0 ? await call("causes", { ...scope, vertex: "" }) : NO_CAUSES,
    behind: NO_CAUSES,
    down: { vertices: new Set(), edges: new Set() },
    weights: [],
    gaps: [],
    degree: { in: 0, out: 0 },
    hidden: { in: 0, out: 0 },
    sources: new Set(sources),
    reachable: new Set(),
    reachableCount: undefined,
    trial: undefined,
  };
  if (isWhole) await addWhole(scene, scope);
  if (scene.why && !scene.why.unknown) {
    addPath(scene, scene.why, true);
    if (scene.why.path.length === 0 && graph.down > 0) scene.behind = await call("causes", { ...scope, vertex });
    await addWays(scene, wish);
    scene.vertices.push(vertex);
    await addCenter(scene, wish, "in");
    await addCenter(scene, wish, "out");
  } else if (!isWhole) {
    await addOverview(scene, wish, sources);
  }
  scene.vertices = [...new Set(scene.vertices)];
  await addStates(scene, wish);
  return scene;
}
