// Follows what stands in for data: fragment lists, shared data references and cross-references.
import type { Box } from "../../../boxes/box.js";
import type { Pointer } from "../../../boxes/kinds.js";
import * as kinds from "../../../boxes/kinds.js";
import { concatBytes } from "../../core/bytes.js";
import { at, JpmError } from "../../core/error.js";
import { checkLimit } from "../../core/limits.js";
import { type BoxNode, damagedAt, parseTree, placeOf, type TreeBudget } from "../format/box-node.js";
import type { JpmFile } from "./jpm-file.js";

/** What the reading of one page or collection has used up. */
export interface ReadBudget extends TreeBudget {
  fragments: number;
  bytes: number;
  signal?: AbortSignal;
}

export function newBudget(file: JpmFile, signal?: AbortSignal): ReadBudget {
  return { limits: file.limits, boxes: 0, fragments: 0, bytes: 0, signal };
}

export function spendBytes(budget: ReadBudget, bytes: number): void {
  budget.bytes += bytes;
  checkLimit("expansion", budget.bytes, budget.limits);
}

export function totalLength(ranges: readonly { length: number }[]): number {
  return ranges.reduce((sum, { length }) => sum + length, 0);
}

export function fragmentsIn(boxes: readonly Box[]): Pointer[] {
  const list = boxes.find(({ type }) => type === "flst");
  if (!list) throw new JpmError("damaged", "the fragment list box is missing");
  return kinds.fragmentList.read(list).fragments;
}

/** Calls `read` once for each file that the pointers lead to, and gives the results in the pointers' order. */
export async function readByFile<Result>(
  from: JpmFile,
  pointers: readonly Pointer[],
  read: (file: JpmFile, pointers: Pointer[]) => Promise<Result[]>,
): Promise<Result[]> {
  const groups = new Map<number, number[]>();
  for (const [index, { reference }] of pointers.entries()) {
    if (!groups.get(reference)?.push(index)) groups.set(reference, [index]);
  }
  const results = new Array<Result>(pointers.length);
  for (const [reference, members] of groups) {
    const group = members.map((index) => pointers[index]);
    for (const [nth, result] of (await read(await from.follow(reference), group)).entries())
      results[members[nth]] = result;
  }
  return results;
}

/** Joins each list of fragments. They are read together, so that interleaved streams take one read. */
export async function joinFragments(
  file: JpmFile,
  lists: readonly Pointer[][],
  budget: ReadBudget,
): Promise<Uint8Array[]> {
  budget.fragments += totalLength(lists);
  checkLimit("fragments", budget.fragments, budget.limits);
  const all = lists.flat();
  spendBytes(budget, totalLength(all));
  const pieces = await readByFile(file, all, (target, group) => target.read(group, budget.signal));
  let used = 0;
  return lists.map(({ length }) => {
    used += length;
    return length === 1 ? pieces[used - 1] : concatBytes(pieces.slice(used - length, used));
  });
}

/** The box that a reference stands for. */
async function resolve(file: JpmFile, node: BoxNode, budget: ReadBudget): Promise<Box> {
  // Following a reference costs about as much as parsing this many plain boxes.
  budget.boxes += 8;
  if (node.type === "sref") {
    const { id } = kinds.sharedReference.read(node);
    const box = await file.sharedBox(id, budget.signal);
    if (!box) throw damagedAt(node, `there is no shared data with the ID ${id}`);
    spendBytes(budget, box.contents.length);
    return box;
  }
  const { type, children } = kinds.crossReference.read(node, budget.limits);
  if (type === "cref") throw damagedAt(node, "a cross-reference may not name another");
  const [contents] = await joinFragments(file, [fragmentsIn(children)], budget);
  // Errors in these contents give offsets from the reference, since the fragments have no single place.
  return { type, contents, header: node.header };
}

export function isReference({ type }: { type: string }): boolean {
  return type === "sref" || type === "cref";
}

function holdsReference(node: BoxNode): boolean {
  return isReference(node) || node.children.some(holdsReference);
}

async function expand(file: JpmFile, node: BoxNode, budget: ReadBudget, depth: number): Promise<BoxNode> {
  if (isReference(node)) {
    const box = await at(placeOf(node), () => resolve(file, node, budget));
    const tree = parseTree(box, budget, node.path.slice(0, -node.type.length), depth + 1);
    return { ...(await expand(file, tree, budget, depth + 1)), isReferenced: true };
  }
  for (const [index, inner] of node.children.entries()) {
    if (holdsReference(inner)) node.children[index] = await expand(file, inner, budget, depth + 1);
  }
  return node;
}

/** Parses a top-level box into a tree in which every reference is replaced by the box that it stands for. */
export function expandBox(file: JpmFile, box: Box, budget: ReadBudget): Promise<BoxNode> {
  return at({ file: file.source.name }, () => expand(file, parseTree(box, budget), budget, 1));
}
