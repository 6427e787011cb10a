// Waits for a graph to change, and lists what it has gained and lost.

import { call, CallError, type Graph, type Sample, type Scope } from "./api";
import { sampleOf } from "./details";
import { type Child, html } from "./dom";
import { count } from "./format";
import { sleep } from "./page";

const KEPT = 30;

export class LiveList {
  private readonly list = html("ol", { class: "live", role: "log" });
  private readonly note = html("p", { class: "quiet" }, "Gains and losses will show here as they happen.");
  readonly element = html("section", {}, html("h2", {}, "Live"), this.note, this.list);
  private place: { after: number; incarnation: string } | undefined;

  constructor(private readonly scope: Scope) {}

  /** Returns when the graph has changed, or after about a second. */
  async wait(graph: Graph): Promise<void> {
    // A watch would make each batch of a search algorithm go over the whole graph, for good.
    if (/^[scl][bd]fs$/.test(graph.algorithm)) {
      this.note.textContent = `The picture follows the graph, but ${graph.algorithm} keeps no list of changes.`;
      return sleep(1000);
    }
    if (this.scope.without) {
      this.note.textContent = "The picture follows the graph, but only a view keeps a list of changes for some kinds.";
      return sleep(1000);
    }
    if (this.place?.incarnation !== graph.incarnation) {
      this.place = { after: graph.revision, incarnation: graph.incarnation };
    }
    try {
      const { revision, gained, lost } = await call("changes", { ...this.scope, ...this.place });
      const span = revision > this.place.after + 1 ? `up to ${count(revision)}` : count(revision);
      this.place.after = revision;
      this.addSample(span, "good", "+ gained", gained);
      this.addSample(span, "bad", "− lost", lost);
    } catch (error) {
      const hasLostPlace = error instanceof CallError && ["OUT_OF_RANGE", "FAILED_PRECONDITION"].includes(error.code);
      if (!hasLostPlace) throw error;
      this.place = undefined;
      this.add(html("span", { class: "quiet" }, "Some changes have gone by uncounted."));
      await sleep(250);
    }
  }

  private addSample(revision: string, tone: string, words: string, sample: Sample): void {
    if (sample.count === 0) return;
    this.add(
      html("span", { class: "revision quiet" }, revision),
      html("strong", { class: tone }, `${words} `),
      ...sampleOf(sample, 3),
    );
  }

  private add(...line: Child[]): void {
    this.note.hidden = true;
    this.list.prepend(html("li", {}, ...line));
    this.list.children.item(KEPT)?.remove();
  }
}
