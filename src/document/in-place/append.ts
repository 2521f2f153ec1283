import { type Box, contentOffset, encodeBoxes } from "../../../boxes/box.js";
import * as kinds from "../../../boxes/kinds.js";
import { sameBytes } from "../../core/bytes.js";
import { JpmError } from "../../core/error.js";
import type { ByteSink } from "../../source/sink.js";
import { child, parseTree, requiredChild } from "../format/box-node.js";
import { checkKept } from "../format/label-boxes.js";
import { originVersion, webOrder } from "../format/private-boxes.js";
import { isXmp } from "../format/xmp-merge.js";
import { checkCodedDocument } from "../model/check-model.js";
import type { CodedDocument } from "../model/coded-page.js";
import { pageNumbers } from "../model/outline.js";
import { addressKey, isPage, type ResolvedEntry } from "../read/collections.js";
import { expandBox, newBudget } from "../read/expand.js";
import type { DocumentReader } from "../read/reader.js";
import { pagesAfter } from "../transform/links.js";
import { asEntries, withOwnMetadata } from "../transform/merge.js";
import { type BodyOptions, writeBody } from "../write/body.js";
import type { InheritedCollection } from "../write/index-layout.js";
import type { Written } from "../write/writer.js";
import { type EditableFile, GrowingFile } from "./growing-file.js";

/** An entry of the main collection whose locator has to name the new one. */
interface MainCollectionChild {
  index: number;
  entry: ResolvedEntry;
  /** Where its locator's fields are, if they can be written over. */
  locatorAt?: number;
  /** The collection that it names now. */
  names?: number;
}

async function childrenToRepoint(reader: DocumentReader, nested: ReadonlySet<number>): Promise<MainCollectionChild[]> {
  const { file, main } = reader;
  const children = new Map<string, MainCollectionChild>();
  for (const [index, entry] of main.entries.entries()) {
    if (entry.file !== file.key || children.has(addressKey(entry))) continue;
    const [box] = await file.readBoxes([entry], [isPage(entry) ? "page" : "pcol"]);
    const found = child(await expandBox(file, box, newBudget(file)), kinds.locator);
    const locator = found && kinds.locator.read(found);
    if (locator && ((await file.keyOf(locator.reference)) !== file.key || nested.has(locator.offset))) continue;
    const locatorAt = found && !found.isReferenced ? contentOffset(found) : undefined;
    // Such a page is copied with a locator put in, which would leave other collections pointing at the old box.
    if (locatorAt === undefined && (found || nested.size > 0)) {
      throw new JpmError("unsupported", 'the locators cannot be changed in place; run "jpmkit optimize" first');
    }
    children.set(addressKey(entry), { index, entry, locatorAt, names: locator?.offset });
  }
  return [...children.values()];
}

/** The page's box with a locator after its header. Its data stays where it is. */
async function withLocator({ file }: DocumentReader, entry: ResolvedEntry, locator: Box): Promise<Uint8Array> {
  const [box] = await file.readBoxes([entry], ["page"]);
  const [header, ...others] = parseTree(box, newBudget(file)).children;
  return encodeBoxes([kinds.page.make({ children: [header, locator, ...others] })]);
}

/**
 * Adds pages to a document in place: the pages and a new main collection go at the end, and one write to the header
 * then makes that the main one. Before it the file is the old document, and after it the new. `reader` reads `target`.
 */
export async function appendPages(
  target: EditableFile,
  reader: DocumentReader,
  added: CodedDocument,
  options: BodyOptions = {},
): Promise<Written> {
  checkCodedDocument(added);
  const { main, collections } = reader;
  const file = await GrowingFile.open(target, reader.file);
  const present = (await reader.besidePages()).boxes;
  if (originVersion.find(present) && reader.entries.some((entry) => entry.file !== reader.file.key)) {
    throw new JpmError("usage", "this is a partial copy of a remote document; fetch the rest of its pages first");
  }
  await collections.loadBelow(main.address, () => true);
  const nested = new Set(
    collections
      .all()
      .flatMap(({ address }) => (address.file === reader.file.key && address !== main.address ? address.offset : [])),
  );
  const children = await childrenToRepoint(reader, nested);
  const moved = children.filter(({ locatorAt }) => locatorAt === undefined);
  const unseen = checkKept(added.metadata).filter(
    ({ type, contents }) => !present.some((box) => box.type === type && sameBytes(box.contents, contents)),
  );
  // The file keeps its own description, and that of the added pages goes on their collection.
  const metadata = unseen.filter((box) => !isXmp(box));
  const inherited: InheritedCollection = {
    boxes: main.node.children.filter(({ type }) => type !== "pagt" && type !== "free"),
    entries: kinds.pageTable.read(requiredChild(main.node, kinds.pageTable), reader.file.limits).entries,
  };
  const own = withOwnMetadata(added.contents ?? { entries: pageNumbers(added.pageCount) }, unseen.filter(isXmp));
  const isSameWork = own.label === reader.title && !own.otherLabels?.length && !own.metadata?.length;
  const contents = { entries: isSameWork ? own.entries : asEntries(own) };

  const pages = pagesAfter(reader.entries.length, added, reader.file.limits);
  const body = await file.add(async (sink: ByteSink, start: number) => {
    const written = await writeBody(
      sink,
      { ...added, pages, contents },
      { start, afterIndex: metadata, inherited },
      options,
    );
    let { end } = written;
    for (const { index, entry } of moved) {
      const copy = await withLocator(reader, entry, kinds.locator.make({ ...written.index.main, index }));
      await sink.write(end, copy);
      inherited.entries[index] = { ...inherited.entries[index], offset: end, length: copy.length };
      end += copy.length;
    }
    await sink.write(start, encodeBoxes(written.collections()));
    // The web order box promises that no metadata lies among the pages, and the new metadata does.
    const webOrderBox = metadata.length > 0 && present.find(webOrder.is);
    if (webOrderBox) await file.free(webOrderBox.header);
    return { ...written, end };
  });

  const { header } = file;
  await file.setHeader({
    mainOffset: body.index.main.offset,
    mainLength: body.index.main.length,
    profile: options.webProfile ? header.profile : 0,
    maskCoders: header.maskCoders | body.coderFlags.maskCoders,
    imageCoders: header.imageCoders | body.coderFlags.imageCoders,
    hasRights: metadata.some(({ type }) => type === "jp2i") ? 1 : header.hasRights,
  });
  try {
    await target.sync();
    // Each locator is true of the old collection until it is changed, so the old one goes last.
    for (const { index, locatorAt } of children) {
      if (locatorAt !== undefined)
        await target.write(locatorAt, kinds.locator.make({ ...body.index.main, index }).contents);
    }
    await target.sync();
    const old = new Set([main.address.offset, ...children.map(({ names }) => names)]);
    for (const box of file.boxes) if (box.type === "pcol" && old.has(box.offset)) await file.free(box);
    for (const { entry } of moved) await file.free(entry);
    await file.setHeader({ pageCount: file.boxes.filter(({ type }) => type === "page").length + body.entries.length });
    await target.sync();
  } catch (error) {
    // The pages are in the file whatever went wrong here, and failing would invite the caller to add the same pages again.
    const cause = error instanceof Error ? error.message : String(error);
    reader.file.files.options.onWarning?.(
      `the pages were added, but tidying up failed (${cause}); "jpmkit optimize" will finish it`,
    );
  }
  return { pageCount: reader.entries.length + body.entries.length, bytes: body.end };
}
