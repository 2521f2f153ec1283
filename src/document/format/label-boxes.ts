// Labels and metadata, between the model and boxes.
import type { Box } from "../../../boxes/box.js";
import * as kinds from "../../../boxes/kinds.js";
import { kindOf } from "../../../boxes/registry.js";
import { JpmError } from "../../core/error.js";
import type { KeptBox, LabelAndMetadata } from "../model/coded-page.js";
import { exactLabel, isPrivate } from "./private-boxes.js";

const METADATA = ["xml ", "uuid"];
const FILE_METADATA = [...METADATA, "jp2i", "uinf"];

export function isMetadata({ type }: { type: string }): boolean {
  return FILE_METADATA.includes(type);
}

/** Whether an editor carries a box along unread. */
export function isKept(box: { type: string }): boolean {
  return isMetadata(box) || !kindOf(box.type);
}

/** The nearest text that a label box may hold: controls become spaces, and `/ ; ? : #` their full-width forms. */
export function safeLabel(text: string): string {
  return text.replace(/\p{Cc}/gu, " ").replace(/[/;?:#]/g, (mark) => String.fromCharCode(mark.charCodeAt(0) + 0xfee0));
}

export function keptBoxes(boxes: readonly Box[]): KeptBox[] {
  return boxes.filter((box) => isKept(box) && !isPrivate(box)).map(({ type, contents }) => ({ type, contents }));
}

/** `{ metadata }`, or nothing when there is none. */
export function withMetadata(metadata: KeptBox[]): { metadata?: KeptBox[] } {
  return metadata.length > 0 ? { metadata } : {};
}

export function readLabelAndMetadata(boxes: readonly Box[]): LabelAndMetadata {
  const exactTexts = boxes.flatMap((box) => exactLabel.find([box])?.text ?? []);
  const exact = new Map(exactTexts.map((text) => [safeLabel(text), text]));
  const [label, ...otherLabels] = boxes
    .filter(({ type }) => type === "lbl ")
    .map((box) => kinds.label.read(box).text)
    // Another editor may have changed a label and kept our box, which is then stale.
    .map((text) => exact.get(text) ?? text);
  return {
    ...withMetadata(keptBoxes(boxes)),
    ...(label !== undefined && { label }),
    ...(otherLabels.length > 0 && { otherLabels }),
  };
}

export function labelsOf({ label, otherLabels = [] }: LabelAndMetadata): string[] {
  return label === undefined ? otherLabels : [label, ...otherLabels];
}

/** Whether any label of an item is this one, given exactly or as its label box has it. */
export function hasLabel(item: LabelAndMetadata, wanted: string): boolean {
  return labelsOf(item).some((label) => label === wanted || safeLabel(label) === wanted);
}

/** Like `hasLabel`, in any letter case. */
export function hasLabelInAnyCase(item: LabelAndMetadata, wanted: string): boolean {
  const caseless = (text: string): string => safeLabel(text).toLowerCase().toUpperCase().normalize();
  return labelsOf(item).some((label) => caseless(label) === caseless(wanted));
}

export function labelBoxes(item: LabelAndMetadata): Box[] {
  return labelsOf(item).map((text) => kinds.label.make({ text: safeLabel(text) }));
}

/** Refuses boxes that would pass for a part of the document's structure. */
export function checkKept(boxes: readonly KeptBox[] = []): readonly KeptBox[] {
  for (const box of boxes) {
    if (!isKept(box)) throw new JpmError("usage", `a "${box.type}" box cannot be given as metadata`);
  }
  return boxes;
}

/** The metadata boxes of an item, among them the exact form of each label that needs one. */
export function metadataBoxes(item: LabelAndMetadata): Box[] {
  const inexact = labelsOf(item).filter((text) => safeLabel(text) !== text);
  return [...checkKept(item.metadata), ...inexact.map((text) => exactLabel.make({ text }))];
}
