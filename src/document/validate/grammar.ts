// Which boxes may stand where, how often, and in what order.
import { typeName } from "../../../boxes/box.js";
import { kindOf } from "../../../boxes/registry.js";
import { type BoxNode, parseTree } from "../format/box-node.js";
import type { ValidationReport } from "./findings.js";
import { checkValues } from "./values.js";

const ANY = Number.POSITIVE_INFINITY;
type BoxCounts = Record<string, [least: number, most: number]>;

const METADATA: BoxCounts = { "xml ": [0, ANY], uuid: [0, ANY] };
const LABEL_AND_METADATA: BoxCounts = { ...METADATA, "lbl ": [0, ANY] };

export const TOP_LEVEL: BoxCounts = {
  "jP  ": [1, 1],
  ftyp: [1, 1],
  mhdr: [1, 1],
  jp2h: [0, 1],
  dtbl: [0, 1],
  pcol: [1, ANY],
  ...Object.fromEntries(
    ["sdat", "page", "ftbl", "jp2c", "mdat", "htxb", "jp2i", "uinf", "sref", "cref"].map((type) => [type, [0, ANY]]),
  ),
  ...METADATA,
};

const CHILDREN: Record<string, BoxCounts> = {
  pcol: { ppcl: [0, 1], pagt: [1, 1], ...LABEL_AND_METADATA },
  page: {
    phdr: [1, 1],
    ppcl: [0, 1],
    "res ": [0, 1],
    bclr: [0, 1],
    htxb: [0, 1],
    phtx: [0, 1],
    lobj: [0, ANY],
    ...LABEL_AND_METADATA,
  },
  lobj: { lhdr: [1, 1], objc: [1, 2], ...LABEL_AND_METADATA },
  objc: { ohdr: [1, 1], bclr: [0, 1], scal: [0, 1], jp2h: [0, 1], ...LABEL_AND_METADATA },
  jp2h: {
    ihdr: [1, 1],
    bpcc: [0, 1],
    colr: [1, ANY],
    pclr: [0, 1],
    cmap: [0, 1],
    cdef: [0, 1],
    "res ": [0, 1],
    ...METADATA,
  },
  bclr: { bcvl: [1, 1], colr: [1, ANY], bpcc: [0, 1] },
  "res ": { resc: [0, 1], resd: [0, 1] },
  htxb: { "lbl ": [0, 1], ...METADATA },
  phtx: { flst: [1, 1], "lbl ": [0, 1], ...METADATA },
  ftbl: { flst: [1, 1] },
  cref: { flst: [1, 1] },
  dtbl: { "url ": [0, ANY] },
  uinf: { ulst: [1, 1], "url ": [1, 1] },
};

const FIRST: Record<string, string> = { page: "phdr", lobj: "lhdr", objc: "ohdr", jp2h: "ihdr" };

function nameOf(type: string): string {
  return `${kindOf(type)?.name} box`;
}

export function checkPlace(box: BoxNode, allowed: BoxCounts, parent: string, report: ValidationReport): void {
  if (!kindOf(box.type) || box.type === "free" || allowed[box.type]) return;
  report.error("box-place", `a ${nameOf(box.type)} may not stand in ${parent}`, box);
}

export function checkCounts(
  counts: Map<string, number>,
  allowed: BoxCounts,
  report: ValidationReport,
  parent?: BoxNode,
): void {
  for (const [type, [least, most]] of Object.entries(allowed)) {
    const count = counts.get(type) ?? 0;
    if (count < least) report.error("box-missing", `the ${nameOf(type)} is missing`, parent);
    if (count > most)
      report.error("box-count", `the ${nameOf(type)} stands ${count} times; at most ${most} may`, parent);
  }
}

function checkChildren(node: BoxNode, children: BoxNode[], report: ValidationReport): void {
  const allowed = CHILDREN[node.type];
  const counts = new Map<string, number>();
  for (const box of children) {
    counts.set(box.type, (counts.get(box.type) ?? 0) + 1);
    checkPlace(box, allowed, `a ${nameOf(node.type)}`, report);
    checkBox(box, report);
  }
  checkCounts(counts, allowed, report, node);
  const types = children.map(({ type }) => type).filter((type) => type !== "free");
  const first = FIRST[node.type];
  if (types.indexOf(first) > 0) report.error("box-order", `the ${nameOf(first)} must come first`, node);
  if (types.includes("scal") && types.includes("jp2h") && types[types.indexOf("scal") + 1] !== "jp2h") {
    report.error("box-order", "the JP2 header box must directly follow the object scale box", node);
  }
}

/** Checks the syntax and the values of a box, and of all the boxes within it. */
export function checkBox(node: BoxNode, report: ValidationReport): void {
  const kind = kindOf(node.type);
  if (!kind) return;
  try {
    const { value, spareBytes } = kind.inspect(node);
    if (spareBytes > 0)
      report.warning("box-length", `the ${typeName(node.type)} box has ${spareBytes} bytes too many`, node);
    checkValues(node, report);
    if (!CHILDREN[node.type]) return;
    const boxes = node.children.length > 0 ? undefined : (value.children as BoxNode[]);
    const budget = { limits: undefined, boxes: 0 };
    // Boxes that follow fields are not in the tree. None may hold others, so their nesting needs no check.
    const children = boxes?.map((box) => parseTree(box, budget, `${node.path}/`)) ?? node.children;
    if (boxes && children.some(({ type }) => CHILDREN[type]))
      report.error("box-place", "the box may not hold boxes of boxes", node);
    else checkChildren(node, children, report);
  } catch (error) {
    report.failure("box-syntax", error, node);
  }
}
