// BagIt (RFC 8493): a folder whose `data` is the payload, and whose manifests list all of that.
import { basename, join } from "node:path";
import { decodeText } from "../../../htx/xml/encoding.js";
import { JpmError } from "../../core/error.js";
import { isNamedAsScan } from "../image-formats/format.js";
import { type Folder, isFolder, memberOf } from "./folder.js";
import { foldName, isLitter, readInput } from "./input-file.js";
import { type FoundFile, unreadable } from "./survey.js";

/** The payload, if the folder is a bag. */
export async function payloadOf(folder: Folder): Promise<Folder | undefined> {
  const payload = (await memberOf(folder, "bagit.txt")) && (await memberOf(folder, "data"));
  return isFolder(payload) ? payload : undefined;
}

/** The paths in a manifest, whose lines are a checksum, white space and a path (section 2.1.3). */
export function parseManifest(bytes: Uint8Array): string[] {
  return decodeText(bytes)
    .split(/\r\n?|\n/)
    .flatMap((line) => /^\ufeff?\s*[\da-f]+\s+\*?(?:\.\/)?(data[/\\].*\S)/i.exec(line)?.[1] ?? [])
    .map((path) => path.replace(/%(0a|0d|25)/gi, decodeURIComponent).replaceAll("\\", "/"));
}

/** The scans that a bag's manifest lists and that are not among those `found`, each as a page that cannot be read. */
export async function missingScans(bag: Folder, found: FoundFile[]): Promise<FoundFile[]> {
  const manifest = (await bag.list()).find(({ name }) => /^manifest-\w+\.txt$/.test(basename(name)));
  const present = new Set(found.map(({ file }) => foldName(file.name)));
  const missing: FoundFile[] = [];
  for (const path of manifest ? parseManifest(await readInput(manifest)) : []) {
    const [name, names] = [join(bag.name, path), path.split("/")];
    if (!isNamedAsScan(path) || present.has(foldName(name)) || names.some(isLitter)) continue;
    let member: object | undefined = bag;
    for (const each of names) member = isFolder(member) ? await memberOf(member, each) : undefined;
    if (!member)
      missing.push(unreadable({ name }, new JpmError("io", "the bag's manifest lists this scan, but it is missing")));
  }
  return missing;
}
