// The corpus: other people's files, which tests and benchmarks read and the project does not contain.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { readRows } from "../tsv.js";

export interface CorpusFile {
  /** Its path in the corpus. */
  name: string;
  /** On GitHub, as owner/name. */
  repository: string;
  commit: string;
  /** Its path in the repository. */
  path: string;
  sha256: string;
  /** How it was made, if no repository has it. */
  made?: string;
}

export const CORPUS_FILES: CorpusFile[] = readRows(new URL("files.tsv", import.meta.url)).map(
  ([name, repository, commit, path, , sha256, made]) => ({
    name,
    repository,
    commit,
    path,
    sha256,
    made: made === "-" ? undefined : made,
  }),
);

export const DOWNLOAD_FOLDER: string = fileURLToPath(new URL("../../corpus", import.meta.url));

/** A copy beside the checkout is preferred, because it may have the files that cannot be downloaded. */
const BESIDE = fileURLToPath(new URL("../../../shared/corpus", import.meta.url));

/** Where a file or folder of the corpus lies, or would lie. */
export function corpusPath(...parts: string[]): string {
  return join(existsSync(BESIDE) ? BESIDE : DOWNLOAD_FOLDER, ...parts);
}

/** An unfinished download does not count, because a test that lists a folder would pass on half of its files. */
export function isCorpusComplete(): boolean {
  return existsSync(BESIDE) || CORPUS_FILES.every(({ name, made }) => made || existsSync(corpusPath(name)));
}
