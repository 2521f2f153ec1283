import type { Size } from "../../../htx/geometry.js";
import { type Annotation, isSafeLink } from "../../../htx/layout.js";
import { linkedCollection, linkedPage } from "../../document/model/page-link.js";
import { isHttp, parseUrl } from "../../document/read/references.js";
import { make, setPixels } from "../dom.js";
import { shortened } from "../wording.js";
import { clamp, cover, partOf } from "./page-geometry.js";

export interface LinkContext {
  /** The document's URL. A local file has none, and so no relative links. */
  url: string | undefined;
  /** Takes a page's number or label, and the label of any collection that it is counted in. */
  onJump(page: string, collection?: string): void;
}

/** Stands for a local file's address, so that its links to its own pages resolve. */
const NOWHERE = "file:///document.jpm";

/** Where a link leads: to a page of this document, to a URL that cannot run script, or nowhere. */
export function targetOf(
  href: string,
  documentUrl: string | undefined,
): { page?: string; collection?: string; url?: string } {
  const base = new URL(documentUrl && isHttp(documentUrl) ? documentUrl : NOWHERE);
  const url = isSafeLink(href) ? parseUrl(href, base.href) : undefined;
  if (!url) return {};
  if (url.origin === base.origin && url.pathname === base.pathname) {
    const page = linkedPage(url.hash) ?? linkedPage(url.search);
    if (page) return { page, collection: linkedCollection(url.search + url.hash) };
  }
  return isSafeLink(url.href) ? { url: url.href } : {};
}

function outline({ box: [left, top, right, bottom], polygon = [] }: Annotation): string {
  const points: string[] = [];
  for (let i = 0; i + 1 < polygon.length; i += 2) {
    points.push(`${(100 * (polygon[i] - left)) / (right - left)}% ${(100 * (polygon[i + 1] - top)) / (bottom - top)}%`);
  }
  return points.length > 2 ? `polygon(${points})` : "";
}

function linkOf({ href, alt }: Annotation, context: LinkContext): HTMLElement | undefined {
  const { page, collection, url } = href === undefined ? {} : targetOf(href, context.url);
  if (page === undefined && url === undefined) return undefined;
  const name = shortened(alt || url || `Go to page ${page}${collection ? ` of ${collection}` : ""}`);
  const attributes = { class: "link", "aria-label": name, title: name };
  // The annotation's own `target` is ignored: a document may not steer the frames of the page that shows it.
  if (page === undefined) return make("a", { ...attributes, href: url, target: "_blank", rel: "noopener noreferrer" });
  // The viewer's address cannot name a collection.
  const link = make("a", { ...attributes, href: collection ? "#" : `#page=${encodeURIComponent(page)}` });
  link.addEventListener("click", (event) => {
    event.preventDefault();
    context.onJump(page, collection);
  });
  return link;
}

/** Shows a note under its area on hover or focus. It goes in `frame`, which does not turn with the page. */
function attachNote(area: HTMLElement, note: string, frame: HTMLElement): void {
  const bubble = make("div", { class: "bubble", role: "tooltip", dir: "auto" }, note);
  function show(): void {
    frame.append(bubble);
    const [inner, outer] = [area, frame].map((element) => element.getBoundingClientRect());
    const left = clamp(inner.left - outer.left, 0, outer.width - bubble.offsetWidth);
    const below = inner.bottom - outer.top + 6;
    const top = below + bubble.offsetHeight > outer.height ? inner.top - outer.top - bubble.offsetHeight - 6 : below;
    setPixels(bubble, { left, top: Math.max(top, 0) });
  }
  area.addEventListener("pointerenter", show);
  area.addEventListener("focus", show);
  area.addEventListener("pointerleave", () => area.matches(":focus") || bubble.remove());
  area.addEventListener("blur", () => bubble.remove());
  area.addEventListener("keydown", ({ key }) => key === "Escape" && bubble.remove());
}

/** A link that is not safe to follow is left as a note, or left out. */
export function annotationLayer(
  annotations: Annotation[],
  page: Size,
  frame: HTMLElement,
  context: LinkContext,
): HTMLElement {
  const layer = make("div", { class: "annotations" });
  for (const annotation of annotations) {
    const note = annotation.note && shortened(annotation.note);
    const link = linkOf(annotation, context);
    if (!link && !note && annotation.href !== undefined) continue;
    const area = link ?? make("div", note ? { class: "note", role: "note", tabindex: 0 } : { class: "highlight" });
    if (note) {
      area.setAttribute(link ? "aria-description" : "aria-label", note);
      attachNote(area, note, frame);
    }
    cover(area, partOf(annotation.box, page));
    area.style.clipPath = outline(annotation);
    layer.append(area);
  }
  return layer;
}
