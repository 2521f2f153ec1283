// Saves the parts of one page that can still be read.
import * as kinds from "../../../boxes/kinds.js";
import { hasCode } from "../../core/error.js";
import { plural } from "../../core/plural.js";
import { type BoxNode, childrenOf } from "../format/box-node.js";
import { ROLES } from "../format/field-values.js";
import { type CodedPage, type LayoutObject, layersOf, streamsOf } from "../model/coded-page.js";
import { type BoxAddress, readTree } from "../read/collections.js";
import type { DocumentFiles, JpmFile } from "../read/jpm-file.js";
import { loadPage } from "../read/load-page.js";
import { parsePage, type StoredData, type StoredPage } from "../read/parse-page.js";

/** Gives `undefined` where the work fails on damage. Anything else, such as a failing disk, is thrown. */
export async function unlessDamaged<T>(work: () => T | Promise<T>): Promise<T | undefined> {
  try {
    return await work();
  } catch (error) {
    if (hasCode(error, "damaged", "limit")) return undefined;
    throw error;
  }
}

function without(node: BoxNode, boxes: readonly BoxNode[]): BoxNode {
  const unwanted = new Set(boxes);
  return { ...node, children: node.children.filter((box) => !unwanted.has(box)) };
}

/** Parses a page without the layout objects, or their images, whose boxes are damaged. */
async function parseSoundParts(node: BoxNode, losses: string[]): Promise<StoredPage> {
  const boxes = childrenOf(node, kinds.layoutObject);
  const bare = without(node, boxes);
  const parseAlone = (box: BoxNode): Promise<StoredPage | undefined> =>
    unlessDamaged(() => parsePage({ ...bare, children: [...childrenOf(node, kinds.pageHeader), box] }));
  async function soundPart(box: BoxNode): Promise<BoxNode | undefined> {
    if (await parseAlone(box)) return box;
    for (const object of childrenOf(box, kinds.object).slice(0, 2)) {
      const rest = without(box, [object]);
      if ((await parseAlone(rest))?.layoutObjects[0]?.mask) return rest;
    }
    return undefined;
  }
  const parts: (BoxNode | undefined)[] = [];
  for (const box of boxes) parts.push(await soundPart(box));
  const sound = parts.filter((box) => box !== undefined);
  // A page with no picture left fails for its own reason.
  const page = parsePage(sound.length > 0 ? { ...bare, children: [...bare.children, ...sound] } : node);
  const damaged = parts.filter((box, index) => box !== boxes[index]).length;
  losses.push(
    `the page is saved without all or part of ${plural(damaged, "layout object")}, whose description is damaged`,
  );
  return page;
}

/** The page without the data that cannot be read, or the page as it is if that would leave it no picture. */
async function readableParts(file: JpmFile, stored: StoredPage, losses: string[]): Promise<StoredPage> {
  const { text, thumbnail, ...rest } = stored;
  const loads = async (part: Partial<StoredPage>): Promise<boolean> =>
    (await unlessDamaged(() => loadPage(file, { ...rest, layoutObjects: [], ...part }))) !== undefined;
  const layoutObjects: LayoutObject<StoredData>[] = [];
  for (const layoutObject of stored.layoutObjects) {
    const { mask, image: _image, combined: _combined, ...window } = layoutObject;
    const lost: string[] = [];
    for (const role of ROLES)
      if (!(await loads({ layoutObjects: [{ ...window, [role]: layoutObject[role] }] }))) lost.push(role);
    // A mask without its image is drawn in black, but an image without its mask would hide all beneath it.
    if (lost.length === 0) layoutObjects.push(layoutObject);
    else if (mask && !lost.includes("mask")) {
      layoutObjects.push({ ...window, mask });
      losses.push(`the page is saved without the image of layout object ${window.id}, whose mask is drawn in black`);
    } else
      losses.push(
        `the page is saved without layout object ${window.id}, whose ${lost[0] === "mask" ? "mask" : "image"} is lost`,
      );
  }
  const page: StoredPage = { ...rest, layoutObjects };
  if (layersOf(page).length === 0 && layersOf(rest).length > 0) return stored;
  if (await loads({ text })) page.text = text;
  else losses.push("the page is saved without its hidden text");
  if (await loads({ thumbnail })) page.thumbnail = thumbnail;
  else losses.push("the page is saved without its thumbnail");
  return page;
}

/** What is left of a page, and a line for each part that is not. It fails if no picture of the page is left. */
export async function salvagePage(
  files: DocumentFiles,
  address: BoxAddress,
): Promise<{ page: CodedPage; losses: string[] }> {
  const losses: string[] = [];
  const { file, node } = await readTree(files, address, "page");
  const stored = (await unlessDamaged(() => parsePage(node))) ?? (await parseSoundParts(node, losses));
  const page =
    (await unlessDamaged(() => loadPage(file, stored))) ??
    (await loadPage(file, await readableParts(file, stored, losses)));
  if (streamsOf(page).some(({ wrongChecksum }) => wrongChecksum !== undefined))
    losses.push("the page is kept, but it does not match its checksums");
  return { page, losses };
}
