import { type Address, formatAddress } from "./address.js";

/** Browsers refuse a page that rewrites its address many times a second. */
const DELAY_MILLISECONDS = 250;

/** Keeps the window's address in step with a viewer, so that it can be shared and Back undoes a jump. */
export class BrowserHistory {
  private timer?: number;

  /** `address` gives `undefined` while the window's address is to be left alone. */
  constructor(private readonly address: () => Address | undefined) {}

  update(): void {
    this.timer ??= window.setTimeout(() => this.write(), DELAY_MILLISECONDS);
  }

  /** Records the present place, and starts a new entry for the next. */
  push(): void {
    if (this.write()) history.pushState(history.state, "");
  }

  cancel(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
  }

  private write(): boolean {
    this.cancel();
    const address = this.address();
    if (!address) return false;
    const url = new URL(location.href);
    url.hash = formatAddress(address).slice(1);
    if (url.href !== location.href) history.replaceState(history.state, "", url);
    return true;
  }
}
