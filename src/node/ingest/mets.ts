// What a METS file (versions 1 and 2) says of a document's pages. No file is opened here.
import type { XmlElement } from "../../../htx/model.js";
import { decodeText } from "../../../htx/xml/encoding.js";
import { childAt, childElements, parseXml, textContent } from "../../../htx/xml/parse.js";
import { JpmError, type Warn } from "../../core/error.js";
import type { Limits } from "../../core/limits.js";
import type { OutlineItem } from "../../document/model/outline.js";
import { isNamedAsScan } from "../image-formats/format.js";

export interface MetsFile {
  /** The use that it shares with other files, such as MASTER or FULLTEXT. */
  group: string;
  /** Its address, as written. */
  href: string;
  mediaType: string;
}

export interface MetsPage {
  label?: string;
  files: MetsFile[];
}

export interface Mets {
  title?: string;
  /** In reading order. */
  pages: MetsPage[];
  /** Its page numbers count `pages`, from 1. */
  outline: OutlineItem[];
  /** Every file that it lists, in its order. */
  files: MetsFile[];
  /** The files that stand for the whole document, not for a page. */
  wholeFiles: MetsFile[];
}

function descendants(element: XmlElement | undefined, name: string): XmlElement[] {
  return childElements(element).flatMap((child) => (child.name === name ? child : descendants(child, name)));
}

/** An attribute by its name without any prefix, with its white space tidied. An empty one counts as absent. */
function attribute(element: XmlElement | undefined, name: string): string | undefined {
  const { attributes = {} } = element ?? {};
  const key = name in attributes ? name : Object.keys(attributes).find((each) => each.endsWith(`:${name}`));
  return (key && attributes[key].trim()) || undefined;
}

function tidy(text: string | undefined): string | undefined {
  return text?.replace(/[ \t\r\n]+/g, " ").trim() || undefined;
}

/** A file may have several addresses, of which a local one is the best. */
function addressOf(file: XmlElement): string | undefined {
  const addresses = childElements(file, "FLocat").flatMap(
    (location) => attribute(location, "href") ?? attribute(location, "LOCREF") ?? [],
  );
  return addresses.find((address) => !/^[a-z]{2,}:/i.test(address) || /^file:/i.test(address)) ?? addresses[0];
}

/** Some profiles have a group for each use. Others have one for each page, and state the use on the file. */
function readFiles(parent: XmlElement | undefined, outer: string | undefined, files: Map<string, MetsFile>): void {
  const members = childElements(parent, "file");
  const extensions = new Set(members.map((file) => /\.(\w+)$/.exec(addressOf(file) ?? "")?.[1].toLowerCase()));
  const shared = outer ?? (members.length > 1 && extensions.size === 1 ? attribute(parent, "ID") : undefined);
  for (const file of members) {
    const [id, href = "", mediaType = ""] = [attribute(file, "ID"), addressOf(file), attribute(file, "MIMETYPE")];
    const group = attribute(file, "USE") ?? shared ?? /\.(\w+)$/.exec(href)?.[1].toLowerCase() ?? mediaType;
    files.set(id ?? ` ${files.size}`, { group, href, mediaType });
  }
  for (const group of childElements(parent, "fileGrp")) readFiles(group, attribute(group, "USE") ?? outer, files);
}

/** The divisions within one, by their ORDER if all have it. */
function divisionsOf(parent: XmlElement | undefined): XmlElement[] {
  const divisions = childElements(parent, "div");
  const orderOf = (division: XmlElement): number => Number(attribute(division, "ORDER"));
  return divisions.some((each) => Number.isNaN(orderOf(each)))
    ? divisions
    : divisions.sort((a, b) => orderOf(a) - orderOf(b));
}

function fileIdsOf(division: XmlElement): string[] {
  const pointers = childElements(division, "fptr").flatMap((pointer) => [pointer, ...descendants(pointer, "area")]);
  return pointers.flatMap((pointer) => attribute(pointer, "FILEID")?.split(/\s+/) ?? []);
}

function withDivisionsBelow(division: XmlElement): XmlElement[] {
  return [division, ...divisionsOf(division).flatMap(withDivisionsBelow)];
}

export function isImage({ mediaType, href }: MetsFile): boolean {
  return /^image\/(?!vnd\.djvu)/i.test(mediaType) || (isNamedAsScan(href) && !isPdf({ mediaType, href }));
}

export function isPdf({ mediaType, href }: Omit<MetsFile, "group">): boolean {
  return /\/pdf$/i.test(mediaType) || /\.pdf$/i.test(href);
}

