import type { CodedPage, Layer } from "../../document/coded-page.js";

/** A page that is one picture. With `combined`, its last component is an opacity, and the white page shows through. */
export function pageOfLayer(layer: Layer, role: "image" | "combined" = "image"): CodedPage {
  const { width, height } = layer;
  return { width, height, layoutObjects: [{ id: 1, x: 0, y: 0, width, height, [role]: { layer } }] };
}
