import type { DocumentInput, OpenOptions } from "../document/read/references.js";
import { Shell } from "./shell.js";
import { CONTROL_STYLES } from "./styles/controls.js";
import { PAGE_STYLES } from "./styles/pages.js";
import { PANEL_STYLES } from "./styles/panels.js";
import type { StartWorker } from "./work/workers.js";

/** The `<jpm-viewer>` element. It fires `load` when a document opens, `error` when one cannot, and `pagechange`. */
export interface JpmViewerElement extends HTMLElement {
  /** The document's URL, which may end in an address such as `#page=417&search=word`. */
  src: string;
  /** The current page's number from 1, or 0 while no document is open. Setting it scrolls to that page. */
  page: number;
  /** Shows a document in place of the present one. It takes what `openJpm` takes, and fails as that does. */
  open(input: DocumentInput, options?: OpenOptions): Promise<void>;
}

declare global {
  interface HTMLElementTagNameMap {
    "jpm-viewer": JpmViewerElement;
  }
}

function elementClass(startWorker: StartWorker): CustomElementConstructor {
  // A constructed sheet needs no `unsafe-inline` in the host's content security policy.
  const styles = new CSSStyleSheet();
  styles.replaceSync(CONTROL_STYLES + PANEL_STYLES + PAGE_STYLES);

  return class extends HTMLElement implements JpmViewerElement {
    static readonly observedAttributes = ["src", "list"];
    readonly #shell = new Shell(this, startWorker);
    readonly #onAddress = (): void => this.#shell.followAddress();
    /** What to do once the element is in a page and the script that changed it has finished. */
    #next?: () => void = () => this.#shell.start();

    constructor() {
      super();
      const root = this.attachShadow({ mode: "open" });
      root.adoptedStyleSheets = [styles];
      root.append(this.#shell.element);
    }

    get src(): string {
      return this.getAttribute("src") ?? "";
    }

    set src(url: string) {
      this.setAttribute("src", url);
    }

    get page(): number {
      return this.#shell.view?.pages.current ?? 0;
    }

    set page(number: number) {
      this.#shell.view?.goTo(String(number));
    }

    open(input: DocumentInput, options?: OpenOptions): Promise<void> {
      this.#next = undefined;
      return this.#shell.open({ input, options });
    }

    connectedCallback(): void {
      // A script may have set the property before the element was defined, which hides the accessor.
      const early = Object.getOwnPropertyDescriptor(this, "src");
      if (early && Reflect.deleteProperty(this, "src")) this.src = early.value;
      // Unlike hashchange, this fires at once, and also when Back comes before a jump has changed the address.
      window.addEventListener("popstate", this.#onAddress);
      this.#schedule();
    }

    disconnectedCallback(): void {
      window.removeEventListener("popstate", this.#onAddress);
      const resume = this.#shell.suspend();
      this.#next ??= resume;
    }

    attributeChangedCallback(_name: string, before: string | null, after: string | null): void {
      if (before === after) return;
      this.#next = (): void => this.#shell.start(before === null);
      this.#schedule();
    }

    #schedule(): void {
      queueMicrotask(() => {
        if (!this.isConnected) return;
        const next = this.#next;
        this.#next = undefined;
        next?.();
      });
    }
  };
}

/** Does nothing where there is no DOM, as on a server, or if the element is already defined. */
export function defineViewer(startWorker: StartWorker): void {
  if (typeof customElements === "undefined" || customElements.get("jpm-viewer")) return;
  customElements.define("jpm-viewer", elementClass(startWorker));
}
