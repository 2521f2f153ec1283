import { inspectStream } from "../codecs/registry.js";
import { hasBytes, viewOf } from "../core/bytes.js";
import type { Layer } from "../document/model/coded-page.js";
import { hasIccHeader } from "../raster/icc-profile.js";

/** The layer with the size and components that its stream states, which overrule its header. */
export async function withOwnShape(layer: Layer): Promise<Layer> {
  const { width, height, components } = await inspectStream(layer);
  return { ...layer, width, height, components };
}

/** How many components an ICC profile has, if it is a grey or RGB one that PDF/A allows (ISO 19005-2, 6.2.4.2). */
export function profileComponents(profile: Uint8Array): 1 | 3 | undefined {
  if (!hasIccHeader(profile) || profile[8] > 4) return undefined;
  if (viewOf(profile).getUint32(0) > profile.length) return undefined;
  if (!["scnr", "mntr", "prtr", "spac"].some((kind) => hasBytes(profile, kind, 12))) return undefined;
  return hasBytes(profile, "GRAY", 16) ? 1 : hasBytes(profile, "RGB ", 16) ? 3 : undefined;
}