/** The physical map, as pages. It remembers the first page of each division and file, for the logical map. */
class PhysicalMap {
  readonly pages: MetsPage[] = [];
  readonly wholeFiles: MetsFile[] = [];
  readonly firstPages = new Map<string, number>();

  /** The divisions that are pages. */
  readonly divisions = new Set<XmlElement>();

  /** E-ARK's maps point to whole groups, by `groupIds`, which says nothing of pages. */
  constructor(
    private readonly files: Map<string, MetsFile>,
    private readonly groupIds: Set<string | undefined>,
  ) {}

  private filesOf(division: XmlElement): MetsFile[] {
    return fileIdsOf(division).flatMap((id) => {
      const file = this.files.get(id);
      if (!file && this.groupIds.has(id)) return [];
      if (!file) throw new JpmError("damaged", `the METS file points to a file with the ID ${id}, and lists none`);
      return file;
    });
  }

  /** A page may have a division for each of its files, or for each of its areas. */
  private isPage(division: XmlElement): boolean {
    const inner = divisionsOf(division);
    const isTyped = (each: XmlElement): boolean => /(^|[\W_])page$/i.test(attribute(each, "TYPE") ?? "");
    if (inner.flatMap(withDivisionsBelow).some(isTyped)) return false;
    return isTyped(division) || inner.length === 0;
  }

  add(division: XmlElement, isTop: boolean): void {
    const number = this.pages.length + 1;
    const note = (id: string | undefined): unknown => id && !this.firstPages.has(id) && this.firstPages.set(id, number);
    note(attribute(division, "ID"));
    if (!this.isPage(division)) {
      if (isTop) this.wholeFiles.push(...this.filesOf(division));
      for (const inner of divisionsOf(division)) this.add(inner, false);
      return;
    }
    this.divisions.add(division);
    const all = withDivisionsBelow(division);
    const files = [...new Set(all.flatMap((each) => this.filesOf(each)))];
    for (const each of all) [attribute(each, "ID"), ...fileIdsOf(each)].forEach(note);
    const stated = tidy(attribute(division, "ORDERLABEL")) ?? tidy(attribute(division, "LABEL"));
    // Goobi and Kitodo write these for a page that has no number. A label that names the file is no page number either.
    const isNone = !stated || /^(-+|uncounted)$/i.test(stated) || isNamedAsScan(stated);
    // Without a type or an address for each page, one division may hold all the pictures of a group in turn.
    const images = files.filter(isImage);
    if (isTop && images.length > 1 && images.every(({ group }) => group === images[0].group)) {
      this.pages.push(...images.map((image) => ({ files: [image] })));
    } else this.pages.push({ label: isNone ? undefined : stated, files });
  }
}

/** The title in MODS, Dublin Core or MARC. */
function titleIn(section: XmlElement | undefined): string | undefined {
  const infos = childElements(descendants(section, "mods")[0], "titleInfo");
  const info = infos.find((each) => !attribute(each, "type")) ?? infos[0];
  const [article, title, subtitle] = ["nonSort", "title", "subTitle"].map((name) =>
    tidy(textContent(childAt(info, name))),
  );
  if (title) {
    const start = article ? `${article}${/['’-]$/.test(article) ? "" : " "}` : "";
    return `${start}${title}${subtitle ? `: ${subtitle}` : ""}`;
  }
  const dublinCore = descendants(section, "title").find(({ namespace }) => namespace?.includes("purl.org/dc/"));
  const marc = descendants(section, "datafield").find((field) => attribute(field, "tag") === "245");
  return tidy(textContent(dublinCore ?? childAt(marc, "subfield")).replace(/ [/:]\s*$/, ""));
}

