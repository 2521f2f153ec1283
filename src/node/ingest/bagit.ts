// BagIt (RFC 8493): a folder whose `data` is the payload, and whose manifests list all of that.
import { createHash } from "node:crypto";
import { basename, join } from "node:path";
import { decodeText } from "../../../htx/xml/encoding.js";
import { checkAborted, hasCode, JpmError } from "../../core/error.js";
import { isNamedAsScan } from "../image-formats/format.js";
import { type Folder, isFolder, memberOf } from "./folder.js";
import { foldName, type InputFile, isLitter, readInput, skimInput } from "./input-file.js";
import type { ScanOptions } from "./scan-options.js";
import { isNamedAsText } from "./sidecars.js";
import { type FoundFile, unreadable } from "./survey.js";

/** The algorithms that manifests are named after, the best first. */
const ALGORITHMS = ["sha512", "sha384", "sha256", "sha224", "sha1", "md5"];
const CHUNK_BYTES = 2 ** 20;

interface ManifestLine {
  checksum: string;
  path: string;
}

/** The payload, if the folder is a bag. */
export async function payloadOf(folder: Folder): Promise<Folder | undefined> {
  const payload = (await memberOf(folder, "bagit.txt")) && (await memberOf(folder, "data"));
  return isFolder(payload) ? payload : undefined;
}

/** A manifest's lines are a checksum, white space and a path (section 2.1.3). */
export function parseManifest(bytes: Uint8Array): ManifestLine[] {
  return decodeText(bytes)
    .split(/\r\n?|\n/)
    .flatMap((line) => {
      const [, checksum, path] = /^\ufeff?\s*([\da-f]+)\s+\*?(?:\.\/)?(data[/\\].*\S)/i.exec(line) ?? [];
      return path ? { checksum, path: path.replace(/%(0a|0d|25)/gi, decodeURIComponent).replaceAll("\\", "/") } : [];
    });
}

/** The bag's best manifest, without the litter that it lists. */
async function readManifest(bag: Folder): Promise<{ algorithm?: string; lines: ManifestLine[] }> {
  const manifests = (await bag.list()).filter(({ name }) => /^manifest-[\w-]+\.txt$/.test(basename(name)));
  const namedAfter = (algorithm: string | undefined): InputFile | undefined =>
    manifests.find(({ name }) => basename(name).replaceAll("-", "").toLowerCase() === `manifest${algorithm}.txt`);
  const algorithm = ALGORITHMS.find(namedAfter);
  const manifest = namedAfter(algorithm) ?? manifests.at(0);
  const lines = manifest ? parseManifest(await readInput(manifest)) : [];
  return { algorithm, lines: lines.filter(({ path }) => !path.split("/").some(isLitter)) };
}

/** A bag that has been through macOS may have its names in another Unicode form than its manifest. */
async function fileAt(bag: Folder, path: string): Promise<InputFile | undefined> {
  for (const spelling of new Set([path, path.normalize("NFC"), path.normalize("NFD")])) {
    let member: InputFile | Folder | undefined = bag;
    for (const name of spelling.split("/")) member = isFolder(member) ? await memberOf(member, name) : undefined;
    if (member && !isFolder(member)) return member;
  }
  return undefined;
}

/** The scans that a bag's manifest lists and that are not among those `found`, each as a page that cannot be read. */
export async function missingScans(bag: Folder, found: FoundFile[]): Promise<FoundFile[]> {
  const present = new Set(found.map(({ file }) => foldName(file.name)));
  const missing: FoundFile[] = [];
  for (const { path } of (await readManifest(bag)).lines) {
    const name = join(bag.name, path);
    if (!isNamedAsScan(path) || present.has(foldName(name)) || (await fileAt(bag, path))) continue;
    missing.push(unreadable({ name }, new JpmError("io", "the bag's manifest lists this scan, but it is missing")));
  }
  return missing;
}

function checksumOf(file: InputFile, algorithm: string, signal: AbortSignal | undefined): Promise<string> {
  return skimInput(file, async (source) => {
    const hash = createHash(algorithm);
    for (let at = 0; at < source.size; at += CHUNK_BYTES) {
      checkAborted(signal);
      hash.update(await source.read(at, Math.min(CHUNK_BYTES, source.size - at)));
    }
    return hash.digest("hex");
  });
}

/** Warns of each of the `used` files that is not what the manifest says, and of each listed text file that is missing. */
export async function checkBag(bag: Folder, used: InputFile[], { onWarning, signal }: ScanOptions): Promise<void> {
  const { algorithm, lines } = await readManifest(bag);
  if (!algorithm) return onWarning?.(`${bag.name}: the bag is not checked, as it has no manifest of MD5 or SHA`);
  const files = new Map(used.map((file) => [foldName(file.name), file]));
  for (const { checksum, path } of lines) {
    const name = join(bag.name, path);
    const file = files.get(foldName(name));
    if (!file) {
      if (isNamedAsText(path) && !(await fileAt(bag, path)))
        onWarning?.(`${name}: the bag's manifest lists this file, but it is missing`);
      continue;
    }
    const actual = await checksumOf(file, algorithm, signal).catch((error) => {
      // A file that cannot be read is reported when its page is reached.
      if (!hasCode(error, "damaged", "unsupported", "limit", "io")) throw error;
    });
    if (actual && actual !== checksum.toLowerCase())
      onWarning?.(
        `${name}: this file is damaged or has been changed: it does not match the bag's ${algorithm} checksum`,
      );
  }
}
