import { dirname } from "node:path";
import { checkAborted, JpmError } from "../../core/error.js";
import type { Collection } from "../../document/model/coded-page.js";
import { isHttp } from "../../document/read/references.js";
import { mergeDocuments } from "../../document/transform/merge.js";
import { isNamedAsScan } from "../image-formats/format.js";
import { type InputFile, inputOfBytes } from "./input-file.js";
import { maySkip, type ScanInput, type ScanOptions } from "./scan-options.js";
import { countPages, ScanSearch } from "./scan-search.js";
import { indexSidecars } from "./sidecars.js";
import { type FoundFile, withPdfPages } from "./survey.js";

export type { FoundFile, ScanFile } from "./survey.js";
export { countPages };

function fileOf(input: ScanInput, index: number): InputFile {
  if (typeof input === "string" && isHttp(input))
    throw new JpmError("usage", "scans must be local files; download it first", { file: input });
  if (typeof input === "string") return { name: input };
  if (input instanceof Uint8Array) return inputOfBytes(input, `input ${index + 1}`);
  if (input?.bytes instanceof Uint8Array) return inputOfBytes(input.bytes, input.name);
  throw new JpmError("usage", `input ${index + 1} must be a path, a Uint8Array or { name, bytes }`);
}

/** A shell pattern such as scans/* names the text files too. They are found again beside their scans. */
function textsAmong(inputs: readonly ScanInput[]): Set<ScanInput> {
  const named = inputs.flatMap((name) => (typeof name === "string" ? { name } : []));
  const sidecars = indexSidecars(named);
  const textsOf = (scan: InputFile): string[] =>
    sidecars
      .of(scan)
      .map(({ name }) => name)
      .filter((name) => dirname(name) === dirname(scan.name));
  return new Set(named.filter(({ name }) => isNamedAsScan(name)).flatMap(textsOf));
}

/** Finds every page of the inputs, and the text files near them, from headers alone. */
export async function findScans(inputs: readonly ScanInput[], options: ScanOptions): Promise<FoundFile[]> {
  if (inputs.length === 0) throw new JpmError("usage", "there is nothing to build from: give files or folders");
  const planned: FoundFile[] = [];
  const search = new ScanSearch(options);
  const texts = textsAmong(inputs);
  for (const [index, input] of inputs.entries()) {
    checkAborted(options.signal);
    if (texts.has(input)) continue;
    const file = fileOf(input, index);
    // A pattern names their folders too, such as alto/.
    const isBesideScans = planned.length > 0 || index < inputs.length - 1;
    if (isBesideScans && (await search.holdsOnlyText(file))) continue;
    for (const found of await search.inInput(file)) {
      const scan = await search.withSidecars(await withPdfPages(found, options));
      if ("error" in scan && !maySkip(scan.error, options)) throw scan.error;
      planned.push(scan);
    }
  }
  search.reportSkipped(planned);
  await search.checkBags(planned);
  return planned;
}

/** Returns the main collection, which holds the titles and the outlines of the packages and the PDFs. */
export function contentsOf(files: FoundFile[], title: string | undefined): Collection | undefined {
  const parts: { pageCount: number; pages: []; contents?: Collection }[] = [];
  for (const [index, file] of files.entries()) {
    const contents = file.package?.contents ?? ("error" in file ? undefined : file.contents);
    if (file.package?.contents && file.package === files[index - 1]?.package) {
      parts[parts.length - 1].pageCount += file.parts.length;
    } else parts.push({ pageCount: file.parts.length, pages: [], contents });
  }
  const { contents } = mergeDocuments(parts);
  return contents && title !== undefined ? { ...contents, label: title || undefined } : contents;
}
