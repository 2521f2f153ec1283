import { button, make } from "../dom.js";

interface Tab {
  name: string;
  panel: HTMLElement;
  onShow?: () => void;
}

/** Panels beside the pages or, in a narrow viewer, over them. */
export class Sidebar {
  readonly element = make("aside", { class: "sidebar", "aria-label": "Sidebar", hidden: true });
  private readonly buttons: HTMLElement[];
  private chosen = 0;

  constructor(private readonly tabs: Tab[]) {
    this.buttons = tabs.map(({ name, panel }, index) => {
      Object.assign(panel, { id: `panel-${index}`, role: "tabpanel", ariaLabel: name });
      return button({ role: "tab", "aria-controls": panel.id }, () => this.choose(index), name);
    });
    const list = make("div", { role: "tablist" }, ...this.buttons);
    list.addEventListener("keydown", (event) => {
      const step = { ArrowLeft: tabs.length - 1, ArrowRight: 1 }[event.key];
      if (!step) return;
      event.preventDefault();
      this.choose((this.chosen + step) % tabs.length);
      this.buttons[this.chosen].focus();
    });
    this.element.append(list, ...tabs.map(({ panel }) => panel));
  }

  get isShown(): boolean {
    return !this.element.hidden;
  }

  get coversPages(): boolean {
    return this.isShown && getComputedStyle(this.element).position === "absolute";
  }

  toggle(): void {
    this.element.hidden = this.isShown;
    if (this.isShown) this.choose(this.chosen);
  }

  /** Opens the sidebar at a panel, and moves the focus to its tab. */
  show(panel: HTMLElement): void {
    this.element.hidden = false;
    this.choose(this.tabs.findIndex((tab) => tab.panel === panel));
    this.buttons[this.chosen].focus();
  }

  private choose(chosen: number): void {
    this.chosen = chosen;
    this.tabs.forEach(({ panel }, index) => {
      panel.hidden = index !== chosen;
      Object.assign(this.buttons[index], { ariaSelected: String(!panel.hidden), tabIndex: panel.hidden ? -1 : 0 });
    });
    this.tabs[chosen].onShow?.();
  }
}
