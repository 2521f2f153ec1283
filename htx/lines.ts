import { isBlank } from "./content-model.js";
import { type Htx, isTextElement, type TextElement } from "./model.js";
import { collapseSpace, needsSpace } from "./writing-systems.js";

/** A word, a character outside any word, or loose text, which may hold spaces. */
export interface TextRun {
  text: string;
  /** The `word` or `char` element. Loose text has none. */
  element: TextElement | undefined;
  spaceBefore: boolean;
}

/** A `line`, or text that stands directly in a region or a paragraph. It is never empty. */
export interface LineRuns {
  runs: TextRun[];
  /** The elements from `hiddentext` down to the one that holds the runs. */
  path: TextElement[];
  /** The indexes of the line's region and paragraph, each counted from 0 through the page. */
  region: number;
  paragraph: number;
}

/** The text of a word, a character or an alternative. White space that indents its children is not text. */
export function spelling({ kind, children }: TextElement): string {
  let text = "";
  for (const child of children) {
    if (typeof child === "string") text += collapseSpace(child);
    else if (isTextElement(child) && child.kind === "char") text += spelling(child);
  }
  if (kind === "word" || kind === "altword") return collapseSpace(text);
  const isSpace = text === "" && children.some((child) => child === " " || (children.length === 1 && isBlank(child)));
  return isSpace ? " " : text;
}

/** What stands between two runs: nothing, white space, or a `char` that is a space. */
type Gap = "none" | "space" | "stated";

function isSpaced(before: TextRun, gap: Gap, text: string, element: TextElement | undefined): boolean {
  if (gap === "stated") return true;
  const [left, right] = [before.element?.kind, element?.kind];
  if (left === "char" && right === "char") return false;
  if (gap === "none" && (left !== "word" || right !== "word")) {
    // Punctuation that touches a word belongs to it; letters are another word.
    if (left !== "word" && right !== "word") return false;
    if (!/[\p{L}\p{N}]/u.test(left === "word" ? text[0] : before.text.slice(-1))) return false;
  }
  return needsSpace(before.text, text);
}

class LineCollector {
  readonly lines: LineRuns[] = [];
  private runs: TextRun[] = [];
  private gap: Gap = "none";
  private startsRegion = true;
  private startsParagraph = true;

  visit(path: TextElement[]): void {
    for (const child of path[path.length - 1].children) {
      if (typeof child === "string") this.addLoose(child);
      else if (!isTextElement(child)) continue;
      else if (child.kind === "word" || child.kind === "char") this.add(spelling(child), child);
      else if (child.kind === "snippet") this.addSpace();
      else if (child.kind === "line" || child.kind === "paragraph" || child.kind === "region") {
        this.endLine(path);
        this.divide(child);
        this.visit([...path, child]);
        this.divide(child);
      }
    }
    this.endLine(path);
  }

  private divide({ kind }: TextElement): void {
    this.startsRegion ||= kind === "region";
    this.startsParagraph ||= kind !== "line";
  }

  private addSpace(): void {
    if (this.gap === "none") this.gap = "space";
  }

  private addLoose(text: string): void {
    if (/^[ \t\n\r]/.test(text)) this.addSpace();
    this.add(collapseSpace(text), undefined);
    if (text !== "" && isBlank(text.slice(-1))) this.addSpace();
  }

  private add(text: string, element: TextElement | undefined): void {
    if (text === " ") this.gap = "stated";
    if (text === "" || text === " ") return;
    const before = this.runs.at(-1);
    this.runs.push({ text, element, spaceBefore: before !== undefined && isSpaced(before, this.gap, text, element) });
    this.gap = "none";
  }

  private endLine(path: TextElement[]): void {
    if (this.runs.length === 0) return;
    const last = this.lines.at(-1);
    const region = last ? last.region + Number(this.startsRegion) : 0;
    const paragraph = last ? last.paragraph + Number(this.startsParagraph) : 0;
    this.lines.push({ runs: this.runs, path, region, paragraph });
    this.runs = [];
    this.startsRegion = false;
    this.startsParagraph = false;
  }
}

/** The lines of a page in reading order, which is the order of the document. */
export function lineRunsOf({ text }: Htx): LineRuns[] {
  const collector = new LineCollector();
  if (text) collector.visit([text]);
  return collector.lines;
}

export function textOfRuns(runs: readonly TextRun[]): string {
  let text = "";
  for (const run of runs) text += run.spaceBefore ? ` ${run.text}` : run.text;
  return text;
}
