import { type Box, contentOffset, parseBoxes, typeName } from "../../../boxes/box.js";
import { JpmError, locate, type Place } from "../../core/error.js";
import { checkLimit, type Limits } from "../../core/limits.js";

/** A box in a tree, with its place for messages. */
export interface BoxNode extends Box {
  /** Such as `page/lobj/lhdr`. */
  path: string;
  /** Empty unless it is a box of boxes. */
  children: BoxNode[];
  /** It was reached through a shared data reference or a cross-reference. */
  isReferenced?: boolean;
}

const SUPERBOXES = new Set(["pcol", "page", "lobj", "objc", "jp2h", "bclr", "res ", "htxb", "ftbl", "uinf"]);

/** These count as many boxes, since every few bytes become an object and shared data can repeat them without end. */
const TABLES = new Set(["pclr", "cmap", "cdef", "bcvl"]);

/** The number of boxes that one tree has used, and the limits that it is held to. */
export interface TreeBudget {
  limits: Partial<Limits> | undefined;
  boxes: number;
}

export function placeOf(node: BoxNode): Place {
  return { boxPath: node.path, offset: node.header?.offset };
}

export function damagedAt(node: BoxNode, reason: string): JpmError {
  return new JpmError("damaged", reason, placeOf(node));
}

/** Parses a box and all below it. References stay as they are. */
export function parseTree(box: Box, budget: TreeBudget, parentPath = "", depth = 1): BoxNode {
  checkLimit("nesting", depth, budget.limits);
  const { type, contents, header } = box;
  budget.boxes += TABLES.has(type) ? Math.ceil(1 + contents.length / 4) : 1;
  checkLimit("boxes", budget.boxes, budget.limits);
  const node: BoxNode = { type, contents, header, path: `${parentPath}${typeName(type)}`, children: [] };
  if (!SUPERBOXES.has(type)) return node;
  try {
    for (const inner of parseBoxes(contents, contentOffset(box), `the ${typeName(type)} box`)) {
      node.children.push(parseTree(inner, budget, `${node.path}/`, depth + 1));
    }
  } catch (error) {
    throw locate(error, placeOf(node));
  }
  return node;
}

export function child(parent: BoxNode, kind: { type: string }): BoxNode | undefined {
  return parent.children.find(({ type }) => type === kind.type);
}

export function childrenOf(parent: BoxNode, kind: { type: string }): BoxNode[] {
  return parent.children.filter(({ type }) => type === kind.type);
}

export function requiredChild(parent: BoxNode, kind: { type: string; name: string }): BoxNode {
  const found = child(parent, kind);
  if (!found) throw damagedAt(parent, `the ${kind.name} box is missing`);
  return found;
}
