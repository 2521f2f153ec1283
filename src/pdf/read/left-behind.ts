// What a PDF has that does not reach the output.
import { describeAt, type Warn } from "../../core/error.js";
import { readAnnotations } from "./annotation-reader.js";
import { readXmp, unnamedInfoKeys } from "./metadata-reader.js";
import { type Dict, whenLoaded } from "./objects.js";
import type { SourcePdf } from "./source-pdf.js";

/** Something that a PDF among the inputs has, and that the output lacks. */
export interface LeftBehind {
  /** The PDF's name. */
  file: string;
  /** What it is, in words for a person, such as `the tags for screen readers`. */
  what: string;
  /** The PDF's pages that have it, from 1. Absent for what belongs to the whole document. */
  pages?: number[];
}

export type Loss = Omit<LeftBehind, "file">;

/** A warning names this many pages for each thing, and counts the rest. */
const MAX_NAMED_PAGES = 3;

const ATTACHMENTS = "the attached files, which PDF/A-2b does not allow";
export const LOST_BOOKMARKS = "bookmarks that lead to no page";

/** Annotations that play something. Only their appearance can be drawn. */
const MEDIA = ["Sound", "Movie", "Screen", "3D", "RichMedia"];

const CATALOG_LOSSES: Record<string, string> = {
  StructTreeRoot: "the tags for screen readers",
  OCProperties: "the optional layers, of which only those that show are kept",
  Threads: "the article threads",
  Collection: "the portfolio's layout",
  AA: "scripts and actions",
  PieceInfo: "another program's private data",
};

const PAGE_LOSSES: Record<string, string> = {
  AA: CATALOG_LOSSES.AA,
  Trans: "page transitions",
  VP: "measurements and map coordinates",
  PieceInfo: CATALOG_LOSSES.PieceInfo,
};

function describeLoss({ what, pages }: Loss): string {
  if (!pages) return what;
  const more = pages.length > MAX_NAMED_PAGES ? ` and ${pages.length - MAX_NAMED_PAGES} more` : "";
  return `${what} (page${pages.length > 1 ? "s" : ""} ${pages.slice(0, MAX_NAMED_PAGES).join(", ")}${more})`;
}

/** Gives one warning for each PDF, which names all that is left behind of it. */
export function warnOfLosses(losses: readonly LeftBehind[], warn: Warn | undefined): void {
  for (const file of new Set(losses.map((loss) => loss.file))) {
    const named = new Set(losses.filter((loss) => loss.file === file).map(describeLoss));
    warn?.(describeAt(`left behind: ${[...named].join("; ")}`, { file }));
  }
}

/** All the form's fields, at every level. */
export async function fieldsOf({ objects }: SourcePdf): Promise<Dict[]> {
  const fields = new Set(await whenLoaded(() => objects.catalog.dict("AcroForm")?.dicts("Fields")));
  for (const field of fields) for (const kid of await whenLoaded(() => field.dicts("Kids"))) fields.add(kid);
  return [...fields];
}

export async function signedFields(fields: Dict[]): Promise<Dict[]> {
  const signed: Dict[] = [];
  for (const field of fields) if (await whenLoaded(() => field.dict("V")?.has("ByteRange"))) signed.push(field);
  return signed;
}

/** What no output keeps, since it vouches for the input's very bytes or guards them. */
export function securityLosses({ objects }: SourcePdf, signed: Dict[]): Loss[] {
  const isSigned = signed.length > 0 || objects.catalog.has("Perms");
  return [
    ...(isSigned ? [{ what: "the signature, which no longer holds, so the output is not signed" }] : []),
    ...(objects.isEncrypted
      ? [{ what: "the encryption, which was removed, so the output opens with no password" }]
      : []),
  ];
}

/** The words for the entries that a catalog or a page has. */
function lossesIn(dict: Dict, names: Record<string, string>): string[] {
  return Object.keys(names)
    .filter((key) => dict.has(key))
    .map((key) => names[key]);
}

/** What goes with a catalog that is not copied, even if its name trees are. It may throw `NotLoaded`. */
export function catalogLosses(catalog: Dict): string[] {
  const opening = catalog.dict("OpenAction")?.name("S") ?? "GoTo";
  return [...lossesIn(catalog, CATALOG_LOSSES), ...(opening === "GoTo" ? [] : [CATALOG_LOSSES.AA])];
}

async function pageLosses(page: Dict, pdf: SourcePdf, keepsAttachments: boolean): Promise<string[]> {
  const losses = lossesIn(page, PAGE_LOSSES);
  if (page.has("AF") && !keepsAttachments) losses.push(ATTACHMENTS);
  for (const { fate, kind, dict } of await readAnnotations(page, pdf.structure)) {
    if (kind === "Widget") continue;
    if (kind === "FileAttachment" && !keepsAttachments) losses.push(ATTACHMENTS);
    if (fate === "unseen") losses.push("hidden annotations");
    else if (fate === "lost")
      losses.push(kind === "Link" ? "links that lead to no page or address" : `annotations of the kind ${kind}`);
    else if (MEDIA.includes(kind)) losses.push(`what annotations of the kind ${kind} play`);
    else if (kind === "Redact") losses.push("marks for redaction, which are drawn but not applied");
    else if (dict.has("T") || dict.has("IRT")) losses.push("the authors, dates and threads of comments");
    if (dict.has("RC") && !dict.has("Contents") && kind !== "FreeText") losses.push("comments that are only rich text");
  }
  return losses;
}

/** What is lost when a PDF's pages become coded pages. */
export async function importLosses(pdf: SourcePdf, keepsAttachments = true): Promise<Loss[]> {
  const { objects, structure, limits } = pdf;
  const { catalog, trailer } = objects;
  const fields = await fieldsOf(pdf);
  const signed = await signedFields(fields);
  const whole = new Set(await whenLoaded(() => catalogLosses(catalog)));
  if (fields.length > signed.length)
    whole.add("the form's fields, of which the values that show are drawn on the page");
  if ((await readXmp(catalog, limits)).isDamaged) whole.add("the XMP metadata, which is damaged");
  await structure.outline(() => whole.add(LOST_BOOKMARKS));
  await whenLoaded(() => {
    if (catalog.dict("Names")?.has("JavaScript")) whole.add(CATALOG_LOSSES.AA);
    if (catalog.has("Dests") || catalog.dict("Names")?.has("Dests"))
      whole.add("the names of destinations, by which other documents may link to this one");
    if (!keepsAttachments && (catalog.has("AF") || catalog.dict("Names")?.has("EmbeddedFiles"))) whole.add(ATTACHMENTS);
    if (catalog.dict("AcroForm")?.has("XFA")) whole.add("the XFA form");
    for (const key of unnamedInfoKeys(trailer.dict("Info"))) whole.add(`the property ${JSON.stringify(key)}`);
  });
  const byPage = new Map<string, number[]>();
  for (const [index, page] of structure.pages.entries()) {
    for (const what of new Set(page && (await pageLosses(page, pdf, keepsAttachments)))) {
      if (!whole.has(what) && !byPage.get(what)?.push(index + 1)) byPage.set(what, [index + 1]);
    }
  }
  return [
    ...securityLosses(pdf, signed),
    ...[...whole].map((what) => ({ what })),
    ...[...byPage].map(([what, pages]) => ({ what, pages })),
  ];
}
