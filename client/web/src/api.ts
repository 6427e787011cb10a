// The calls of client/ui/api.cc. Fields that come from reach.proto have its names.

export interface Graph {
  name: string;
  algorithm: string;
  parallel_edges: boolean;
  incarnation: string;
  revision: number;
  vertices: number;
  edges: number;
  reachable?: number;
  sources: string[];
  source_count: number;
  problem: string;
  down: number;
  named_kinds: number;
}

export interface View {
  name: string;
  backward: boolean;
  sources: string[];
  source_count: number;
  reachable: number;
  filter?: { only: string[]; without: string[] };
}

export interface KindCount {
  kind: string;
  edges: number;
}

/** A vertex that is down, or an edge. */
export interface Mark {
  vertex: string;
  to_vertex?: string;
}

interface Link {
  from_vertex: string;
  to_vertex: string;
  kinds: string[];
}

export interface Causes {
  count: number;
  causes: Mark[]; // The first few.
  ways: Link[]; // None if they are too much to draw.
}

export interface Latency {
  stage: string;
  kind: string;
  since_creation: { count: number };
  last_minute: { count: number; p99_ns: number };
}

export interface Sample {
  count: number;
  names: string[];
}

export interface Why {
  unknown: boolean;
  path: string[];
  kinds: { kinds: string[] }[]; // Of the edge that led to each.
  gap_at: number; // `skipped` vertices are left out before this position.
  skipped: number;
  chokepoints: string[]; // Those in `path`.
  chokepoint_count: number;
}

export interface ImpactNode {
  vertex: string;
  lost: number;
  parent: number;
  children: number;
}

export interface ImpactTree {
  revision: number;
  nodes: ImpactNode[];
  above?: string;
  unknown: boolean;
}

/** The graph and the view that a call is about, and the kinds that it leaves out, with commas. */
export interface Scope {
  graph: string;
  view: string;
  without: string;
}

interface Cuts {
  tail: string[];
  head: string[];
  cut: string[];
  parallel: boolean;
}

/** For each call, what it takes and what it returns. */
interface Calls {
  file: [object, string];
  graphs: [{ text: string }, { count: number; graphs: { graph: Graph; latencies: Latency[] }[] }];
  graph: [Scope, { graph: Graph; views: View[]; kinds: KindCount[] }];
  search: [Scope & { text: string; limit: number }, { vertices: string[]; next_page_token: string }];
  neighbors: [
    Scope & { vertex: string; backward: boolean; limit: number; reachable?: boolean },
    { vertices: string[]; kinds: { kinds: string[] }[]; total: number },
  ];
  reachable: [Scope & { shown: string[] }, { reachable: number[]; count?: number }];
  down: [Scope & { shown: string[] }, Mark[]];
  causes: [Scope & { vertex: string }, Causes];
  whole: [Scope, { vertices: { name: string }[]; edges: Link[] }];
  why: [Scope & { vertex: string; whole: boolean; bare?: boolean }, Why];
  impact: [Scope & { vertex: string }, ImpactTree];
  whatif: [Scope & Cuts & { shown: string[] }, { lost: Sample; reachable: number[] }];
  changes: [
    Scope & { after: number; incarnation: string },
    { revision: number; gained: Sample; lost: Sample },
  ];
}

/** `code` is that of gRPC, or NO_CONSOLE if the command that serves the page does not answer. */
export class CallError extends Error {
  constructor(
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

const token = new URLSearchParams(location.search).get("token") ?? "";

export async function call<Name extends keyof Calls>(
  name: Name,
  request: Calls[Name][0],
): Promise<Calls[Name][1]> {
  const query = new URLSearchParams({ token });
  for (const [key, value] of Object.entries(request)) {
    for (const each of [value].flat()) {
      query.append(key, String(typeof each === "boolean" ? Number(each) : each));
    }
  }
  let response: Response;
  let body: unknown;
  try {
    response = await fetch(`/api/${name}?${query}`);
    body = await response.json();
  } catch {
    throw new CallError("NO_CONSOLE", "");
  }
  if (response.ok) return body as Calls[Name][1];
  const { code, message } = body as { code: string; message: string };
  throw new CallError(code, message);
}
