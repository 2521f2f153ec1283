// A folder as a collection of the Presentation API 3.0.
import { posix } from "node:path";
import { checkAborted, hasCode } from "../../core/error.js";
import type { Documents } from "../documents.js";
import { encodeName, type Folder, notFound } from "../folder.js";
import { type JsonLd, label, PRESENTATION_CONTEXT } from "./json-ld.js";
import { descriptionOf, manifestReference } from "./manifest.js";
import { COLLECTION } from "./routes.js";

interface CollectionRequest {
  folder: Folder;
  documents: Documents;
  /** The public address of the served folder. */
  baseUrl: string;
  signal: AbortSignal;
}

/** A title is read from its document. A folder with more documents than this lists their file names. */
const MAX_TITLES = 500;

function collectionReference(baseUrl: string, path: string): object {
  const id = baseUrl + encodeName(path) + COLLECTION;
  return { id, type: "Collection", label: path ? label(posix.basename(path)) : { en: ["Documents"] } };
}

/** A document that cannot be read is listed by its name, and its manifest says what is wrong. */
async function titleOf(name: string, { documents, signal }: CollectionRequest): Promise<string | undefined> {
  checkAborted(signal);
  try {
    return (await documents.use(name, (reader) => descriptionOf(reader, signal))).title;
  } catch (error) {
    if (!hasCode(error, "damaged", "unsupported", "limit", "refused", "changed", "usage")) throw error;
    return undefined;
  }
}

/** Lists the subfolders of `path` that hold documents, and then its own. `path` is empty or ends in a slash. */
export async function collectionOf(path: string, request: CollectionRequest): Promise<JsonLd> {
  const { folder, baseUrl } = request;
  const below = (await folder.list()).map(({ name }) => name).filter((name) => name.startsWith(path));
  if (path && below.length === 0) throw notFound(path + COLLECTION);
  const subfolderOf = (name: string): string => name.slice(0, name.indexOf("/", path.length) + 1);
  const subfolders = new Set(below.map(subfolderOf).filter(Boolean));
  const names = below.filter((name) => !subfolderOf(name));
  const items = [...subfolders].map((subfolder) => collectionReference(baseUrl, subfolder));
  for (const name of names) {
    const title = names.length <= MAX_TITLES ? await titleOf(name, request) : undefined;
    items.push(manifestReference(baseUrl + encodeName(name), name, title));
  }
  return { "@context": PRESENTATION_CONTEXT, ...collectionReference(baseUrl, path), items };
}
