// Keeps an output from taking the place of a file that the work reads, under any of its names.
import { hasCode, JpmError } from "../../core/error.js";
import type { JpmFile } from "../../document/read/jpm-file.js";
import { isHttp, parseUrl } from "../../document/read/references.js";
import { identityOf, isAmong } from "./file-identity.js";
import { pathOf } from "./open-document.js";

/** Fails if `output` is a file that must stay. */
export type CheckOutput = (output: string) => Promise<void>;

function replacesInput(output: string): JpmError {
  return new JpmError("usage", "the output would replace an input; give it another name", { file: output });
}

/** Fails if `output` is the file of one of those inputs that are paths. */
export async function protectPaths(inputs: readonly unknown[], output: string): Promise<void> {
  if (await isAmong(output, inputs)) throw replacesInput(output);
}

/** Whether `path` names the file of one of these documents. */
export function isFileOf(documents: readonly JpmFile[], path: string): Promise<boolean> {
  return isAmong(
    path,
    documents.flatMap(({ key }) => (key.startsWith("file:") ? pathOf(key) : [])),
  );
}

/** The local files that a document refers to, directly or through others, and may read. */
async function* referredFiles(main: JpmFile): AsyncGenerator<string> {
  const keys = new Set(isHttp(main.key) ? [] : [main.key]);
  for (const key of keys) {
    try {
      const file = await main.files.open(key);
      if (file !== main) yield pathOf(key);
      for (const location of await file.locations()) {
        const url = parseUrl(location, file.source.url);
        if (url?.protocol === "file:") keys.add(url.href);
      }
    } catch (error) {
      // A file of bare fragments has no boxes, and any other fault is reported by the work if it needs that file.
      if (!hasCode(error, "damaged", "limit", "refused", "io")) throw error;
    }
  }
}

/** Protects the files of these documents, and those that hold their pages. They are looked for once, if an output exists. */
export function protectDocuments(documents: readonly JpmFile[]): CheckOutput {
  let referrers: Promise<Map<string | undefined, JpmFile>> | undefined;
  async function findReferrers(): Promise<Map<string | undefined, JpmFile>> {
    const found = new Map<string | undefined, JpmFile>();
    for (const document of documents)
      for await (const path of referredFiles(document)) found.set(await identityOf(path), document);
    return found;
  }
  return async (output) => {
    const identity = await identityOf(output);
    if (identity === undefined) return;
    if (await isFileOf(documents, output)) throw replacesInput(output);
    referrers ??= findReferrers();
    const referrer = (await referrers).get(identity);
    if (!referrer) return;
    const reason = `${referrer.source.name ?? "the input"} points into this file, which the output would replace; give it another name`;
    throw new JpmError("usage", reason, { file: output });
  };
}
