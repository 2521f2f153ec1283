// Reads the JSON of OCR services. Their REST replies and their SDKs spell one key as boundingBox, bounding_box or
// BoundingBox, and leave out what is zero or empty.
import { type Box, boundsOf } from "../geometry.js";
import type { Htx } from "../model.js";

/** The value of the first of these keys that has one. The keys are given in camel case. */
export function field(object: unknown, ...keys: string[]): unknown {
  if (typeof object !== "object" || object === null) return undefined;
  const fields = object as Record<string, unknown>;
  for (const key of keys) {
    const value =
      fields[key] ??
      fields[key[0].toUpperCase() + key.slice(1)] ??
      fields[key.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`)];
    if (value !== undefined && value !== null) return value;
  }
  return undefined;
}

export function listField(object: unknown, ...keys: string[]): unknown[] {
  const value = field(object, ...keys);
  return Array.isArray(value) ? value : [];
}

export function textField(object: unknown, ...keys: string[]): string {
  const value = field(object, ...keys);
  return typeof value === "string" || typeof value === "number" ? String(value) : "";
}

/** Google writes 64-bit numbers as strings. */
export function numberField(object: unknown, ...keys: string[]): number | undefined {
  const number = Number(textField(object, ...keys) || Number.NaN);
  return Number.isFinite(number) ? number : undefined;
}

/** The bounds of corners that are given as a flat list, as pairs or as `{ x, y }`, each multiplied by its scale. */
export function boundsOfCorners(corners: unknown[], scaleX = 1, scaleY = scaleX): Box | undefined {
  const coords = corners
    .flatMap((corner) =>
      typeof corner === "object" && !Array.isArray(corner)
        ? [field(corner, "x") ?? 0, field(corner, "y") ?? 0]
        : corner,
    )
    .map((value) => (typeof value === "object" ? Number.NaN : Number(value)));
  if (coords.length < 4 || !coords.every(Number.isFinite)) return undefined;
  return boundsOf(coords.map((value, i) => value * (i % 2 === 0 ? scaleX : scaleY)));
}

/** A page, with the number that its reply gives it. */
export type NumberedPage = Htx & { number?: number };
