import { button, icon, iconButton, make } from "../dom.js";
import { popUp } from "./pop-up.js";

interface MenuItem {
  name: string;
  /** The key that does the same. */
  key?: string;
  run(): void;
  /** An item that has this is a switch. */
  isOn?(): boolean;
}

/** The button and its menu, with the keys of the ARIA menu pattern. `prepare` learns what the switches depend on. */
export function mainMenu(groups: MenuItem[][], prepare: () => Promise<void>): HTMLElement {
  const items = new Map<HTMLElement, MenuItem>();
  function buttonOf(item: MenuItem): HTMLElement {
    const { name, key, run, isOn } = item;
    function choose(): void {
      close();
      run();
    }
    const attributes = { class: "item", role: isOn ? "menuitemcheckbox" : "menuitem", tabindex: -1 };
    const hint = make("kbd", { "aria-hidden": "true" }, key ?? "");
    const element = button({ ...attributes, "aria-keyshortcuts": key }, choose, icon("tick"), name, hint);
    items.set(element, item);
    return element;
  }
  function markSwitches(): void {
    for (const [element, { isOn }] of items) if (isOn) element.ariaChecked = String(isOn());
  }

  const parts = groups.flatMap((group) => [make("hr"), make("div", { role: "group" }, ...group.map(buttonOf))]);
  const menu = make("div", { class: "menu", role: "menu", "aria-label": "Menu", tabindex: -1 }, ...parts.slice(1));
  const buttons = [...items.keys()];
  const toggle = iconButton("menu", "Menu");
  toggle.ariaHasPopup = "menu";
  const { element, close } = popUp(toggle, menu, () => {
    markSwitches();
    prepare().then(markSwitches);
    buttons[0].focus();
  });

  toggle.addEventListener("keydown", (event) => {
    if (event.key !== "ArrowDown") return;
    event.preventDefault();
    if (menu.hidden) toggle.click();
    else buttons[0].focus();
  });
  menu.addEventListener("keydown", (event) => {
    const { key, ctrlKey, metaKey, altKey } = event;
    if (ctrlKey || metaKey || altKey || !/^(\S|Arrow.*|Home|End)$/.test(key)) return;
    event.preventDefault();
    const index = buttons.indexOf(event.target as HTMLElement);
    const place = { ArrowDown: (index + 1) % buttons.length, ArrowUp: index - 1, Home: 0, End: -1 }[key];
    if (place !== undefined) buttons.at(place)?.focus();
    else buttons.find((other) => items.get(other)?.key === key.toUpperCase())?.click();
  });
  return element;
}
