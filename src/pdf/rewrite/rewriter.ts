// Writes a PDF of which some pages are kept from other PDFs, with all their objects, and others are coded pages.
import { at, describeAt, JpmError, type Warn } from "../../core/error.js";
import type { Limits } from "../../core/limits.js";
import { type Description, editPacket, packetIn, readDescription } from "../../document/format/xmp.js";
import { EMPTY_PACKET, serialisePacket } from "../../document/format/xmp-packet.js";
import type { CodedDocument, CodedPage, KeptBox } from "../../document/model/coded-page.js";
import type { Written } from "../../document/write/writer.js";
import type { ByteSink } from "../../source/sink.js";
import { fieldsOf, type LeftBehind, securityLosses, signedFields } from "../read/left-behind.js";
import { readXmp, STANDARD_INFO_KEYS, type StoredXmp, withoutClaims } from "../read/metadata-reader.js";
import { type Dict, whenLoaded } from "../read/objects.js";
import type { SourcePdf } from "../read/source-pdf.js";
import { archivalPacket } from "../write/archival-xmp.js";
import { PdfFile } from "../write/file.js";
import { HiddenFont } from "../write/font.js";
import { MetadataWriter, pdfDate } from "../write/metadata.js";
import { Navigation } from "../write/navigation.js";
import { writePage } from "../write/page-dictionary.js";
import { PageTree } from "../write/page-tree.js";
import { type Dictionary, textString } from "../write/syntax.js";
import { CatalogBuilder } from "./catalog.js";
import { Copier } from "./copier.js";
import { type PageContext, type PatchedPage, writePatchedPage } from "./page-patch.js";
import { breaksPdfa, isArchivalCatalog } from "./pdfa.js";

export interface RewriterOptions {
  /** The one input is a PDF, whose catalog and metadata then stay as they are. */
  isAlone: boolean;
  /** What the user says of the document. */
  description: Description;
  limits?: Partial<Limits>;
  onWarning: Warn;
}

/** What the metadata of a lone PDF was. */
interface OriginalMetadata {
  info: Dictionary;
  xmp: StoredXmp;
}

export class PdfRewriter {
  readonly leftBehind: LeftBehind[] = [];
  /** Something was asked for, or was wrong with the input, so that a copy of the input would not do as well. */
  isNeeded: boolean;
  /** Some picture has been coded again. */
  hasRecoded = false;
  private readonly file: PdfFile;
  private readonly font: HiddenFont;
  private readonly tree: PageTree;
  private readonly navigation: Navigation;
  private readonly metadata: MetadataWriter;
  private readonly catalog: CatalogBuilder;
  private original: OriginalMetadata | undefined;
  /** The inputs that say that they meet a standard. */
  private readonly claimants: string[] = [];
  private isArchival = true;
  private version = 1.7;
  private pageCount = 0;
  private done = 0;

  constructor(
    sink: ByteSink,
    private readonly options: RewriterOptions,
  ) {
    this.file = new PdfFile(sink);
    this.font = new HiddenFont(this.file);
    this.tree = new PageTree(this.file);
    this.navigation = new Navigation(this.file);
    this.metadata = new MetadataWriter(this.file);
    this.catalog = new CatalogBuilder(options.isAlone);
    this.isNeeded = this.isDescribed();
  }

  /** Adds a coded page, or with `null` notes that one was left out. */
  async addPage(page: CodedPage | null): Promise<void> {
    const place = { page: ++this.done };
    if (!page) return this.skipPage();
    const entries = await at(place, () => writePage(page, this.contextFor(place)));
    const id = this.file.reserve();
    this.file.object(this.enter(id, { ...entries, Metadata: this.metadata.forPage(page.metadata) }, page.label), id);
    await this.file.flush();
  }

