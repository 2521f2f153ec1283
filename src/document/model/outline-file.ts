// An outline as people write it: JSON, or a line for each entry with its page last and its depth shown by indenting.
import { JpmError } from "../../core/error.js";
import { checkLimit } from "../../core/limits.js";
import type { OutlineItem } from "./outline.js";

function fromJson(value: unknown, depth = 1): OutlineItem[] {
  checkLimit("nesting", depth, undefined);
  if (!Array.isArray(value)) throw new JpmError("damaged", "an outline in JSON is a list of { title, page, children }");
  return value.map((item) => {
    const { title, page, children = [] } = item ?? {};
    if (typeof title !== "string" || !Number.isInteger(page)) {
      throw new JpmError(
        "damaged",
        `each entry needs a title and a whole page number: ${JSON.stringify(item).slice(0, 60)}`,
      );
    }
    return { title, page, children: fromJson(children, depth + 1) };
  });
}

/** A spreadsheet quotes a cell that holds its separator. */
function unquote(title: string): string {
  return /^"(?:[^"]|"")*"$/.test(title) ? title.slice(1, -1).replaceAll('""', '"') : title;
}

function fromLines(text: string): OutlineItem[] {
  const root: OutlineItem[] = [];
  const open = [{ indent: -1, children: root }];
  for (const [index, line] of text.split(/\r\n|\r|\n/).entries()) {
    const entry = line.trim();
    if (entry === "") continue;
    const [, separator, page] = /(\t[\t ]*|\s?\.{3,}\s?|\s)(\d+)$/.exec(entry.slice(-200)) ?? [];
    if (!page)
      throw new JpmError("damaged", `line ${index + 1} does not end in a page number, as in "Chapter 1 <tab> 12"`);
    const title = entry.slice(0, -separator.length - page.length).trimEnd();
    const indent = line.length - line.trimStart().length;
    while (open[open.length - 1].indent >= indent) open.pop();
    const item = { title: separator[0] === "\t" ? unquote(title) : title, page: Number(page), children: [] };
    open[open.length - 1].children.push(item);
    checkLimit("nesting", open.push({ indent, children: item.children }), undefined);
  }
  return root;
}

/** Also takes what `jpmkit info --json` prints. */
export function parseOutline(text: string): OutlineItem[] {
  if (!/^\s*(\[\s*[{\]]|\{\s*")/.test(text)) return fromLines(text);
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
