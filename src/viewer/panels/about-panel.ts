import type { JpmPage } from "../../api/document.js";
import type { Description } from "../../document/format/xmp.js";
import type { KeptBox } from "../../document/model/coded-page.js";
import { button, make } from "../dom.js";
import type { PageContext } from "../pages/page-view.js";
import { sentenceOf, shortened, sizeInWords } from "../wording.js";

type Facts = Record<string, string | undefined>;

const DIRECTIONS = { ltr: "Left to right", rtl: "Right to left" };
const MILLIMETRES_PER_INCH = 25.4;

function factsOf({ title, author, subject, keywords, date, language, rights, direction }: Description): Facts {
  return {
    Title: title,
    Author: author,
    Subject: subject,
    Keywords: keywords,
    Date: date,
    Language: language,
    Rights: rights,
    "Reading direction": direction && DIRECTIONS[direction],
  };
}

function measuresOf({ label, width, height, dpi }: JpmPage): Facts {
  const pair = (across: number, down: number): string => `${Math.round(across)} × ${Math.round(down)}`;
  const facts = { Label: label, Pixels: pair(width, height) };
  if (!dpi) return facts;
  const paper = pair((width / dpi.x) * MILLIMETRES_PER_INCH, (height / dpi.y) * MILLIMETRES_PER_INCH);
  const resolution = dpi.x === dpi.y ? Math.round(dpi.x) : pair(dpi.x, dpi.y);
  return { ...facts, Size: `${paper} mm at ${resolution} dpi` };
}

function listOf(heading: string, facts: Facts): HTMLElement[] {
  const rows = Object.entries(facts).flatMap(([name, value]) =>
    value ? [make("dt", {}, name), make("dd", { dir: "auto" }, shortened(value))] : [],
  );
  return [make("h2", {}, heading), make("dl", {}, ...rows)];
}

/** The metadata of the document and of the current page. It is read when it is first shown. */
export class About {
  private readonly ofDocument = make("div");
  private readonly ofPage = make("div");
  readonly element = make("div", { class: "about", tabindex: 0 }, this.ofDocument, this.ofPage);
  private readonly closing = new AbortController();
  private description?: Promise<Description>;
  private page?: JpmPage;
  private shownPage?: JpmPage;

  constructor(
    private readonly context: PageContext,
    private readonly name: string,
  ) {}

  /** The document's description. After a failure it is read again. */
  describe(): Promise<Description> {
    this.description ??= this.context.document
      .metadata()
      .then((metadata) => this.read(metadata))
      .catch((error) => {
        this.description = undefined;
        throw error;
      });
    return this.description;
  }

  async show(): Promise<void> {
    const { document, file } = this.context;
    const show = (description: Description, ...notes: HTMLElement[]): void => {
      const facts = factsOf({ ...description, title: document.title || description.title });
      const Pages = document.pageCount.toLocaleString("en-US");
      const File = `${this.name}, ${sizeInWords(file.source.size)}`;
      this.ofDocument.replaceChildren(...listOf("Document", { ...facts, Pages, File }), ...notes);
    };
    show({}, make("progress", { "aria-label": "Loading the metadata" }));
    this.follow(this.page);
    try {
      show(await this.describe());
    } catch (error) {
      const retry = button({ class: "plain" }, () => this.show(), "Try again");
      show({}, make("p", { role: "alert" }, `The metadata cannot be read. ${sentenceOf(error)}`), retry);
    }
  }

  async follow(page: JpmPage | undefined): Promise<void> {
    this.page = page;
    if (!page || page === this.shownPage || this.element.clientHeight === 0) return;
    this.shownPage = page;
    const show = (facts: Facts): void => {
      if (page !== this.shownPage) return;
      this.ofPage.replaceChildren(...listOf(`Page ${page.number}`, { ...facts, ...measuresOf(page) }));
    };
    show({});
    show(await this.read(page.layout.metadata).then(factsOf, (error) => ({ Metadata: sentenceOf(error) })));
  }

  close(): void {
    this.closing.abort();
  }

  private async read(metadata: KeptBox[] = []): Promise<Description> {
    if (metadata.length === 0) return {};
    return this.context.workers.run("describe", metadata, {}, { signal: this.closing.signal });
  }
}
