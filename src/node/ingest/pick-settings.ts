import type { ScanSettings } from "./scan-options.js";

/**
 * Every setting; the type makes the compiler ask for a new one. A batch's fingerprints depend on this order, so
 * changing it would have every stored batch built again.
 */
const SETTINGS: Record<keyof ScanSettings, true> = {
  mode: true,
  quality: true,
  imageCoder: true,
  maskCoder: true,
  dpi: true,
  ignoreProfiles: true,
  text: true,
  ocr: true,
  thumbnails: true,
  skipDamaged: true,
  salvage: true,
  imageGroup: true,
  allow: true,
  encoding: true,
  password: true,
  pdfa: true,
  limits: true,
  ocrEngine: true,
  tessdata: true,
  deskew: true,
  autoRotate: true,
  dropBlank: true,
  crop: true,
  splitSpreads: true,
  rightToLeft: true,
  duplex: true,
  sourceBytes: true,
};

/** The settings among some flags or options, in a fixed order. A switch that is off is as one that is not given. */
export function pickSettings(options: ScanSettings): ScanSettings {
  const names = Object.keys(SETTINGS) as (keyof ScanSettings)[];
  return Object.fromEntries(names.map((name) => [name, options[name] === false ? undefined : options[name]]));
}
