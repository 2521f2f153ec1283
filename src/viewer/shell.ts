import { documentOf } from "../api/open.js";
import { guardListeners, isFromCaller } from "../core/callbacks.js";
import { checkAborted, hasCode, JpmError, locate } from "../core/error.js";
import { LIMITS, type Limits } from "../core/limits.js";
import { openAddressed } from "../document/read/page-address.js";
import { type DocumentInput, type OpenOptions, openSource, parseUrl } from "../document/read/references.js";
import { BrowserHistory, parseAddress, type ViewAddress } from "./address.js";
import { DocumentView } from "./document-view.js";
import { make } from "./dom.js";
import { fetchList, type HomeOptions, homeScreen, type ListedDocument, listedUrl, openingScreen } from "./home.js";
import type { Receivers } from "./pages/page-progress.js";
import { placeInDocument, selectedPage } from "./selected-page.js";
import { sentenceOf, shortened } from "./wording.js";
import { type StartWorker, Workers } from "./work/workers.js";

interface Opening {
  input: DocumentInput;
  options?: OpenOptions;
  /** The document's name in the address, if it comes from the list. */
  file?: string;
}

/** Reads an attribute such as `limits="pixels=1e9 textBytes=1e6"`. */
function limitsOf(host: Element): Partial<Limits> {
  const settings = host.getAttribute("limits")?.match(/[^\s,]+/g) ?? [];
  const entries = settings.map((setting) => {
    const [name, value] = setting.split("=");
    if (Object.hasOwn(LIMITS, name) && value && Number(value) >= 0) return [name, Number(value)];
    const names = Object.keys(LIMITS).join(", ");
    throw new JpmError("usage", `the limits attribute has "${setting}"; write NAME=NUMBER, with a name from ${names}`);
  });
  return Object.fromEntries(entries);
}

/** Reads `crossorigin` as an `<img>` does. */
function credentialsOf(host: Element): OpenOptions["credentials"] {
  return host.getAttribute("crossorigin")?.toLowerCase() === "use-credentials" ? "include" : undefined;
}

function urlOf(input: DocumentInput): URL | undefined {
  return typeof input === "string" || input instanceof URL ? parseUrl(String(input), document.baseURI) : undefined;
}

function nameOf(input: DocumentInput): string {
  if (input instanceof File) return input.name;
  const name = urlOf(input)?.pathname.split("/").at(-1) || "the document";
  try {
    return decodeURIComponent(name);
  } catch {
    return name;
  }
}

/** What the element shows: the list, a document, or why it cannot. */
export class Shell {
  private readonly screen = make("div", { class: "screen" });
  private readonly picker = make("input", { type: "file", accept: ".jpm,.jpgm,image/jpm", hidden: true });
  readonly element = make("div", { class: "shell" }, this.screen, this.picker);
  view?: DocumentView;
  private opening?: Opening;
  /** Ends whatever is on the screen, or on its way there. */
  private showing = new AbortController();
  private readonly history = new BrowserHistory(() => this.address());
  private pageNumber = 0;

  constructor(
    private readonly host: HTMLElement,
    private readonly startWorker: StartWorker,
  ) {
    this.picker.addEventListener("change", () => {
      this.openLocal(this.picker.files?.[0]);
      this.picker.value = "";
    });
    this.acceptDrops();
  }

  /** Shows what the attributes call for. The window's address is left out when it spoke of an earlier document. */
  start(readsAddress = true): void {
    const address = parseAddress(readsAddress ? location.hash : "");
    const src = this.host.getAttribute("src");
    if (address.file && this.list) this.openListed(address.file, address);
    else if (src) this.openQuietly({ input: src }, urlOf(src)?.hash ? undefined : address);
    else this.showHome(undefined, address);
  }

  followAddress(): void {
    this.history.cancel();
    const address = parseAddress(location.hash);
    const isHome = this.ownsAddress && Object.values(address).every((part) => part === undefined);
    const isOther = address.file ? address.file !== this.opening?.file || !this.view : isHome;
    if (this.list && isOther) this.start();
    else this.view?.show(address);
  }

  async open(opening: Opening, address = parseAddress(urlOf(opening.input)?.hash ?? "")): Promise<void> {
    const name = nameOf(opening.input);
    const signal = this.replaceScreen(openingScreen(name));
    this.opening = opening;
    try {
      const view = await this.read(opening, name, signal);
      const page = address.page ?? (await selectedPage(view.document, placeInDocument(urlOf(opening.input)?.href)));
      checkAborted(signal);
      const hadFocus = this.ownsAddress || this.host.matches(":focus-within");
      this.screen.replaceChildren(view.element);
      if (hadFocus) view.pages.element.focus({ preventScroll: true });
      await view.show({ ...address, page });
      if (!signal.aborted) this.host.dispatchEvent(new Event("load"));
    } catch (cause) {
      const error = isFromCaller(cause) ? cause : locate(cause, { file: name });
      if (signal.aborted) throw error;
      const retry = hasCode(error, "io") ? (): void => this.openQuietly(opening, address) : undefined;
      this.showHome({ heading: `Cannot open ${name}`, reason: sentenceOf(error), retry });
      this.host.dispatchEvent(
        new ErrorEvent("error", { error, message: error instanceof Error ? error.message : String(error) }),
      );
      throw error;
    }
  }

  /** Frees the document and its workers. Gives a function that brings them back at the same place. */
  suspend(): () => void {
    const [opening, address] = [this.opening, this.view?.address];
    this.replaceScreen(make("div"));
    return () => (opening ? this.openQuietly(opening, address) : this.start());
  }

