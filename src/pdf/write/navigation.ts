import type { Warn } from "../../core/error.js";
import type { Collection } from "../../document/model/coded-page.js";
import { pagesOf } from "../../document/model/contents.js";
import { type OutlineItem, outlineOf } from "../../document/model/outline.js";
import { findCollection } from "../../document/read/page-address.js";
import type { PdfFile } from "./file.js";
import { type Dictionary, reference, textString, type Value } from "./syntax.js";

/** Page labels, the outline and the ends of links: all that has to wait until the pages are known. */
export class Navigation {
  /** Each page's object, by its place in the document from 0. A page that was left out has none. */
  private readonly pages: (number | undefined)[] = [];
  private readonly byLabel = new Map<string, number>();
  private readonly destinations = new Map<string, { id: number; page: string; collection?: string }>();
  private readonly labels: Value[] = [];
  private written = 0;
  private isLabelled = false;
  private otherLabel: string | undefined;
  /** The number that would carry on the last range of page labels. */
  private nextNumber: number | undefined;

  constructor(private readonly file: PdfFile) {}

  skipPage(): void {
    this.pages.push(undefined);
  }

  addPage(id: number, label: string | undefined, otherLabels: readonly string[] = []): void {
    this.pages.push(id);
    for (const name of [label, ...otherLabels])
      if (name !== undefined && !this.byLabel.has(name)) this.byLabel.set(name, id);
    this.otherLabel ??= otherLabels[0];
    this.isLabelled ||= label !== undefined;
    const text = label ?? String(this.written + 1);
    const number = /^[1-9]\d{0,8}$/.test(text) ? Number(text) : undefined;
    if (number === undefined) this.labels.push(this.written, { P: textString(text) });
    else if (number !== this.nextNumber) this.labels.push(this.written, { S: "/D", St: number });
    this.nextNumber = number && number + 1;
    this.written++;
  }

  /** A reference to the destination for a page's number or label. A number may count in the collection with a label. */
  destination(page: string, collection?: string): string {
    const key = JSON.stringify([page, collection]);
    const id = this.destinations.get(key)?.id ?? this.file.reserve();
    this.destinations.set(key, { id, page, collection });
    return reference(id);
  }

  /** Returns the catalog's entries. */
  finish(contents: Collection | undefined, warn: Warn): Dictionary {
    if (this.otherLabel !== undefined)
      warn(`a PDF page has one label, so further labels, such as "${this.otherLabel}", are left out`);
    // A link counts the pages that were written, as it does in a JPM file.
    const written = this.pages.filter((id) => id !== undefined);
    for (const { id, page, collection } of this.destinations.values()) {
      const found = collection && contents && findCollection(contents, collection);
      const counted = found ? pagesOf(found).map((number) => this.pages[number - 1]) : written;
      const target = (/^\d+$/.test(page) ? counted[Number(page) - 1] : undefined) ?? this.byLabel.get(page);
      this.file.object(target ? [reference(target), "/Fit"] : "null", id);
    }
    const outline = outlineOf(contents);
    const Outlines = outline.length > 0 ? this.writeOutline(outline) : undefined;
    return {
      Outlines,
      PageMode: Outlines && "/UseOutlines",
      PageLabels: this.isLabelled ? { Nums: this.labels } : undefined,
    };
  }

  private writeOutline(outline: OutlineItem[]): string {
    const id = this.file.reserve();
    return this.file.object({ Type: "/Outlines", ...this.writeItems(outline, id), Count: outline.length }, id);
  }

  private writeItems(items: OutlineItem[], parent: number): Dictionary {
    const ids = items.map(() => this.file.reserve());
    const link = (index: number): string | undefined => (ids[index] ? reference(ids[index]) : undefined);
    for (const [index, { title, page, children }] of items.entries()) {
      const item = {
        Title: textString(title),
        Parent: reference(parent),
        Prev: link(index - 1),
        Next: link(index + 1),
        Dest: [reference(this.nearestPage(page)), "/Fit"],
        ...this.writeItems(children, ids[index]),
        // A negative count shows the item closed.
        Count: -children.length || undefined,
      };
      this.file.object(item, ids[index]);
    }
    return { First: link(0), Last: link(ids.length - 1) };
  }

  /** A chapter whose first page was left out starts at its next. */
  private nearestPage(number: number): number {
    const { pages } = this;
    return (pages[number - 1] ?? pages.find((id, index) => id && index >= number) ?? pages.findLast(Boolean)) as number;
  }
}
