// Files that are attached to a document or a page, each in a metadata box of jpmkit's own.
import { concatBytes, fromHex, hasBytes } from "../../core/bytes.js";
import type { KeptBox } from "../model/coded-page.js";

const ATTACHMENT_ID = fromHex("7d0f3b5e-9a41-4c27-b6e8-52c1d4a09f10");

/** After the ID, the box has these in UTF-8, each ended by a zero byte, and then the file. */
const FIELDS = ["name", "mediaType", "description", "relationship"] as const;

/** A text that is not known is empty. `relationship` is PDF's AFRelationship, such as `Source` or `Data`. */
export type Attachment = Record<(typeof FIELDS)[number], string> & { bytes: Uint8Array };

export function attachmentBox(attachment: Attachment): KeptBox {
  const texts = FIELDS.map((field) => `${attachment[field].replaceAll("\0", "")}\0`).join("");
  return { type: "uuid", contents: concatBytes([ATTACHMENT_ID, new TextEncoder().encode(texts), attachment.bytes]) };
}

export function attachmentIn({ type, contents }: KeptBox): Attachment | undefined {
  if (type !== "uuid" || !hasBytes(contents, ATTACHMENT_ID)) return undefined;
  const attachment = { name: "", mediaType: "", description: "", relationship: "" };
  let at = ATTACHMENT_ID.length;
  for (const field of FIELDS) {
    const end = contents.indexOf(0, at);
    if (end < 0) return undefined;
    attachment[field] = new TextDecoder().decode(contents.subarray(at, end));
    at = end + 1;
  }
  return { ...attachment, bytes: contents.subarray(at) };
}
