import { JpmError } from "../../core/error.js";
import { checkLimit, type Limits } from "../../core/limits.js";
import type { OutlineItem } from "../../document/model/outline.js";
import { romanNumeral } from "../../document/model/page-labels.js";
import { PAGE_KEY } from "../conventions.js";
import { bytesToString, Dict, NotLoaded, type PdfValue, whenLoaded } from "./objects.js";

const INHERITED = ["Resources", "MediaBox", "CropBox", "Rotate"];

/** The numbering styles of ISO 32000-1, 12.4.2. */
function numeral(style: string | undefined, number: number): string {
  if (!style) return "";
  if (style === "D" || number < 1 || number > 5000) return String(number);
  const letter = String.fromCharCode(65 + ((number - 1) % 26));
  const capitals = /r/i.test(style) ? romanNumeral(number).toUpperCase() : letter.repeat(Math.ceil(number / 26));
  return style === style.toLowerCase() ? capitals.toLowerCase() : capitals;
}

/** The keys and values of a name tree or a number tree, in order. */
export async function treeEntries(
  node: Dict | undefined,
  key: "Names" | "Nums",
  limits: Partial<Limits> | undefined,
  seen = new Set<Dict>(),
  depth = 0,
): Promise<[PdfValue, PdfValue][]> {
  checkLimit("nesting", depth, limits);
  if (!node || seen.has(node)) return [];
  seen.add(node);
  const list = await whenLoaded(() => node.list(key));
  const parts = [
    Array.from({ length: list.length >> 1 }, (_, i): [PdfValue, PdfValue] => [list[2 * i], list[2 * i + 1]]),
  ];
  for (const kid of await whenLoaded(() => node.dicts("Kids")))
    parts.push(await treeEntries(kid, key, limits, seen, depth + 1));
  return parts.flat();
}

/** The entries of one of the catalog's name trees. */
export async function namedEntries(
  catalog: Dict,
  tree: string,
  limits: Partial<Limits> | undefined,
): Promise<[PdfValue, PdfValue][]> {
  return treeEntries(await whenLoaded(() => catalog.dict("Names")?.dict(tree)), "Names", limits);
}

/**
 * A document's pages, and what names them: labels, destinations and the outline. The methods that are not
 * asynchronous may throw `NotLoaded`.
 */
export class Structure {
  /** The page dictionaries, with the entries that they inherit. A page that the file has lost is `undefined`. */
  readonly pages: (Dict | undefined)[] = [];
  /** The object numbers of the page tree's other nodes. */
  readonly branches = new Set<number | undefined>();
  labelRanges: [PdfValue, PdfValue][] = [];
  private readonly numbers = new Map<PdfValue, number>();
  private destinations: Map<string, PdfValue> | undefined;

  private constructor(
    private readonly catalog: Dict,
    private readonly limits: Partial<Limits> | undefined,
  ) {}

  static async read(catalog: Dict, limits: Partial<Limits> | undefined): Promise<Structure> {
    const structure = new Structure(catalog, limits);
    await structure.collectPages(await whenLoaded(() => catalog.dict("Pages")), new Dict(), new Set(), 0);
    if (structure.pages.length === 0) throw new JpmError("damaged", "this PDF has no pages; it may be cut short");
    structure.labelRanges = await treeEntries(await whenLoaded(() => catalog.dict("PageLabels")), "Nums", limits);
    return structure;
  }

  /** Gives a page's label. One that only repeats the page's number is dropped, unless the file shows it is meant. */
  label(number: number): string | undefined {
    const [first, range] = this.labelRanges.findLast(([index]) => typeof index === "number" && index < number) ?? [];
    if (!(range instanceof Dict)) return undefined;
    const count = Math.round((range.number("St") ?? 1) + number - 1 - Number(first));
    const label = (range.text("P") ?? "") + numeral(range.name("S"), count);
    const ours = this.pages[number - 1]?.dict(PAGE_KEY);
    const isMeant = ours ? ours.get("Labelled") : this.labelRanges.length > 1;
    return label && (isMeant || label !== String(number)) ? label : undefined;
  }

