import { isTextElement, type TextElement, type TextKind, type TextNode } from "./model.js";

/** A break of the rules of HTX. */
export interface Finding {
  /** An error breaks the standard. A warning is about something that is only unusual. */
  severity: "error" | "warning";
  /** The name of the rule, such as `htx-structure`. */
  rule: string;
  /** What is wrong, in one line for a person. */
  message: string;
}

export type ReportFinding = (severity: Finding["severity"], rule: string, message: string) => void;

/** What each element may hold. The schema of ISO/IEC 15444-6 has no `line` in `region`, but its prose does. */
const CONTENT: Record<TextKind, readonly (TextKind | "text")[]> = {
  hiddentext: ["param", "region"],
  region: ["text", "param", "paragraph", "line", "word", "char", "snippet"],
  paragraph: ["text", "param", "line", "word", "char", "snippet"],
  line: ["text", "param", "word", "char", "snippet"],
  word: ["text", "param", "char", "snippet", "altword"],
  altword: ["text", "param", "char", "snippet"],
  char: ["text", "param", "altchar"],
  altchar: ["text", "param"],
  snippet: ["param"],
  param: ["text"],
};

export function isTextKind(name: string): name is TextKind {
  return Object.hasOwn(CONTENT, name);
}

export function isBlank(node: TextNode): boolean {
  return typeof node === "string" && !/[^ \t\n\r]/.test(node);
}

/** Splits `nodes` at each one that `isDivider` picks, and maps the runs between. */
export function mapRuns(
  nodes: TextNode[],
  isDivider: (node: TextNode) => boolean,
  map: (run: TextNode[]) => TextNode[],
): TextNode[] {
  const groups: TextNode[][] = [];
  let start = 0;
  for (let end = 0; end <= nodes.length; end++) {
    if (end < nodes.length && !isDivider(nodes[end])) continue;
    if (end > start) groups.push(map(nodes.slice(start, end)));
    groups.push(nodes.slice(end, end + 1));
    start = end + 1;
  }
  return groups.flat();
}

function conformChildren(
  kind: TextKind,
  children: TextNode[],
  report?: ReportFinding,
  into: TextNode[] = [],
): TextNode[] {
  for (const child of children) {
    if (typeof child === "string") {
      if (CONTENT[kind].includes("text")) into.push(child);
      else if (!isBlank(child)) report?.("error", "htx-structure", `<${kind}> may not hold text`);
    } else if (!isTextElement(child)) into.push(child);
    else if (CONTENT[kind].includes(child.kind)) into.push(conformNesting(child, report));
    else {
      report?.("error", "htx-structure", `<${kind}> may not hold <${child.kind}>`);
      const isPageText = child.kind !== "altword" && child.kind !== "altchar" && child.kind !== "param";
      if (isPageText) conformChildren(kind, [" ", ...child.children, " "], report, into);
    }
  }
  return into;
}

/** Mends what is nested against the rules, and keeps its text. */
export function conformNesting(element: TextElement, report?: ReportFinding): TextElement {
  let { children } = element;
  if (element.kind === "hiddentext") {
    const belongs = (node: TextNode): boolean =>
      typeof node !== "string" && (!isTextElement(node) || CONTENT.hiddentext.includes(node.kind));
    children = mapRuns(children, belongs, (run) => {
      if (run.every(isBlank)) return [];
      report?.("error", "htx-structure", "<hiddentext> holds text outside any <region>");
      return [{ kind: "region", children: run }];
    });
  }
  return { ...element, children: conformChildren(element.kind, children, report) };
}
