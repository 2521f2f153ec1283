// The Internet Archive keeps a book as ITEM_jp2.zip, beside ITEM_meta.xml, ITEM_scandata.xml and its OCR.
import { basename } from "node:path";
import type { XmlElement } from "../../../htx/model.js";
import { decodeText } from "../../../htx/xml/encoding.js";
import { childAt, childElements, parseXml, textContent } from "../../../htx/xml/parse.js";
import { hasCode, locate } from "../../core/error.js";
import { type Folder, isFolder, memberOf } from "./folder.js";
import { type InputFile, readInput } from "./input-file.js";
import type { ScanOptions } from "./scan-options.js";

interface Leaf {
  label?: string;
  /** A colour card or a spoilt shot is among the pictures, but has no page in the OCR. */
  isOutsideText: boolean;
}

interface ArchiveItem {
  descriptors: InputFile[];
  title?: string;
  leafOf(scan: InputFile): Leaf | undefined;
}

/** The item's name, if this is its file of pictures. */
export function itemNameOf({ name }: InputFile): string | undefined {
  return /^(.+?)_(?:orig_|raw_)?(?:jp2|tif|jpg|images)\.zip$/i.exec(basename(name))?.[1];
}

function valueAt(element: XmlElement | undefined, name: string): string | undefined {
  return textContent(childAt(element, name)).replace(/\s+/g, " ").trim() || undefined;
}

export async function readArchiveItem(item: string, home: Folder, options: ScanOptions): Promise<ArchiveItem> {
  const descriptors: InputFile[] = [];
  async function rootOf(ending: string): Promise<XmlElement | undefined> {
    const file = await memberOf(home, item + ending);
    if (!file || isFolder(file)) return undefined;
    descriptors.push(file);
    try {
      return parseXml(decodeText(await readInput(file)), { limits: options.limits, onMended() {}, onEntity() {} });
    } catch (error) {
      if (!hasCode(error, "damaged", "unsupported")) throw locate(error, { file: file.name });
      options.onWarning?.(`${file.name}: skipped, as ${error.reason}`);
      return undefined;
    }
  }
  const title = valueAt(await rootOf("_meta.xml"), "title");
  const leaves = new Map(
    childElements(childAt(await rootOf("_scandata.xml"), "pageData"), "page").map((page): [number, Leaf] => [
      Number(page.attributes.leafNum),
      { label: valueAt(page, "pageNumber"), isOutsideText: valueAt(page, "addToAccessFormats") === "false" },
    ]),
  );
  return { descriptors, title, leafOf: ({ name }) => leaves.get(Number(/_(\d+)\.\w+$/.exec(name)?.[1] ?? -1)) };
}
