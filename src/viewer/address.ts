import type { Rotation } from "../document/model/coded-page.js";
import { clamp, type Direction, isZoom, type PlaceInPage, type Zoom } from "./pages/page-geometry.js";

/** What a fragment such as `#page=417&search=word` says. */
export interface ViewAddress {
  /** The URL of a document in the list. */
  file?: string;
  /** A page's number or label. */
  page?: string;
  search?: string;
  zoom?: Zoom;
  at?: PlaceInPage;
  rotate?: Rotation;
  view?: "one" | "two" | "grid";
  dir?: Direction;
}

/** A place lies within this many page sizes of its page. */
const MAX_PLACE = 20;

function parsePlace(text = ""): PlaceInPage | undefined {
  if (!/^-?\d+(\.\d+)?,-?\d+(\.\d+)?$/.test(text)) return undefined;
  const [x, y] = text.split(",").map((percent) => clamp(Number(percent) / 100, -MAX_PLACE, MAX_PLACE));
  return { x, y };
}

export function parseAddress(fragment: string): ViewAddress {
  const parameters = new URLSearchParams(fragment.replace(/^#/, ""));
  const [file, page, search, zoom = "", at] = ["file", "page", "search", "zoom", "at"].map(
    (name) => parameters.get(name) || undefined,
  );
  const oneOf = <const Value>(name: string, values: Value[]): Value | undefined =>
    values.find((value) => String(value) === parameters.get(name));
  const scale = /^[\d.]+$/.test(zoom) ? Number(zoom) / 100 : zoom;
  return {
    file,
    page,
    search,
    zoom: isZoom(scale) ? scale : undefined,
    at: parsePlace(at),
    rotate: oneOf("rotate", [0, 90, 180, 270]),
    view: oneOf("view", ["one", "two", "grid"]),
    dir: oneOf("dir", ["ltr", "rtl"]),
  };
}

/** What is as it would be by default is left out. */
export function formatAddress({ file, page, search, zoom, at, rotate, view, dir }: ViewAddress): string {
  const parts = Object.entries({
    file,
    page,
    search,
    zoom: typeof zoom === "number" ? Math.round(zoom * 100) : zoom !== "auto" && zoom,
    at: at && [at.x, at.y].map((share) => Math.round(share * 1e4) / 100),
    rotate,
    view: view !== "one" && view,
    dir,
  });
  const parameters = new URLSearchParams(parts.flatMap(([name, value]) => (value ? [[name, String(value)]] : [])));
  return `#${String(parameters).replaceAll("%2F", "/").replaceAll("%2C", ",")}`;
}

/** Browsers refuse a page that rewrites its address many times a second. */
const DELAY_MILLISECONDS = 350;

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
