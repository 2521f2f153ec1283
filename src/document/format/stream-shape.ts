import type { StreamShape } from "../../codecs/codec.js";
import { inspectStream } from "../../codecs/registry.js";
import { hasCode } from "../../core/error.js";
import type { Layer } from "../model/coded-page.js";

/** The size and components that a layer's codestream states, or those of its header if the codestream cannot be read. */
export async function shapeOf(layer: Layer): Promise<StreamShape> {
  try {
    return await inspectStream(layer);
  } catch (error) {
    if (hasCode(error, "damaged", "unsupported", "limit")) return layer;
    throw error;
  }
}
