// The syntax in which DjVuLibre's djvused prints text and outlines.
import { JpmError } from "../../src/core/error.js";
import { checkLimit, type Limits } from "../../src/core/limits.js";
import { decodeText } from "../xml/encoding.js";

/** A list, a string, or a number, a symbol or a comment as it is written. */
export type Expression = Expression[] | string | { atom: string };

/** Nesting stops here even if the limit is raised, so that recursion cannot overflow the stack. */
const MAX_DEPTH = 1000;
const ESCAPES: Record<string, string> = { a: "\x07", b: "\b", t: "\t", n: "\n", v: "\v", f: "\f", r: "\r", "\n": "" };

/** Octal escapes are the bytes of UTF-8. */
function unescaped(text: string): string {
  return text.replace(/((?:\\[0-7]{1,3}){1,9996})|\\(.)/gs, (_, octal: string | undefined, letter: string) => {
    if (!octal) return ESCAPES[letter] ?? letter;
    const bytes = Uint8Array.from(octal.slice(1).split("\\"), (digits) => Number.parseInt(digits, 8));
    return decodeText(bytes);
  });
}

function stringEnd(source: string, start: number): number {
  for (let at = start; at < source.length; at += source[at] === "\\" ? 2 : 1) if (source[at] === '"') return at;
  throw new JpmError("damaged", "the djvused text ends within a string");
}

export function parseExpressions(source: string, limits?: Partial<Limits>): Expression[] {
  const open: Expression[][] = [[]];
  const token = /[()"]|#.*|[^\s()";]+/g;
  for (let match = token.exec(source); match; match = token.exec(source)) {
    const list = open[open.length - 1];
    if (match[0] === "(") {
      list.push(open[open.push([]) - 1]);
      checkLimit("nesting", open.length - 1, open.length > MAX_DEPTH ? { nesting: MAX_DEPTH - 1 } : limits);
    } else if (match[0] === ")") {
      if (open.length === 1) throw new JpmError("damaged", "the djvused text closes more parentheses than it opens");
      open.pop();
    } else if (match[0] === '"') {
      const end = stringEnd(source, token.lastIndex);
      list.push(unescaped(source.slice(token.lastIndex, end)));
      token.lastIndex = end + 1;
    } else list.push({ atom: match[0] });
  }
  if (open.length > 1) throw new JpmError("damaged", "the djvused text ends before its parentheses are closed");
  return open[0];
}

/** The number, symbol or comment that an expression is, or else an empty string. */
export function atomOf(expression: Expression | undefined): string {
  return typeof expression === "object" && "atom" in expression ? expression.atom : "";
}
