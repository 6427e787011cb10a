import { GraphPage } from "./graph_page";
import { GraphsPage } from "./graphs_page";
import type { Page } from "./page";
import { currentRoute } from "./route";

let page: Page | undefined;
let shownScope = "";

function navigate(): void {
  const { graph, view, without } = currentRoute();
  const scope = JSON.stringify([graph, view, without]);
  if (page && scope === shownScope) return page.show();
  const focused = document.activeElement?.id;
  page?.close();
  page = graph ? new GraphPage({ graph, view, without }) : new GraphsPage();
  shownScope = scope;
  document.body.replaceChildren(page.element);
  page.show();
  if (focused) document.getElementById(focused)?.focus();
}

addEventListener("hashchange", navigate);
addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target instanceof HTMLInputElement) return;
  event.preventDefault();
  document.getElementById("search")?.focus();
});
navigate();