  private get list(): URL | undefined {
    const list = this.host.getAttribute("list");
    return list === null ? undefined : urlOf(list);
  }

  private get ownsAddress(): boolean {
    return this.host.hasAttribute("address");
  }

  private address(): ViewAddress | undefined {
    if (!this.ownsAddress) return undefined;
    // A local file has no address that would open it again.
    if (!this.opening || !urlOf(this.opening.input)) return {};
    return this.view?.pages.isStarted ? { file: this.opening.file, ...this.view.address } : undefined;
  }

  private replaceScreen(screen: HTMLElement): AbortSignal {
    this.showing.abort();
    this.showing = new AbortController();
    this.history.cancel();
    this.view = this.opening = undefined;
    this.pageNumber = 0;
    if (this.screen.matches(":focus-within")) this.element.focus({ preventScroll: true });
    this.screen.replaceChildren(screen);
    return this.showing.signal;
  }

  private async read(opening: Opening, name: string, signal: AbortSignal): Promise<DocumentView> {
    const { input } = opening;
    const options = guardListeners(opening.options ?? {});
    const limits = { ...limitsOf(this.host), ...options.limits };
    const workers = new Workers(this.startWorker, limits);
    signal.addEventListener("abort", () => workers.close());
    workers.warmUp(signal);
    let [bytes, requests] = [0, 0];
    let view: DocumentView | undefined;
    function onFetch(length: number): void {
      [bytes, requests] = [bytes + length, requests + 1];
      view?.toolbar.showFetched(bytes, requests);
      options.onFetch?.(length);
    }
    const receivers: Receivers = new Set();
    function onReceive(length: number): void {
      for (const receive of receivers) receive(length);
      options.onReceive?.(length);
    }
    const given = urlOf(input)?.href.replace(/#.*/, "");
    // With `?page=17` the whole document opens at that page, so that the reader can turn it.
    const url = placeInDocument(given)?.file ?? given;
    const allow = options.allow ?? this.host.getAttribute("allow")?.split(/\s+/);
    const cancel = options.signal ? AbortSignal.any([signal, options.signal]) : signal;
    const all = {
      credentials: credentialsOf(this.host),
      ...options,
      limits,
      allow,
      onFetch,
      onReceive,
      signal: cancel,
    };
    const reader = await openAddressed(await openSource(url ?? input, all), all);
    const opened = documentOf(reader);
    if (signal.aborted) await opened.close();
    checkAborted(signal);
    const title = shortened(opened.title || name);
    view = new DocumentView({
      document: opened,
      file: reader.file,
      workers,
      receivers,
      url,
      name,
      hasOwnHeaders: options.headers !== undefined,
      frame: this.element,
      title,
      onPick: () => this.picker.click(),
      onBack: this.list && ((): void => this.goHome()),
      onReopen: () => this.suspend()(),
      onLeave: () => this.history.push(),
      onChange: () => this.onChange(),
    });
    signal.addEventListener("abort", () => {
      view.close();
      opened.close();
    });
    view.toolbar.showFetched(bytes, requests);
    if (this.ownsAddress) document.title = title;
    this.view = view;
    return view;
  }

  private onChange(): void {
    this.history.update();
    if (!this.view?.pages.isStarted || this.view.pages.current === this.pageNumber) return;
    this.pageNumber = this.view.pages.current;
    this.host.dispatchEvent(new Event("pagechange"));
  }

  /** Opens a document for a caller that cannot handle a failure. The screen and the `error` event still report it. */
  private openQuietly(opening: Opening, address?: ViewAddress): void {
    this.open(opening, address).catch(() => {});
  }

  private openListed(file: string, address?: ViewAddress): void {
    try {
      this.openQuietly({ input: listedUrl(file, this.list as URL), file }, address);
    } catch (error) {
      this.showHome({ heading: `Cannot open ${shortened(file)}`, reason: sentenceOf(error) });
    }
  }

  private openLocal(file: File | undefined): void {
    if (!file) return;
    if (this.opening) this.history.push();
    this.openQuietly({ input: file });
  }

  private goHome(): void {
    this.history.push();
    this.showHome();
    this.history.update();
  }

  /** Shows the list and the file picker. If `address` is given and the list has one document, that opens instead. */
  private async showHome(problem?: HomeOptions["problem"], address?: ViewAddress): Promise<void> {
    const onChoose = (file: string): void => {
      this.history.push();
      this.openListed(file);
    };
    const options = { problem, onChoose, onPick: (): void => this.picker.click() };
    const { list } = this;
    const signal = this.replaceScreen(list && !problem ? openingScreen("the list") : homeScreen(options));
    if (!list) return;
    if (this.ownsAddress) document.title = "Documents";
    let documents: ListedDocument[] | undefined;
    try {
      documents = await fetchList(list, { signal, credentials: credentialsOf(this.host) });
    } catch (error) {
      const retry = (): void => void this.showHome(undefined, address);
      options.problem ??= { heading: "Cannot read the list of documents", reason: sentenceOf(error), retry };
    }
    if (signal.aborted) return;
    if (address && documents?.length === 1) this.openListed(documents[0].url, address);
    else this.screen.replaceChildren(homeScreen({ ...options, documents }));
  }

  private acceptDrops(): void {
    const { element } = this;
    element.tabIndex = -1;
    element.addEventListener("dragover", (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      element.classList.add("dropping");
    });
    element.addEventListener("dragleave", () => element.classList.remove("dropping"));
    element.addEventListener("drop", (event) => {
      element.classList.remove("dropping");
      if (!event.dataTransfer?.files.length) return;
      event.preventDefault();
      this.openLocal(event.dataTransfer.files[0]);
    });
  }
}
