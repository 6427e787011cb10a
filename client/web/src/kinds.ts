// The row of boxes that says which kinds of edges count.

import type { KindCount, Scope, View } from "./api";
import { type Child, html } from "./dom";
import { count, visible } from "./format";
import { go } from "./route";

/** Nothing for a graph that has no kinds. */
export function kindBoxes(kinds: KindCount[], scope: Scope, view: View | undefined): Child[] {
  const hidden = new Set(scope.without.split(",").filter(Boolean));
  const counts = new Map([...hidden].map((kind) => [kind, 0]));
  for (const { kind, edges } of kinds) counts.set(kind, edges);
  if (hidden.size === 0 && kinds.every(({ kind }) => kind === "default")) return [];

  const { only, without } = view?.filter ?? { only: [], without: [] };
  const box = (kind: string): Node => {
    const isOutOfView = without.includes(kind) || (only.length > 0 && !only.includes(kind));
    const others = [...hidden].filter((each) => each !== kind);
    const input = html("input", {
      type: "checkbox",
      id: `kind-${encodeURIComponent(kind)}`,
      "data-key": kind,
      checked: !isOutOfView && !hidden.has(kind),
      disabled: isOutOfView,
      change: () => go({ without: (hidden.has(kind) ? others : [...others, kind]).join(",") }),
    });
    const amount = html("span", { class: "quiet" }, ` ${count(counts.get(kind) ?? 0)}`);
    const title = isOutOfView && "The view leaves it out";
    return html("label", { title }, input, html("span", { class: "name" }, visible(kind)), amount);
  };
  return [html("span", { class: "quiet" }, "Kinds"), ...[...counts.keys()].sort().map(box)];
}
