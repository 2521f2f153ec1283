import type { LayerName } from "../../render/render-options.js";
import { checkbox, iconButton, make } from "../dom.js";
import type { PageList } from "../pages/page-list.js";
import { popUp } from "./pop-up.js";

/** A button and its menu, which has a switch for each layer. */
export function layerMenu(pages: PageList): HTMLElement {
  const mask = checkbox("Mask (shapes of the text)", true);
  const foreground = checkbox("Foreground (colour of the ink)", true);
  const background = checkbox("Background (paper and pictures)", true);
  const text = checkbox("Hidden text", false);
  const annotations = checkbox("Links and notes", true);
  const labels = [mask, foreground, background, text, annotations].map(({ label }) => label);
  const menu = make("div", { class: "menu", role: "group", "aria-label": "Layers", tabindex: -1 }, ...labels);
  menu.addEventListener("change", () => {
    // The foreground shows only through the mask.
    foreground.input.disabled = !mask.input.checked;
    const shown = Object.entries({ mask, foreground, background }).filter(([, { input }]) => {
      return input.checked && !input.disabled;
    });
    pages.setLayers(shown.map(([name]) => name as LayerName));
    pages.element.classList.toggle("shows-text", text.input.checked);
    pages.element.classList.toggle("hides-annotations", !annotations.input.checked);
  });
  return popUp(iconButton("layers", "Layers"), menu).element;
}
