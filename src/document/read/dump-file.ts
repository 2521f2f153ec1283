import { type BoxDump, dumpBox, dumpHeader } from "../../../boxes/dump.js";
import { kindOf } from "../../../boxes/registry.js";
import { locate } from "../../core/error.js";
import { checkSignature } from "./file-header.js";
import type { JpmFile } from "./jpm-file.js";

const DATA_BOXES = ["jp2c", "mdat", "free", "xml ", "jp2i"];

/** Dumps the top-level boxes one by one, without reading those that hold only data. It needs no sound index. */
export async function* dumpFile(file: JpmFile): AsyncGenerator<BoxDump> {
  try {
    await checkSignature(file);
    for await (const header of file.topLevel()) {
      const isData = DATA_BOXES.includes(header.type) || !kindOf(header.type);
      yield isData ? dumpHeader(header) : dumpBox(await file.readContents(header), file.limits);
    }
  } catch (error) {
    throw locate(error, { file: file.source.name });
  }
}