  /**
   * Adds all the pages of a PDF. `nextPage` gives each one's patch in turn. `own` is XMP that the other inputs do
   * not share. A file has only one description, so this goes to the first page that has none.
   */
  async addPdf(
    pdf: SourcePdf,
    name: string,
    nextPage: () => Promise<PatchedPage | null>,
    own: KeptBox[] = [],
  ): Promise<void> {
    let isUnplaced = own.length > 0;
    const { objects, structure } = pdf;
    const [copier, signed] = await at({ file: name }, () => this.copierFor(pdf));
    // Links may lead to any page, so all have their numbers from the start.
    const ids = structure.pages.map((page) => copier.claim(page?.id) ?? this.file.reserve());
    for (const [index, original] of structure.pages.entries()) {
      const [page, place] = [await nextPage(), { file: name, page: index + 1 }];
      this.done++;
      if (!page || !original) {
        this.skipPage();
        continue;
      }
      await at(place, async () => {
        const entries = await writePatchedPage(original, page, copier, this.contextFor(place));
        if (isUnplaced && !entries.Metadata) [entries.Metadata, isUnplaced] = [this.metadata.forPage(own), false];
        copier.pack(this.enter(ids[index], entries, page.label), ids[index]);
        await copier.drain();
      });
      this.isArchival &&= page.patch.isArchival;
      this.isNeeded ||= page.patch.isNeeded;
      this.hasRecoded ||= page.patch.scans.length + page.patch.bitmaps.length > 0;
      await this.file.flush();
    }
    await at({ file: name }, async () => {
      const losses = [...securityLosses(pdf, signed), ...(await this.catalog.add(copier))];
      if (isUnplaced) losses.push({ what: "the document's own metadata" });
      this.leftBehind.push(...losses.map((loss) => ({ file: name, ...loss })));
      await this.takeMetadata(copier, name);
      await copier.finish();
    });
    this.isNeeded ||= objects.isEncrypted || objects.isRecovered;
  }

  /** Ends the file. `document` has the title, the outline and the metadata of all the inputs together. */
  async finish(document: CodedDocument): Promise<Written> {
    const { file, pageCount } = this;
    if (pageCount === 0) throw new JpmError("usage", "a PDF needs at least one page");
    const { isAlone } = this.options;
    this.font.finish();
    const navigation = this.navigation.finish(isAlone ? undefined : document.contents, this.options.onWarning);
    const keepsLabels = isAlone && pageCount === this.done;
    const unarchival = new Set<string>();
    archivalPacket(document.metadata, undefined, unarchival);
    const { bytes, packet, isDamaged } = this.original?.xmp ?? {};
    const isArchival = this.isArchival && unarchival.size === 0 && !isDamaged && !(bytes && !packet);
    const { info, catalog } = isArchival ? this.archivalMetadata(document) : this.plainMetadata(document);
    if (!isArchival) {
      this.metadata.warnOfLeftOut(this.options.onWarning);
      const what = "the claim to meet PDF/A or another standard, which jpmkit cannot vouch for; --pdfa gives PDF/A-2b";
      this.leftBehind.push(...this.claimants.map((name) => ({ file: name, what })));
    }
    const entries = {
      Type: "/Catalog",
      ...this.catalog.entries,
      ...this.catalog.names(),
      ...(keepsLabels ? {} : isAlone ? { PageLabels: navigation.PageLabels } : navigation),
      ...catalog,
      Version: this.version > 1.7 && !isArchival ? `/${this.version.toFixed(1)}` : undefined,
      Pages: this.tree.finish(),
    };
    return { pageCount, bytes: await file.close({ Root: file.object(entries), Info: info }) };
  }

  private isDescribed(): boolean {
    return !this.options.isAlone || Object.values(this.options.description).some((value) => value !== undefined);
  }

  private contextFor(place: { file?: string; page: number }): PageContext {
    const { file, font, navigation } = this;
    const { limits, onWarning } = this.options;
    return { file, font, navigation, limits, onWarning: (message) => onWarning(describeAt(message, place)) };
  }

  private enter(id: number, entries: Dictionary, label: string | undefined): Dictionary {
    this.navigation.addPage(id, label);
    this.pageCount++;
    return { ...entries, Type: "/Page", Parent: this.tree.add(id) };
  }

