import { platformFetch } from "#fetch";
import { JpmError, locate } from "../core/error.js";
import { parseUrl } from "../document/read/references.js";
import { formatAddress } from "./address.js";
import { appendInBatches, button, icon, make } from "./dom.js";
import { sizeInWords } from "./wording.js";

/** An entry of the server's `?list`. */
export interface ListedDocument {
  name: string;
  /** The document's URL, relative to that of the list. */
  url: string;
  bytes?: number;
}

export interface HomeOptions {
  documents?: ListedDocument[];
  /** What went wrong with the last document or with the list. */
  problem?: { heading: string; reason: string; retry?: () => void };
  onChoose(file: string): void;
  onPick(): void;
}

/** A longer list gets a field to narrow it down. */
const FEW_DOCUMENTS = 8;

export async function fetchList(url: URL, init: RequestInit): Promise<ListedDocument[]> {
  const response = await platformFetch(url, init).catch((error) => {
    throw locate(error, {}, "io");
  });
  if (!response.ok) throw new JpmError("io", `the server answered ${response.status}`);
  const documents: unknown = (await response.json().catch(() => {}))?.documents;
  const isListed = (entry: Partial<ListedDocument>): boolean =>
    typeof entry?.name === "string" && typeof entry.url === "string";
  if (Array.isArray(documents) && documents.every(isListed)) return documents;
  throw new JpmError("damaged", "it is not JSON of the form { documents: [{ name, url }] }");
}

/** Anyone can write an address, so it may name only a document on the list's own origin. */
export function listedUrl(file: string, list: URL): string {
  const url = parseUrl(file, list.href);
  if (url?.origin === list.origin) return url.href;
  throw new JpmError("refused", "the address names a document on another site");
}

function documentList(documents: ListedDocument[], onChoose: (file: string) => void): HTMLElement[] {
  function entryOf({ name, url, bytes }: ListedDocument): HTMLElement {
    const size = make("span", { class: "number" }, bytes === undefined ? "" : sizeInWords(bytes));
    const attributes = { class: "entry", href: formatAddress({ file: url }) };
    const link = make("a", attributes, icon("page"), make("bdi", {}, name), size);
    link.addEventListener("click", (event) => {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      onChoose(url);
    });
    return make("li", {}, link);
  }
  const list = make("ul", { class: "documents", "aria-label": "Documents" });
  appendInBatches(list, documents, entryOf);
  if (documents.length <= FEW_DOCUMENTS) return [list];
  const filter = make("input", { type: "search", placeholder: "Filter by name", "aria-label": "Filter by name" });
  filter.addEventListener("input", () => {
    const matching = documents.filter(({ name }) => name.toLowerCase().includes(filter.value.trim().toLowerCase()));
    list.replaceChildren();
    appendInBatches(list, matching, entryOf);
  });
  return [filter, list];
}

/** What shows while no document is open. */
export function homeScreen({ documents, problem, onChoose, onPick }: HomeOptions): HTMLElement {
  const card = make("div", { class: "card" });
  if (problem) {
    const parts = [make("strong", {}, problem.heading), make("p", {}, problem.reason)];
    if (problem.retry) parts.push(button({ class: "action" }, problem.retry, "Try again"));
    card.append(make("div", { class: "problem", role: "alert" }, ...parts));
  }
  if (documents) card.append(make("h1", {}, "Documents"));
  if (documents?.length) card.append(...documentList(documents, onChoose));
  else if (documents) card.append(make("p", { class: "empty" }, "There are no JPM files here."));
  const hint = make("p", {}, "or drop a JPM file here. It stays on this device.");
  card.append(make("div", { class: "drop" }, button({ class: "action" }, onPick, "Open a file"), hint));
  return make("div", { class: "home" }, card);
}

export function openingScreen(name: string): HTMLElement {
  return make(
    "div",
    { class: "opening", role: "status" },
    `Opening ${name}…`,
    make("progress", { "aria-hidden": "true" }),
  );
}
