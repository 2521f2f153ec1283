import { hasCode } from "../../core/error.js";
import { formatPages } from "../../document/model/page-range.js";
import { FileSet } from "../../document/read/file-set.js";
import type { JpmFile } from "../../document/read/jpm-file.js";
import { blobSource } from "../../source/source.js";
import { appendInBatches, button, make } from "../dom.js";
import type { PageContext } from "../pages/page-view.js";
import { sentenceOf, shortened, sizeInWords } from "../wording.js";
import type { Exported, ExportRequest } from "../work/export-worker.js";
import { lendFiles } from "../work/lent-document.js";

const PIECE_BYTES = 2e6;
/** A browser needs a Blob's address until it has begun to save it, and does not tell when that is. */
const KEPT_MILLISECONDS = 60_000;

function save(href: string, name: string): void {
  make("a", { href, download: name }).click();
}

/** Whether the start of a file shows that it refers to no other. In web order, references are listed before the pages. */
async function startsSelfContained(file: JpmFile, signal: AbortSignal): Promise<boolean> {
  if (!file.isInWebOrder) return false;
  for await (const { type } of file.topLevel(0, signal)) if (type === "dtbl" || type === "page") return type === "page";
  return false;
}

async function refersToOthers(copy: Blob): Promise<boolean> {
  try {
    return (await new FileSet(blobSource(copy), {}).main.locations()).length > 0;
  } catch (error) {
    // A damaged file is best saved just as it is.
    if (hasCode(error, "damaged", "limit")) return false;
    throw error;
  }
}

/** The dialog that saves the document's own file, or a PDF of chosen pages. */
export class Downloads {
  private readonly heading = make("h2", { id: "download-heading" });
  private readonly all = make("input", { type: "radio", name: "pages" });
  private readonly some = make("input", { type: "radio", name: "pages", "aria-label": "Chosen pages" });
  private readonly range = make("input", {
    "aria-label": "Pages",
    "aria-describedby": "range-hint",
    autocapitalize: "off",
  });
  private readonly choice = make("div", { class: "choice" });
  private readonly bar = make("progress", { "aria-label": "Progress", hidden: true });
  private readonly status = make("div", { role: "status" });
  private readonly start = button({ class: "action" }, () => this.action(), "Save");
  private readonly leave = button({ class: "plain" }, () => this.element.close(), "Cancel");
  readonly element = make("dialog", { "aria-labelledby": this.heading.id });
  private action = (): void => {};
  private working?: AbortController;

  constructor(
    private readonly context: PageContext & { hasOwnHeaders: boolean },
    private readonly name: string,
  ) {
    const { all, some, range, element } = this;
    const hint = "Such as 1,4-6,9- or iv-x. The PDF is searchable; open it to print.";
    this.choice.append(
      make("label", { class: "check" }, all, `All pages (${context.document.pageCount.toLocaleString("en-US")})`),
      make("div", { class: "check" }, make("label", { class: "check" }, some, "Pages"), range),
      make("p", { class: "hint", id: "range-hint" }, hint),
    );
    element.append(this.heading, this.choice, this.bar, this.status);
    element.append(make("div", { class: "buttons" }, this.leave, this.start));
    range.addEventListener("input", () => Object.assign(some, { checked: true }));
    // A form would do this, but a content security policy may forbid forms.
    this.choice.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" || event.isComposing) return;
      event.preventDefault();
      this.action();
    });
    element.addEventListener("close", () => element.open || this.close());
  }

  /** Offers `pages` as the choice. */
  askForPdf(pages: number[]): void {
    this.range.value = formatPages(pages);
    this.some.checked = true;
    this.open("Save or print as PDF", true, (signal) => {
      const pages = this.all.checked ? undefined : this.range.value.trim();
      const suffix = pages ? `-${pages.slice(0, 40)}` : "";
      return this.write({ format: "pdf", pages }, signal).then((made) => this.deliver(made, `${suffix}.pdf`));
    });
    this.range.focus();
    this.range.select();
  }

  saveJpm(): void {
    this.open("Download the JPM file", false, async (signal) => {
      const { file, url, hasOwnHeaders } = this.context;
      // The browser's own download shows progress and can be resumed. A link can ask for that only on the same origin.
      const link = url && !hasOwnHeaders && new URL(url).origin === location.origin ? url : undefined;
      if (link && (await startsSelfContained(file, signal))) {
        save(link, this.fileName(".jpm"));
        return this.element.close();
      }
      const copy = await this.copy(signal);
      // Such a file would not open once it is saved, so the pages are gathered into one.
      const isPart = await refersToOthers(copy);
      this.deliver(isPart ? await this.write({ format: "jpm" }, signal) : { file: copy, warnings: [] }, ".jpm");
    });
    this.action();
  }

  /** Cancels whatever is being saved. */
  close(): void {
    this.working?.abort();
  }

  private open(heading: string, hasChoice: boolean, work: (signal: AbortSignal) => Promise<void>): void {
    this.heading.textContent = heading;
    this.choice.hidden = !hasChoice;
    this.action = (): void => void this.run(work);
    this.status.replaceChildren();
    this.setBusy(false);
    this.element.showModal();
  }

  private setBusy(isBusy: boolean): void {
    if (isBusy && this.start.matches(":focus")) this.leave.focus();
    this.start.disabled = isBusy;
    this.leave.textContent = "Cancel";
    this.bar.hidden = !isBusy;
    this.bar.removeAttribute("value");
  }

  private async run(work: (signal: AbortSignal) => Promise<void>): Promise<void> {
    if (this.start.disabled) return;
    this.working = new AbortController();
    const { signal } = this.working;
    this.setBusy(true);
    this.status.replaceChildren("Preparing the file…");
    try {
      await work(signal);
    } catch (error) {
      if (signal.aborted) return;
      this.setBusy(false);
      this.status.replaceChildren(make("p", { class: "problem" }, sentenceOf(error)));
    }
  }

  private write(request: ExportRequest, signal: AbortSignal): Promise<Exported> {
    const { file, workers } = this.context;
    const progress = (done: number, total: number): void => void Object.assign(this.bar, { value: done / total });
    return workers.run("write", file.key, request, {
      signal,
      services: { ...lendFiles(file.files, signal), progress },
    });
  }

  private async copy(signal: AbortSignal): Promise<Blob> {
    const { file } = this.context;
    const { size } = file.source;
    const pieces: Blob[] = [];
    for (let offset = 0; offset < size; offset += PIECE_BYTES) {
      const bytes = await file.readRange(offset, Math.min(PIECE_BYTES, size - offset), signal);
      pieces.push(new Blob([bytes as Uint8Array<ArrayBuffer>]));
      this.bar.value = (offset + bytes.length) / size;
    }
    return new Blob(pieces, { type: "image/jpm" });
  }

  private fileName(ending: string): string {
    return this.name.replace(/\.jpg?m$/i, "") + ending;
  }

  /** The dialog stays if there is anything to tell. */
  private deliver({ file, warnings }: Exported, ending: string): void {
    if (this.working?.signal.aborted) return;
    const [href, name] = [URL.createObjectURL(file), this.fileName(ending)];
    save(href, name);
    setTimeout(() => URL.revokeObjectURL(href), KEPT_MILLISECONDS);
    if (warnings.length === 0) return void this.element.close();
    const list = make("ul", { class: "problem" });
    appendInBatches(list, warnings, (warning) => make("li", {}, shortened(warning)));
    this.setBusy(false);
    this.leave.textContent = "Close";
    this.status.replaceChildren(make("p", {}, `Saved ${name}, ${sizeInWords(file.size)}, with warnings:`), list);
  }
}