  private skipPage(): void {
    this.navigation.skipPage();
    this.isNeeded = true;
  }

  /** A signature is taken out of its field, because viewers would call the file tampered with. */
  private async copierFor(pdf: SourcePdf): Promise<[Copier, signed: Dict[]]> {
    const signed = await signedFields(await fieldsOf(pdf));
    const rename = await this.catalog.renamer(pdf);
    const replace = (dict: Dict): Dict => {
      if (this.isArchival && breaksPdfa(dict)) this.isArchival = false;
      return signed.includes(dict) ? rename(dict).without("V", "Lock") : rename(dict);
    };
    return [new Copier(pdf, this.file, { replace }), signed];
  }

  private async takeMetadata(copier: Copier, name: string): Promise<void> {
    const { objects, limits } = copier.pdf;
    const { catalog, trailer } = objects;
    const xmp = await readXmp(catalog, limits);
    if (xmp.packet && withoutClaims(xmp.packet) !== xmp.packet) this.claimants.push(name);
    if (xmp.isDamaged) this.leftBehind.push({ file: name, what: "the XMP metadata, which is damaged" });
    this.version = Math.max(this.version, await objects.version());
    await whenLoaded(() => {
      this.isArchival &&= isArchivalCatalog(catalog);
      const preferences = catalog.dict("ViewerPreferences");
      if (!this.options.isAlone) return;
      this.original = { info: copier.entries(trailer.dict("Info")), xmp };
      this.catalog.entries.ViewerPreferences = preferences && copier.entries(preferences);
    });
  }

  private preferences(stated: Dictionary): Dictionary | undefined {
    const kept = this.options.isAlone ? (this.catalog.entries.ViewerPreferences as Dictionary | undefined) : undefined;
    const all = { ...kept, ...Object.fromEntries(Object.entries(stated).filter(([, value]) => value !== undefined)) };
    return Object.keys(all).length > 0 ? all : undefined;
  }

  private archivalMetadata(document: CodedDocument): { info?: string; catalog: Dictionary } {
    const custom = Object.entries(this.original?.info ?? {}).filter(([key]) => !STANDARD_INFO_KEYS.includes(key));
    const { info, catalog } = this.metadata.finish(document, this.options.onWarning, {
      customInfo: Object.fromEntries(custom),
    });
    const { Direction } = (catalog.ViewerPreferences || {}) as Dictionary;
    return { info, catalog: { ...catalog, ViewerPreferences: this.preferences({ Direction }) } };
  }

  /** A lone PDF's metadata changes only by what the user says, and by the claims that may no longer hold. */
  private plainMetadata({ metadata = [], contents }: CodedDocument): { info?: string; catalog: Dictionary } {
    const { file, original } = this;
    const edit = original ? this.options.description : { ...readDescription(metadata), title: contents?.label };
    const { title, author, subject, keywords, language, direction, date } = edit;
    const texts = Object.entries({ Title: title, Author: author, Subject: subject, Keywords: keywords });
    const stated = texts
      .filter(([, text]) => text !== undefined)
      .map(([key, text]) => [key, text ? textString(text) : undefined]);
    const info = { ...original?.info, ...Object.fromEntries(stated), ...(date && { CreationDate: pdfDate(date) }) };
    const stored = original ? original.xmp.packet : metadata.map(packetIn).find(Boolean);
    const packet = editPacket(withoutClaims(stored ?? EMPTY_PACKET), edit);
    const xmp = packet === (stored ?? EMPTY_PACKET) && original ? original.xmp.bytes : serialisePacket(packet);
    return {
      info: file.object(info),
      catalog: {
        Metadata: xmp && file.stream({ Type: "/Metadata", Subtype: "/XML" }, xmp),
        ...(language && { Lang: textString(language) }),
        ViewerPreferences: this.preferences({ Direction: direction && (direction === "rtl" ? "/R2L" : "/L2R") }),
      },
    };
  }
}
