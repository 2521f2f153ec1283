import { join } from "node:path";
import { encodeBoxes } from "../../../boxes/box.js";
import { storedXmlBytes } from "../../../htx/compression.js";
import { toHex } from "../../core/bytes.js";
import { checkAborted, hasCode, type JpmError, locate } from "../../core/error.js";
import { attachmentIn } from "../../document/format/attachments.js";
import { ROLES } from "../../document/format/field-values.js";
import { layerFile } from "../../document/format/layer-file.js";
import {
  allLayoutObjects,
  type CodedPage,
  type Collection,
  type LabelAndMetadata,
  type Layer,
} from "../../document/model/coded-page.js";
import { findPages } from "../../document/model/page-names.js";
import { finderOf } from "../../document/read/find-label.js";
import type { DocumentInput, OpenOptions } from "../../document/read/references.js";
import { writeWholeFile } from "../system/atomic-write.js";
import { checkPath } from "../system/file-error.js";
import { withReader } from "../system/open-document.js";
import { protectDocuments } from "../system/protect-inputs.js";
import { runOperation } from "./check-arguments.js";

/** Options of `extractJpm`. */
export interface ExtractOptions extends OpenOptions {
  /** Page numbers or labels, or a range such as `1,4-6,9-` or `iv-x`. Default: all. */
  pages?: string | readonly (number | string)[];
  /** Called for each page that cannot be read, while the others carry on. Without it the first such page throws. */
  onError?: (error: JpmError) => void;
  /** Called after each page. */
  onProgress?: (done: number, total: number) => void;
}

/** Of what the document chose, a name holds at most a `plainName`, so none can lead out of the folder. */
type NamedFile = [name: string, bytes: Uint8Array];

/** The end of an attached file's name, in letters, digits, dots and dashes. 40 of them fit any file system. */
function plainName(name: string): string {
  return [...name.replace(/[^\p{L}\p{M}\p{N}.-]+/gu, "_")].slice(-40).join("").replace(/\.+$/, "") || "file";
}

function metadataFiles(stem: string, { metadata = [] }: LabelAndMetadata): NamedFile[] {
  return metadata.map((box, index): NamedFile => {
    const { type, contents } = box;
    const name = `${stem}-${type === "jp2i" ? "rights" : "metadata"}-${index + 1}`;
    const attachment = attachmentIn(box);
    if (attachment) return [`${stem}-attachment-${index + 1}-${plainName(attachment.name)}`, attachment.bytes];
    if (type === "xml " || type === "jp2i") return [`${name}.xml`, contents];
    if (type === "uuid" && contents.length >= 16)
      return [`${name}-${toHex(contents.subarray(0, 16))}.bin`, contents.subarray(16)];
    return [`${name}.box`, encodeBoxes([box])];
  });
}

async function layerFiles(stem: string, layer: Layer | undefined): Promise<NamedFile[]> {
  if (!layer) return [];
  const { extension, bytes } = await layerFile(layer);
  return [[`${stem}.${extension}`, bytes]];
}

async function* pageFiles(stem: string, page: CodedPage, { limits }: OpenOptions): AsyncGenerator<NamedFile> {
  yield* metadataFiles(stem, page);
  for (const layoutObject of allLayoutObjects(page)) {
    const name = `${stem}-${layoutObject === page.thumbnail ? "thumbnail" : `object-${layoutObject.id}`}`;
    yield* metadataFiles(name, layoutObject);
    for (const role of ROLES) {
      yield* metadataFiles(`${name}-${role}`, layoutObject[role] ?? {});
      yield* await layerFiles(`${name}-${role}`, layoutObject[role]?.layer);
    }
  }
  if (page.text) yield [`${stem}.htx`, storedXmlBytes(page.text, limits)];
}

function collectionFiles(stem: string, collection: Collection): NamedFile[] {
  const nested = collection.entries.filter((entry) => typeof entry !== "number");
  return [
    ...metadataFiles(stem, collection),
    ...nested.flatMap((inner, index) => collectionFiles(`${stem}-${index + 1}`, inner)),
  ];
}

/** Saves each layer, hidden text and metadata box as an ordinary file, and returns their paths. Nothing is coded again. */
export function extractJpm(input: DocumentInput, folder: string, options: ExtractOptions = {}): Promise<string[]> {
  return runOperation(options, async (options) => {
    checkPath(folder, "the folder");
    const paths: string[] = [];
    return withReader(input, options, async (reader) => {
      const checkOutput = protectDocuments([reader.file]);
      async function save(files: Iterable<NamedFile> | AsyncIterable<NamedFile>): Promise<void> {
        for await (const [name, bytes] of files) {
          const path = join(folder, name);
          await checkOutput(path);
          await writeWholeFile(path, bytes);
          paths.push(path);
        }
      }
      const numbers = await findPages(options.pages, finderOf(reader), options.signal);
      const document = await reader.besidePages();
      await save(metadataFiles("document", document));
      await save(await layerFiles("document-thumbnail", document.thumbnail));
      await save(collectionFiles("collection", await reader.contents()));
      const digits = Math.max(4, String(reader.entries.length).length);
      for (const [index, number] of numbers.entries()) {
        checkAborted(options.signal);
        try {
          await save(
            pageFiles(`page-${String(number).padStart(digits, "0")}`, await reader.codedPage(number), options),
          );
        } catch (error) {
          const failure = locate(error, { file: reader.name, page: number });
          if (!options.onError || !hasCode(failure, "damaged", "unsupported", "limit", "refused")) throw failure;
          options.onError(failure);
        }
        options.onProgress?.(index + 1, numbers.length);
      }
      return paths;
    });
  });
}
