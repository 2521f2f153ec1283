// The IIIF addresses. They lie beneath a document's own, so that no identifier needs an escaped slash.
import { isJpmName } from "../folder.js";

/** What an address beneath a document asks for. */
export type IiifRoute = { document: string } & (
  | { kind: "manifest" }
  | { kind: "pdf" }
  | { kind: "search"; version: 1 | 2 }
  | { kind: "service" | "info" | "alto"; page: number }
  | { kind: "image"; page: number; parameters: string[] }
);

export const MANIFEST = "manifest.json";
export const COLLECTION = "collection.json";
export const PDF = "document.pdf";
export const INFO = "info.json";
export const ALTO = "alto.xml";

/** An image request has a region, a size, a rotation and a file name. */
const IMAGE_PARAMETERS = 4;

function routeBeneath(document: string, [first, ...rest]: string[]): IiifRoute | undefined {
  const last = rest.join("/");
  if (rest.length === 0 && first === MANIFEST) return { document, kind: "manifest" };
  if (rest.length === 0 && first === PDF) return { document, kind: "pdf" };
  if (first === "search" && (last === "1" || last === "2")) {
    return { document, kind: "search", version: last === "1" ? 1 : 2 };
  }
  if (!/^[1-9]\d{0,14}$/.test(first)) return undefined;
  const page = Number(first);
  if (last === "") return { document, kind: "service", page };
  if (last === INFO) return { document, kind: "info", page };
  if (last === ALTO) return { document, kind: "alto", page };
  return rest.length === IMAGE_PARAMETERS ? { document, kind: "image", page, parameters: rest } : undefined;
}

/** `only` is the name of a file that is served alone, which is a document whatever it is called. */
export function iiifRouteOf(name: string, only: string | undefined): IiifRoute | undefined {
  const parts = name.split("/");
  for (let count = parts.length - 1; count > 0; count--) {
    const document = parts.slice(0, count).join("/");
    if (isJpmName(document) || document === only) return routeBeneath(document, parts.slice(count));
  }
  return undefined;
}

/** The folder whose collection this is, with its closing slash, or an empty text for the served folder itself. */
export function collectionFolderOf(name: string): string | undefined {
  return `/${name}`.endsWith(`/${COLLECTION}`) ? name.slice(0, -COLLECTION.length) : undefined;
}

/** A page's image service. `document` is the document's public address. */
export function serviceId(document: string, page: number): string {
  return `${document}/${page}`;
}

export function canvasId(document: string, page: number): string {
  return `${document}/${page}/canvas`;
}

export function searchId(document: string, version: 1 | 2): string {
  return `${document}/search/${version}`;
}
