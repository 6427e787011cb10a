// What the page shows, as the address bar holds it.

import type { Scope } from "./api";
import { html } from "./dom";
import { visible } from "./format";

export interface Route extends Scope {
  vertex: string;
  tab: string;
}

export function currentRoute(): Route {
  const fields = new URLSearchParams(location.hash.slice(1));
  const field = (name: string): string => fields.get(name) ?? "";
  return {
    graph: field("graph"),
    view: field("view"),
    without: field("without"),
    vertex: field("vertex"),
    tab: field("tab"),
  };
}

/** The address of the current route with these changes. */
export function href(changes: Partial<Route>): string {
  const fields = Object.entries({ ...currentRoute(), ...changes });
  return `#${new URLSearchParams(fields.filter(([, value]) => value !== ""))}`;
}

export function go(changes: Partial<Route>): void {
  location.hash = href(changes);
}

export function vertexLink(vertex: string): HTMLAnchorElement {
  return html("a", { class: "name", href: href({ vertex }), "data-key": vertex }, visible(vertex));
}
