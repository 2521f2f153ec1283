import { JpmError } from "../../core/error.js";
import { checkLimit, type Limits } from "../../core/limits.js";
import type { OutlineItem } from "../../document/model/outline.js";
import { romanNumeral } from "../../document/model/page-labels.js";
import { PAGE_KEY } from "../conventions.js";
import { textOf } from "./load.js";
import { bytesToString, Dict, type PdfValue } from "./objects.js";

const INHERITED = ["Resources", "MediaBox", "CropBox", "Rotate"];

/** The numbering styles of ISO 32000-1, 12.4.2. */
function numeral(style: string | undefined, number: number): string {
  if (!style) return "";
  if (style === "D" || number < 1 || number > 5000) return String(number);
  const letter = String.fromCharCode(65 + ((number - 1) % 26));
  const capitals = /r/i.test(style) ? romanNumeral(number).toUpperCase() : letter.repeat(Math.ceil(number / 26));
  return style === style.toLowerCase() ? capitals.toLowerCase() : capitals;
}

/** A document's pages, and what names them: labels, destinations and the outline. */
export class Structure {
  /** The page dictionaries, with the entries that they inherit. A page that the file has lost is `undefined`. */
  readonly pages: (Dict | undefined)[] = [];
  private readonly numbers = new Map<PdfValue, number>();
  private readonly labelRanges: [PdfValue, PdfValue][];
  private readonly destinations: Map<string, PdfValue>;

  constructor(
    private readonly catalog: Dict,
    private readonly limits: Partial<Limits> | undefined,
  ) {
    const root = catalog.dict("Pages");
    if (root) this.collectPages(root, new Dict(), new Set(), 0);
    if (this.pages.length === 0) throw new JpmError("damaged", "this PDF has no pages; it may be cut short");
    this.labelRanges = this.treeEntries(catalog.dict("PageLabels"), "Nums");
    const named = this.treeEntries(catalog.dict("Names")?.dict("Dests"), "Names");
    this.destinations = new Map(
      named.map(([name, target]) => [name instanceof Uint8Array ? bytesToString(name) : "", target]),
    );
  }

  /** Gives a page's label. One that only repeats the page's number is dropped, unless the file shows it is meant. */
  label(number: number): string | undefined {
    const [first, range] = this.labelRanges.findLast(([index]) => typeof index === "number" && index < number) ?? [];
    if (!(range instanceof Dict)) return undefined;
    const count = Math.round((range.number("St") ?? 1) + number - 1 - Number(first));
    const label = (textOf(range.bytes("P")) ?? "") + numeral(range.name("S"), count);
    const ours = this.pages[number - 1]?.dict(PAGE_KEY);
    const isMeant = ours ? ours.get("Labelled") : this.labelRanges.length > 1;
    return label && (isMeant || label !== String(number)) ? label : undefined;
  }

  /** The page that a link or an outline item leads to. */
  target(item: Dict): number | undefined {
    const action = item.dict("A");
    let place = item.get("Dest") ?? (action?.name("S") === "GoTo" ? action.get("D") : undefined);
    if (place instanceof Uint8Array) place = bytesToString(place);
    if (typeof place === "string") place = this.destinations.get(place) ?? this.catalog.dict("Dests")?.get(place);
    if (place instanceof Dict) place = place.get("D");
    const [page] = Array.isArray(place) ? place : [];
    return typeof page === "number" && this.pages[page] ? page + 1 : this.numbers.get(page);
  }

  /** An item that leads nowhere takes the page of its first child, and without children is left out. */
  outline(parent = this.catalog.dict("Outlines"), seen = new Set<Dict>(), depth = 0): OutlineItem[] {
    checkLimit("nesting", depth, this.limits);
    const items: OutlineItem[] = [];
    for (let item = parent?.dict("First"); item && !seen.has(item); item = item.dict("Next")) {
      seen.add(item);
      const children = this.outline(item, seen, depth + 1);
      const page = this.target(item) ?? children.at(0)?.page;
      if (page) items.push({ title: (textOf(item.bytes("Title")) ?? "").replace(/\0+$/, ""), page, children });
    }
    return items;
  }

  private collectPages(node: PdfValue, parent: Dict, seen: Set<Dict>, depth: number): void {
    checkLimit("nesting", depth, this.limits);
    checkLimit("pages", this.pages.length, this.limits);
    if (!(node instanceof Dict)) {
      this.pages.push(undefined);
      return;
    }
    const inheriting = new Dict((key) => node.get(key) ?? (INHERITED.includes(key) ? parent.get(key) : undefined));
    if (node.name("Type") === "Page" || (node.name("Type") !== "Pages" && !node.get("Kids"))) {
      this.numbers.set(node, this.numbers.get(node) ?? this.pages.length + 1);
      this.pages.push(inheriting);
      return;
    }
    if (seen.has(node)) throw new JpmError("damaged", "the PDF's tree of pages leads back into itself");
    seen.add(node);
    for (const kid of node.list("Kids")) this.collectPages(kid, inheriting, seen, depth + 1);
  }

  /** The keys and values of a name tree or a number tree, in order. */
  private treeEntries(node: Dict | undefined, key: string, seen = new Set<Dict>(), depth = 0): [PdfValue, PdfValue][] {
    checkLimit("nesting", depth, this.limits);
    if (!node || seen.has(node)) return [];
    seen.add(node);
    const list = node.list(key);
    const own = Array.from({ length: list.length >> 1 }, (_, i): [PdfValue, PdfValue] => [
      list[2 * i],
      list[2 * i + 1],
    ]);
    return own.concat(node.dicts("Kids").flatMap((kid) => this.treeEntries(kid, key, seen, depth + 1)));
  }
}
