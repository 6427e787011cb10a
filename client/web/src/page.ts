// What both pages share: their life, and the line that tells of a problem.

import { CallError } from "./api";
import { html, replace } from "./dom";

export function sleep(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

function explain(error: unknown): [string, string] {
  if (!(error instanceof CallError)) return ["Something went wrong on this page.", String(error)];
  const headlines: Record<string, string> = {
    NO_CONSOLE: "reach ui has ended. Start it again, and open the address that it prints.",
    UNAVAILABLE: "The server does not answer. This page will go on when it is back.",
    DEADLINE_EXCEEDED: "The server did not answer in time. Trying again.",
    PERMISSION_DENIED: "You lack the right to read this graph.",
    UNAUTHENTICATED: "The server does not accept the credentials that reach ui was started with.",
    NOT_FOUND: "That is not on the server. It will show here if it comes.",
  };
  return [headlines[error.code] ?? "The server has refused.", error.message];
}

export abstract class Page {
  readonly element = html("div", { class: "page" });
  protected readonly problem = html("div", { class: "problem", role: "alert" });
  protected isOpen = true;

  /** The route has changed, but not its graph or view. */
  abstract show(): void;

  close(): void {
    this.isOpen = false;
  }

  protected report(error: unknown): void {
    const [headline, detail] = explain(error);
    replace(this.problem, html("strong", {}, `⚠ ${headline}`), html("span", {}, detail));
  }

  /** Runs `round` again and again while the page is open, with a pause after a failure. */
  protected async keepUp(round: () => Promise<void>): Promise<void> {
    while (this.isOpen) {
      try {
        await round();
      } catch (error) {
        this.report(error);
        await sleep(1000);
      }
    }
  }
}

/** Of several requests under way, only the one that was made last may show its answer. */
export class Latest {
  private turn = 0;

  /** Returns whether it is still this request's turn. */
  begin(): () => boolean {
    const turn = ++this.turn;
    return () => turn === this.turn;
  }
}
