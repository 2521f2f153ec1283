// The reply to `index` and `mtype`, which pick one metadata box and say what it holds.
import { isMetadata } from "../document/format/label-boxes.js";
import type { KeptBox } from "../document/model/coded-page.js";
import { isXmlType, type Query } from "./query-parameters.js";
import { missing } from "./query-target.js";
import { HttpError, type Reply } from "./reply.js";

const BINARY = "application/octet-stream";
const XML = "application/xml";
const UUID_BYTES = 16;

function startsAsXml(bytes: Uint8Array): boolean {
  return /^\s*<[?!\p{L}_]/u.test(new TextDecoder().decode(bytes.subarray(0, 64)));
}

/** The standard counts XML and UUID boxes alike. The file's rights and UUID information boxes follow them. */
function countedBoxes(boxes: KeptBox[]): KeptBox[] {
  const isCounted = ({ type }: KeptBox): boolean => type === "xml " || type === "uuid";
  return [...boxes.filter(isCounted), ...boxes.filter((box) => isMetadata(box) && !isCounted(box))];
}

function contentOf({ type, contents }: KeptBox, mediaType: string | undefined): { type: string; body: Uint8Array } {
  const whole = { type: BINARY, body: contents };
  if (mediaType === BINARY) return whole;
  const body = type === "uuid" ? contents.subarray(UUID_BYTES) : contents;
  const xml = { type: mediaType === "text/xml" ? mediaType : XML, body };
  if (type === "uuid" && mediaType) return isXmlType(mediaType) ? xml : { type: mediaType, body };
  return type === "xml " || startsAsXml(body) ? xml : whole;
}

export function metadataReply(boxes: KeptBox[], { mediaType, index }: Query): Reply {
  if (mediaType && !isXmlType(mediaType) && (!/^[\w.+-]+\/[\w.+-]+$/.test(mediaType) || /html|script/.test(mediaType)))
    throw new HttpError(406, `metadata can be had as ${XML}, or as another type that holds no script`);
  const box = countedBoxes(boxes)[index - 1];
  if (!box) throw missing(`metadata box ${index} here`);
  const content = contentOf(box, mediaType);
  // XML may hold XHTML or SVG, so a browser is told to save it and not to show it.
  const disposition = `attachment; filename="metadata.${isXmlType(content.type) ? "xml" : "bin"}"`;
  return { ...content, headers: { "content-disposition": disposition } };
}
