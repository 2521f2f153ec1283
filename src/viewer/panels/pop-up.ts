import { make } from "../dom.js";

interface PopUp {
  /** The button and the menu. */
  element: HTMLElement;
  /** Hides the menu, and gives the focus back to the button. */
  close(): void;
}

/** A menu that `toggle` shows and hides. It also hides on Esc, and when the focus leaves. */
export function popUp(toggle: HTMLElement, menu: HTMLElement, onShow?: () => void): PopUp {
  const element = make("div", {}, toggle, menu);
  function show(isShown: boolean): void {
    menu.hidden = !isShown;
    toggle.ariaExpanded = String(isShown);
    if (isShown) onShow?.();
  }
  function close(): void {
    toggle.focus();
    show(false);
  }
  show(false);
  // Safari gives no focus to a button that is clicked, so the menu would not notice it leave.
  toggle.addEventListener("mousedown", (event) => event.preventDefault());
  toggle.addEventListener("click", () => {
    toggle.focus();
    show(toggle.ariaExpanded !== "true");
  });
  element.addEventListener("focusout", ({ relatedTarget }) => element.contains(relatedTarget as Node) || show(false));
  element.addEventListener("keydown", (event) => {
    if (event.key !== "Escape" || menu.hidden) return;
    event.preventDefault();
    close();
  });
  return { element, close };
}
