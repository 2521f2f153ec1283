import { JpmError, type Warn } from "../../core/error.js";
import type { OutlineItem } from "./outline.js";
import type { OutlineEntry } from "./outline-file.js";
import { romanValue } from "./page-labels.js";

/** Gives the number of the page with a label. */
type FindLabel = (label: string) => Promise<number | undefined>;

/** Looks up the pages that an outline file names by label. A number or a numeral that is no label counts pages. */
export async function resolveOutline(entries: OutlineEntry[], find: FindLabel, warn: Warn): Promise<OutlineItem[]> {
  const counted: string[] = [];
  let usesLabels = false;

  async function pageNamed(name: string): Promise<number> {
    const labelled = (await find(name)) ?? (await find(name.toLowerCase())) ?? (await find(name.toUpperCase()));
    usesLabels ||= labelled !== undefined;
    if (labelled !== undefined) return labelled;
    const value = /^\d+$/.test(name) ? Number(name) : romanValue(name);
    if (value === undefined)
      throw new JpmError("damaged", `"${name.slice(0, 60)}" is neither a page number nor the label of a page`);
    counted.push(name);
    return value;
  }

  async function resolve(level: OutlineEntry[]): Promise<OutlineItem[]> {
    const items: OutlineItem[] = [];
    for (const { title, page, asLabel, children } of level) {
      const labelled = asLabel && (await find(asLabel.page));
      const item =
        asLabel && labelled
          ? { title: asLabel.title, page: labelled }
          : { title, page: typeof page === "number" ? page : await pageNamed(page) };
      items.push({ ...item, children: await resolve(children) });
    }
    return items;
  }

  const outline = await resolve(entries);
  const doubtful = counted.find((name) => usesLabels || !/^\d/.test(name));
  if (doubtful)
    warn(`no page has the label "${doubtful}", so it was counted from the first page; --number sets labels`);
  return outline;
}
