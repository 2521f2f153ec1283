import * as kinds from "../../../boxes/kinds.js";
import { type BoxNode, child, parseTree, requiredChild } from "../format/box-node.js";
import { ENTRY_FLAGS } from "../format/field-values.js";
import { isMetadata } from "../format/label-boxes.js";
import {
  addressKey,
  addressOf,
  type BoxAddress,
  type Collections,
  isAuxiliary,
  isPage,
  type ResolvedEntry,
  type StoredCollection,
} from "../read/collections.js";
import { newBudget } from "../read/expand.js";
import type { JpmFile } from "../read/jpm-file.js";
import type { ValidationReport } from "./findings.js";
import { checkBox } from "./grammar.js";
import type { TopLevelSurvey } from "./survey.js";

/** What the checks of one document share. */
export interface ValidationContext {
  /** The top level of the document's main file. */
  survey: TopLevelSurvey;
  collections: Collections;
  signal?: AbortSignal;
}

/** Checks what every page and collection must have: sound boxes, a true locator, and true flags in its entry. */
export async function checkItem(
  { survey, collections, signal }: ValidationContext,
  { file, node, entry }: { file: JpmFile; node: BoxNode; entry: ResolvedEntry },
  needsLocator: boolean,
  report: ValidationReport,
): Promise<void> {
  checkBox(node, report);
  if (file === survey.file) await survey.checkReferences(parseTree(node, newBudget(file)), report);
  const holdsMetadata = (box: BoxNode): boolean =>
    box.children.some((inner) => isMetadata(inner) || inner.type === "phtx" || holdsMetadata(inner));
  const isFlagged = (entry.flags & ENTRY_FLAGS.metadata) !== 0;
  if (entry.flags >= 0 && (isFlagged ? node.type === "page" && !holdsMetadata(node) : node.children.some(isMetadata))) {
    report.warning("entry-flags", `its page table entry says that it has ${isFlagged ? "" : "no "}metadata`, node);
  }
  const box = child(node, kinds.locator);
  if (!box) {
    if (needsLocator) report.error("locator", "the primary page collection locator box is missing", node);
    return;
  }
  await report.attempt("locator", box, async () => {
    const locator = kinds.locator.read(box);
    if (file === survey.file && !(await survey.checkPointer(locator, ["pcol"], box, report))) return;
    const listed = (await collections.load(await addressOf(file, locator), signal)).entries[locator.index];
    if (!listed || addressKey(listed) !== addressKey(entry)) {
      report.error("locator", `entry ${locator.index} of the primary collection is not this ${node.type} box`, box);
    }
  });
}

/** Checks every collection below the main one, and returns the addresses of those. */
export async function checkCollections(
  context: ValidationContext,
  main: BoxAddress,
  pages: ReadonlySet<string> | undefined,
  report: ValidationReport,
): Promise<Set<string>> {
  const { survey, collections, signal } = context;
  const { files } = survey.file;
  // The main collection has no entry, and so no flags to check.
  const queue: ResolvedEntry[] = [{ ...main, flags: -1 }];
  const seen = new Set([addressKey(main)]);

  async function checkEntries({ address, node, entries }: StoredCollection, inFile: ValidationReport): Promise<void> {
    const table = requiredChild(node, kinds.pageTable);
    for (const [index, pointer] of kinds.pageTable.read(table).entries.entries()) {
      const entry = entries[index];
      const types = [isPage(entry) ? "page" : "pcol"];
      if (address.file === survey.file.key && !(await survey.checkPointer(pointer, types, table))) continue;
      if (isPage(entry) && pages?.has(addressKey(entry)) === false) {
        inFile.warning("auxiliary", `entry ${index} is a page that is not in the reading order`, table);
      }
      if (!isPage(entry) && !seen.has(addressKey(entry))) queue.push(entry);
      if (!isPage(entry)) seen.add(addressKey(entry));
    }
  }

  for (const entry of queue) {
    await report.attempt("collection", {}, async () => {
      const collection = await collections.load(entry, signal);
      const file = await files.open(entry.file);
      const { node } = collection;
      const inFile = report.within({ file: file.source.name });
      // Another file's main collection has no parent in that file.
      await checkItem(context, { file, node, entry }, entry !== queue[0] && file === survey.file, inFile);
      if (entry !== queue[0] && isAuxiliary(entry) && !child(node, kinds.label)) {
        inFile.warning("auxiliary", "an auxiliary collection should have a label", node);
      }
      await checkEntries(collection, inFile);
    });
  }
  return seen;
}
