// What the IIIF documents share: their media type, and the forms of their texts.
import { jsonReply, type Reply } from "../reply.js";

export const PRESENTATION_CONTEXT = "http://iiif.io/api/presentation/3/context.json";

/** A IIIF document. Of several contexts, the last is that of its own API. */
export interface JsonLd {
  "@context": string | string[];
  [property: string]: unknown;
}

/** Texts by their language, which is `none` where it is not known. */
export type LanguageMap = Record<string, string[]>;

/** It is JSON-LD unless the client asks only for plain JSON (Image API 3.0, 5.1). */
export function jsonLdReply(value: JsonLd, accept = ""): Reply {
  const reply = jsonReply(value);
  if (accept.includes("application/json") && !accept.includes("application/ld+json")) return reply;
  return { ...reply, type: `application/ld+json;profile="${[value["@context"]].flat().at(-1)}"` };
}

export function label(text: string): LanguageMap {
  return { none: [text] };
}

/** Viewers read a summary or a metadata value as HTML (Presentation API 3.0, 4.5), so markup in one is escaped. */
export function prose(text: string): LanguageMap {
  if (!/<|&#?\w+;/.test(text)) return label(text);
  return label(`<span>${text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;")}</span>`);
}
