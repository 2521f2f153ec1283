import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import pLimit from "p-limit";
import type { CorpusFile } from "./files.js";

/** Addresses below which a file lies at repository/commit/path. */
export interface Hosts {
  raw: string;
  /** For a file in Git LFS, of which the first host has only a pointer. */
  lfs: string;
}

export interface Outcome {
  downloaded: number;
  /** How many files were there already, with the right hash. */
  kept: number;
  /** A line for each file that is still missing, with the cause. */
  failures: string[];
}

const PARALLEL_REQUESTS = 4;
const TIMEOUT_MILLISECONDS = 300_000;
const LFS_POINTER = "version https://git-lfs";

function hashOf(bytes: Buffer): string {
  return createHash("sha256").update(bytes).digest("hex");
}

async function fetchFrom(host: string, { repository, commit, path }: CorpusFile): Promise<Buffer> {
  const url = `${host}/${repository}/${commit}/${path.split("/").map(encodeURIComponent).join("/")}`;
  try {
    const response = await fetch(url, { signal: AbortSignal.timeout(TIMEOUT_MILLISECONDS) });
    const body = Buffer.from(await response.arrayBuffer());
    if (!response.ok) throw new Error(`HTTP status ${response.status}`);
    return body;
  } catch (error) {
    // The message of a failed fetch is only "fetch failed"; its cause says why.
    const { message, code } = ((error as Error).cause ?? error) as NodeJS.ErrnoException;
    throw new Error(`${url}: ${message || code}`);
  }
}

async function download(file: CorpusFile, target: string, hosts: Hosts): Promise<void> {
  let bytes = await fetchFrom(hosts.raw, file);
  if (bytes.toString("latin1", 0, LFS_POINTER.length) === LFS_POINTER) bytes = await fetchFrom(hosts.lfs, file);
  if (hashOf(bytes) !== file.sha256)
    throw new Error(`its SHA-256 is ${hashOf(bytes)}, but the list has ${file.sha256}`);
  mkdirSync(dirname(target), { recursive: true });
  writeFileSync(`${target}.part`, bytes);
  renameSync(`${target}.part`, target);
}

/** Downloads each file that `folder` lacks or has wrong. One failure does not stop the others. */
export async function downloadCorpus(files: CorpusFile[], folder: string, hosts: Hosts): Promise<Outcome> {
  const outcome: Outcome = { downloaded: 0, kept: 0, failures: [] };
  const published = files.filter(({ made }) => !made);
  await pLimit(PARALLEL_REQUESTS).map(published, async (file): Promise<void> => {
    const target = join(folder, file.name);
    try {
      if (existsSync(target) && hashOf(readFileSync(target)) === file.sha256) outcome.kept++;
      else {
        rmSync(target, { force: true });
        await download(file, target, hosts);
        outcome.downloaded++;
      }
    } catch (error) {
      outcome.failures.push(`${file.name}: ${(error as Error).message}`);
    }
  });
  outcome.failures.sort();
  return outcome;
}
