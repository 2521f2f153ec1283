import { isZoom, type Zoom } from "./pages/page-geometry.js";

/** What a fragment such as `#page=417&search=word` says. */
export interface ViewAddress {
  /** The URL of a document in the list. */
  file?: string;
  /** A page's number or label. */
  page?: string;
  search?: string;
  zoom?: Zoom;
}

export function parseAddress(fragment: string): ViewAddress {
  const parameters = new URLSearchParams(fragment.replace(/^#/, ""));
  const [file, page, search, zoom = ""] = ["file", "page", "search", "zoom"].map(
    (name) => parameters.get(name) || undefined,
  );
  const scale = /^[\d.]+$/.test(zoom) ? Number(zoom) / 100 : zoom;
  return { file, page, search, zoom: isZoom(scale) ? scale : undefined };
}

export function formatAddress({ file, page, search, zoom }: ViewAddress): string {
  const scale = typeof zoom === "number" ? String(Math.round(zoom * 100)) : zoom;
  const parts = Object.entries({ file, page, search, zoom: scale === "auto" ? undefined : scale });
  const parameters = new URLSearchParams(parts.filter((part): part is [string, string] => Boolean(part[1])));
  return `#${String(parameters).replaceAll("%2F", "/")}`;
}

/** Browsers refuse a page that rewrites its address many times a second. */
const DELAY_MILLISECONDS = 250;

/** Keeps the window's address in step with a viewer, so that it can be shared and Back undoes a jump. */
export class BrowserHistory {
  private timer?: number;

  /** `address` gives `undefined` while the window's address is to be left alone. */
  constructor(private readonly address: () => ViewAddress | undefined) {}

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
