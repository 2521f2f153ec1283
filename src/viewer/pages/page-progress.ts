import { make } from "../dom.js";

/** Functions that are told the size of each piece of the document as it arrives. */
export type Receivers = Set<(bytes: number) => void>;

/** Other pages' bytes are counted too, so the bar stops short of the end until the work is really done. */
const MAX_SHARE = 0.95;

/** The bar that shows while a page's bytes arrive. */
export class PageProgress {
  private readonly bar: HTMLProgressElement;
  readonly element: HTMLElement;
  private pending = 0;

  constructor(
    number: number,
    private readonly receivers: Receivers,
  ) {
    this.bar = make("progress", { "aria-label": `Loading page ${number}` });
    this.element = make("div", { class: "loading", hidden: true }, this.bar);
  }

  /** Shows the bar until `work` ends. Without the most bytes that it may fetch, the bar shows no share. */
  async track<Result>(work: Promise<Result>, mostBytes?: number): Promise<Result> {
    let received = 0;
    const receive = (bytes: number): void => {
      received += bytes;
      if (mostBytes) this.bar.value = Math.min(received / mostBytes, MAX_SHARE);
    };
    this.bar.removeAttribute("value");
    this.receivers.add(receive);
    this.pending++;
    this.element.hidden = false;
    try {
      return await work;
    } finally {
      this.receivers.delete(receive);
      this.element.hidden = --this.pending === 0;
    }
  }
}
