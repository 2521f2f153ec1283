// An outline as people write it: JSON, djvused bookmarks, a table, or a line for each entry with its page last and its
// depth shown by indenting.

import { atomOf, type Expression, parseExpressions } from "../../../htx/import/s-expressions.js";
import { withoutForbidden } from "../../../htx/xml/escape.js";
import { JpmError } from "../../core/error.js";
import { checkLimit } from "../../core/limits.js";
import type { OutlineItem } from "./outline.js";
import { type OutlineRow, rowsOf } from "./outline-file-rows.js";

/** An item of an outline file, whose page has yet to be looked up. */
export interface OutlineEntry extends Omit<OutlineRow, "depth" | "page"> {
  /** A page number, or a name that is first tried as a label. */
  page: number | string;
  children: OutlineEntry[];
}

function fromJson(value: unknown, depth = 1): OutlineEntry[] {
  checkLimit("nesting", depth, undefined);
  if (!Array.isArray(value)) throw new JpmError("damaged", "an outline in JSON is a list of { title, page, children }");
  return value.map((item) => {
    const { title, page, children } = item ?? {};
    if (typeof title !== "string" || !(Number.isInteger(page) || typeof page === "string")) {
      throw new JpmError(
        "damaged",
        `each entry needs a title and a whole page number or a label: ${JSON.stringify(item).slice(0, 60)}`,
      );
    }
    return { title, page, children: fromJson(children ?? [], depth + 1) };
  });
}

function fromBookmark(bookmark: Expression): OutlineEntry {
  const [title, url, ...rest] = Array.isArray(bookmark) ? bookmark : [];
  if (typeof title !== "string" || typeof url !== "string")
    throw new JpmError("damaged", 'each bookmark needs a title and a page, as in ("Preface" "#1")');
  const children = rest.map(fromBookmark);
  // A heading that only groups others has no page of its own.
  const page = /^#\d+$/.test(url) ? Number(url.slice(1)) : (/^#(.+)/.exec(url)?.[1] ?? children[0]?.page);
  if (page === undefined) throw new JpmError("damaged", `the bookmark "${title.slice(0, 60)}" leads to no page`);
  return { title, page, children };
}

function fromBookmarks(text: string): OutlineEntry[] {
  const lists = parseExpressions(text).filter((each) => Array.isArray(each));
  return lists.flatMap((list) => (atomOf(list[0]) === "bookmarks" ? list.slice(1).map(fromBookmark) : []));
}

function fromRows(rows: OutlineRow[]): OutlineEntry[] {
  if (rows.length === 0) throw new JpmError("damaged", "the outline has no entries; --outline none removes one");
  const untitled = rows.find(({ title }) => title === "");
  if (untitled) throw new JpmError("damaged", `the entry for page ${untitled.page} has no title`);
  const isNumber = ({ page }: OutlineRow): boolean => /^\d+$/.test(page);
  // An outline with a page "iv" was copied from the printed contents, so its "1" is the page on which 1 is printed.
  const isPrinted = !rows.every(isNumber);
  const root: OutlineEntry[] = [];
  const open = [{ depth: -1, children: root }];
  for (const { depth, ...row } of rows) {
    while (open[open.length - 1].depth >= depth) open.pop();
    const entry = {
      ...row,
      title: withoutForbidden(row.title),
      page: isPrinted ? row.page : Number(row.page),
      children: [],
    };
    open[open.length - 1].children.push(entry);
    checkLimit("nesting", open.push({ depth, children: entry.children }), undefined);
  }
  return root;
}

/** Also takes what `jpmkit info --json` prints. */
export function parseOutline(text: string): OutlineEntry[] {
  if (/^\s*(set-outline\s+)?\(\s*bookmarks\s*[()]/.test(text)) return fromBookmarks(text);
  if (!/^\s*(\[\s*[{\]]|\{\s*")/.test(text)) return fromRows(rowsOf(text));
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (cause) {
    throw new JpmError("damaged", `the outline is not valid JSON: ${(cause as Error).message}`, { cause });
  }
  return fromJson((value as { outline?: unknown }).outline ?? value);
}

/** The lines that `parseOutline` reads. */
export function formatOutline(items: OutlineItem[], indent = ""): string[] {
  return items.flatMap(({ title, page, children }) => [
    `${indent}${title}  ${page}`,
    ...formatOutline(children, `${indent}  `),
  ]);
}