  /** The array that a destination, which may be given by name, stands for. */
  destination(stated: PdfValue): PdfValue[] {
    let place: PdfValue = stated instanceof Uint8Array ? bytesToString(stated) : stated;
    if (typeof place === "string") {
      if (!this.destinations) throw new NotLoaded(() => this.readDestinations());
      place = this.destinations.get(place) ?? this.catalog.dict("Dests")?.get(place);
    }
    if (place instanceof Dict) place = place.get("D");
    return Array.isArray(place) ? place : [];
  }

  /** The page that a link or an outline item leads to. */
  target(item: Dict): number | undefined {
    const action = item.dict("A");
    const [page] = this.destination(item.get("Dest") ?? (action?.name("S") === "GoTo" ? action.get("D") : undefined));
    return typeof page === "number" && this.pages[page] ? page + 1 : this.numbers.get(page);
  }

  /** The address that a link leads to. A relative one is joined to the document's base, if that has one. */
  address(link: Dict): string | undefined {
    const stored = [link.dict("A")?.bytes("URI"), this.catalog.dict("URI")?.bytes("Base")];
    const [uri, base] = stored.map((bytes) => bytes && new TextDecoder().decode(bytes));
    return uri && base && !URL.canParse(uri) && URL.canParse(uri, base) ? new URL(uri, base).href : uri;
  }

  /**
   * An item that leads to no page takes that of its first child. Without children it is left out, and `onLost` is told.
   */
  async outline(onLost?: () => void): Promise<OutlineItem[]> {
    const seen = new Set<Dict>();
    const itemsOf = async (parent: Dict | undefined, depth: number): Promise<OutlineItem[]> => {
      checkLimit("nesting", depth, this.limits);
      const items: OutlineItem[] = [];
      for (let next = await whenLoaded(() => parent?.dict("First")); next && !seen.has(next); ) {
        const item: Dict = next;
        seen.add(item);
        const children = await itemsOf(item, depth + 1);
        const page = (await whenLoaded(() => this.target(item))) ?? children.at(0)?.page;
        if (page) items.push({ title: (await whenLoaded(() => item.text("Title"))) ?? "", page, children });
        else onLost?.();
        next = await whenLoaded(() => item.dict("Next"));
      }
      return items;
    };
    return itemsOf(await whenLoaded(() => this.catalog.dict("Outlines")), 0);
  }

  private async readDestinations(): Promise<void> {
    const named = await namedEntries(this.catalog, "Dests", this.limits);
    this.destinations = new Map(
      named.map(([name, target]) => [name instanceof Uint8Array ? bytesToString(name) : "", target]),
    );
  }

  private async collectPages(node: PdfValue, parent: Dict, seen: Set<Dict>, depth: number): Promise<void> {
    checkLimit("nesting", depth, this.limits);
    checkLimit("pages", this.pages.length, this.limits);
    if (!(node instanceof Dict)) {
      this.pages.push(undefined);
      return;
    }
    const entries = new Map(node.entries);
    for (const key of INHERITED) if (!node.has(key) && parent.has(key)) entries.set(key, parent.entries.get(key));
    const inheriting = Object.assign(new Dict(entries), { id: node.id });
    const type = await whenLoaded(() => node.name("Type"));
    if (type === "Page" || (type !== "Pages" && !node.has("Kids"))) {
      this.numbers.set(node, this.numbers.get(node) ?? this.pages.length + 1);
      this.pages.push(inheriting);
      return;
    }
    if (seen.has(node)) throw new JpmError("damaged", "the PDF's tree of pages leads back into itself");
    seen.add(node);
    this.branches.add(node.id);
    for (const kid of await whenLoaded(() => node.list("Kids")))
      await this.collectPages(kid, inheriting, seen, depth + 1);
  }
}