/** The divisions of the physical map that each one of the logical map is linked to. */
function readLinks(root: XmlElement): Map<string | undefined, string[]> {
  const links = new Map<string | undefined, string[]>();
  const link = (from: string | undefined, to: string | undefined): unknown =>
    from && to && (links.get(from)?.push(to) ?? links.set(from, [to]));
  const section = childAt(root, "structLink");
  for (const each of childElements(section, "smLink")) link(attribute(each, "from"), attribute(each, "to"));
  for (const group of childElements(section, "smLinkGrp")) {
    const [from, ...others] = childElements(group, "smLocatorLink").map((each) =>
      attribute(each, "href")?.replace(/^#/, ""),
    );
    for (const to of others) link(from, to);
  }
  return links;
}

class LogicalMap {
  private readonly links: Map<string | undefined, string[]>;
  private readonly sections: Map<string | undefined, XmlElement>;

  constructor(
    root: XmlElement,
    private readonly firstPages: Map<string, number>,
    private readonly warn: Warn,
  ) {
    this.links = readLinks(root);
    const sections = [...childElements(root, "dmdSec"), ...descendants(childAt(root, "mdSec"), "md")];
    this.sections = new Map(sections.map((section) => [attribute(section, "ID"), section]));
  }

  catalogued(division: XmlElement | undefined): string | undefined {
    const ids = (attribute(division, "DMDID") ?? attribute(division, "MDID"))?.split(/\s+/) ?? [];
    return ids.map((id) => titleIn(this.sections.get(id))).find(Boolean);
  }

  anyTitle(): string | undefined {
    return titleIn([...this.sections.values()][0]);
  }

  private firstPage(division: XmlElement): number {
    const ids = withDivisionsBelow(division).flatMap((each) => [
      ...(this.links.get(attribute(each, "ID")) ?? []),
      ...fileIdsOf(each),
    ]);
    return ids.reduce((first, id) => Math.min(first, this.firstPages.get(id) ?? first), Infinity);
  }

  /** A division with no title goes by its type if it is linked to pages, which a mere paragraph is not. */
  itemsIn(parent: XmlElement | undefined, pages?: ReadonlySet<XmlElement>): OutlineItem[] {
    return divisionsOf(parent).flatMap((division) => {
      const type = attribute(division, "TYPE")
        ?.replace(/([a-z])([A-Z])/g, "$1 $2")
        .replaceAll("_", " ");
      if (/^page$/i.test(type ?? "") || pages?.has(division)) return [];
      const kind =
        type && this.links.has(attribute(division, "ID"))
          ? type[0].toUpperCase() + type.slice(1).toLowerCase()
          : undefined;
      const title = tidy(attribute(division, "LABEL")) ?? this.catalogued(division) ?? kind;
      const [page, children] = [this.firstPage(division), this.itemsIn(division, pages)];
      if (title && page === Infinity) this.warn(`"${title}" is linked to no page, so it is not in the outline`);
      return title && page < Infinity ? { title, page, children } : children;
    });
  }
}

/** Passes the divisions that only point to the METS file of a series or a journal. */
function workIn(map: XmlElement | undefined): XmlElement | undefined {
  const divisions = divisionsOf(map);
  if (divisions.length !== 1) return map;
  return childAt(divisions[0], "mptr") && divisionsOf(divisions[0]).length === 1 ? workIn(divisions[0]) : divisions[0];
}

export function parseMets(bytes: Uint8Array, limits: Partial<Limits> | undefined, warn: Warn): Mets {
  const root = parseXml(decodeText(bytes, warn).replace(/^\ufeff+/, ""), { limits, onMended: warn, onEntity: warn });
  const files = new Map<string, MetsFile>();
  readFiles(childAt(root, "fileSec"), undefined, files);
  const maps = [...childElements(root, "structMap"), ...childElements(childAt(root, "structSec"), "structMap")];
  const typed = (type: RegExp): XmlElement[] => maps.filter((map) => type.test(attribute(map, "TYPE") ?? ""));
  const [logical, physicals] = [typed(/logical/i).at(0), typed(/physical/i)];
  // Some profiles have a physical map for each group of files.
  const hasPictures = (map: XmlElement): boolean =>
    divisionsOf(map)
      .flatMap(withDivisionsBelow)
      .flatMap(fileIdsOf)
      .flatMap((id) => files.get(id) ?? [])
      .some(isImage);
  const pageMap =
    physicals.find(hasPictures) ?? physicals.at(0) ?? maps.find((map) => descendants(map, "fptr").length > 0);
  const groups = descendants(childAt(root, "fileSec"), "fileGrp").flatMap((group) => [
    group,
    ...descendants(group, "fileGrp"),
  ]);
  const physical = new PhysicalMap(files, new Set(groups.map((group) => attribute(group, "ID"))));
  for (const division of divisionsOf(pageMap)) physical.add(division, true);

  const contents = new LogicalMap(root, physical.firstPages, warn);
  const [work, volume] = [workIn(logical), workIn(pageMap)];
  const title =
    contents.catalogued(work) ??
    (work === logical ? undefined : tidy(attribute(work, "LABEL"))) ??
    contents.catalogued(volume) ??
    tidy(attribute(root, "LABEL")) ??
    contents.anyTitle();
  const { pages, wholeFiles } = physical;
  // A map that is not said to be physical may have chapters round its pages.
  const outline =
    logical || physicals.length > 0 ? contents.itemsIn(work) : contents.itemsIn(volume, physical.divisions);
  return { title, pages, wholeFiles, files: [...files.values()], outline };
}
