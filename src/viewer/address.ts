import { isZoom, type Zoom } from "./pages/geometry.js";

/** What a fragment such as `#page=417&search=word` says. */
export interface Address {
  /** A document of the list. */
  file?: string;
  /** A number or a label. */
  page?: string;
  search?: string;
  zoom?: Zoom;
}

export function parseAddress(fragment: string): Address {
  const parameters = new URLSearchParams(fragment.replace(/^#/, ""));
  const [file, page, search, zoom = ""] = ["file", "page", "search", "zoom"].map(
    (name) => parameters.get(name) || undefined,
  );
  const scale = /^[\d.]+$/.test(zoom) ? Number(zoom) / 100 : zoom;
  return { file, page, search, zoom: isZoom(scale) ? scale : undefined };
}

export function formatAddress({ file, page, search, zoom }: Address): string {
  const scale = typeof zoom === "number" ? String(Math.round(zoom * 100)) : zoom;
  const parts = Object.entries({ file, page, search, zoom: scale === "auto" ? undefined : scale });
  const parameters = new URLSearchParams(parts.filter((part): part is [string, string] => Boolean(part[1])));
  return `#${String(parameters).replaceAll("%2F", "/")}`;
}
