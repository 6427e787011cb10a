// The box that finds a vertex by a part of its name.

import { call, type Scope } from "./api";
import { html, replace } from "./dom";
import { visible } from "./format";
import { Latest, sleep } from "./page";
import { go } from "./route";

const FETCHED = 200;
const SHOWN = 12;

export class SearchBox {
  private readonly input = html("input", {
    id: "search",
    type: "search",
    role: "combobox",
    autocomplete: "off",
    spellcheck: "false",
    placeholder: "Find a vertex  ( / )",
    "aria-label": "Find a vertex",
    "aria-controls": "matches",
    "aria-expanded": "false",
    input: () => (this.searching = this.search().catch(this.report)),
    keydown: (event: KeyboardEvent) => this.press(event),
    blur: () => this.dismiss(),
  });
  private readonly list = html("ul", {
    id: "matches",
    role: "listbox",
    mousedown: (event: Event) => event.preventDefault(), // The box keeps the focus.
  });
  readonly element = html("div", { class: "search" }, this.input, this.list);

  private readonly latest = new Latest();
  private searching = Promise.resolve();
  private matches: string[] = [];
  private active = 0;

  constructor(
    private readonly scope: Scope,
    private readonly report: (error: unknown) => void,
  ) {}

  private async search(): Promise<void> {
    const isCurrent = this.latest.begin();
    const text = this.input.value;
    if (!text) return this.dismiss();
    await sleep(80);
    if (!isCurrent()) return;
    const found = await call("search", { ...this.scope, text, limit: FETCHED });
    const rank = (name: string): number => (name === text ? 0 : name.length);
    const shown = found.vertices.sort((a, b) => rank(a) - rank(b)).slice(0, SHOWN);
    const { reachable } = await call("reachable", { ...this.scope, shown });
    if (!isCurrent()) return;
    this.matches = shown;
    const options = shown.map((name, i) =>
      html(
        "li",
        { id: `match-${i}`, role: "option", click: () => this.choose(name) },
        html("span", { class: "name" }, visible(name)),
        !reachable[i] && html("span", { class: "quiet" }, "unreachable"),
      ),
    );
    const more = found.vertices.length > SHOWN && "There are more; go on typing.";
    const remark = shown.length === 0 ? "No vertex has that in its name." : more;
    this.list.replaceChildren(...options, remark ? html("li", { class: "quiet" }, remark) : "");
    this.input.setAttribute("aria-expanded", "true");
    this.activate(0);
  }

  private activate(index: number): void {
    this.active = (index + this.matches.length) % this.matches.length;
    this.list
      .querySelectorAll("[role=option]")
      .forEach((option, i) => option.setAttribute("aria-selected", String(i === this.active)));
    this.input.setAttribute("aria-activedescendant", `match-${this.active}`);
  }

  private press(event: KeyboardEvent): void {
    if (event.key === "ArrowDown") this.activate(this.active + 1);
    else if (event.key === "ArrowUp") this.activate(this.active - 1);
    else if (event.key === "Escape") this.dismiss();
    else if (event.key === "Enter") void this.searching.then(() => this.choose(this.matches[this.active]));
    else return;
    event.preventDefault();
  }

  private choose(vertex: string | undefined): void {
    if (vertex === undefined) return;
    this.input.value = "";
    this.dismiss();
    go({ vertex });
  }

  private dismiss(): void {
    this.latest.begin();
    this.matches = [];
    replace(this.list);
    this.input.setAttribute("aria-expanded", "false");
  }
}
