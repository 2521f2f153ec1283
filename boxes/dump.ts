import { toHex } from "../src/core/bytes.js";
import { hasCode } from "../src/core/error.js";
import { checkLimit, type Limits } from "../src/core/limits.js";
import { type Box, type BoxHeader, checkIsBox, typeName } from "./box.js";
import { kindOf } from "./registry.js";

/** A box as JSON. */
export interface BoxDump {
  /** Four Latin-1 characters. */
  type: string;
  /** The standard's name; absent for an unknown box. */
  name?: string;
  /** The position of the box in its file, if it was read from one. */
  offset?: number;
  /** The size of the whole box in bytes, if it was read from a file. */
  length?: number;
  /** The values by name. A UUID is shown in hexadecimal, and other bytes only by their count. */
  fields?: Record<string, unknown>;
  /** The boxes inside this one. */
  children?: BoxDump[];
  /** Why the fields could not be read. */
  error?: string;
}

function plain(value: unknown): unknown {
  if (value instanceof Uint8Array) return value.length === 16 ? toHex(value) : `${value.length} bytes`;
  return Array.isArray(value) ? value.map(plain) : value;
}

export function dumpHeader({ type, offset, length }: Pick<BoxHeader, "type"> & Partial<BoxHeader>): BoxDump {
  return { type, name: kindOf(type)?.name, offset, length };
}

/** Describes a box and all those inside it. A damaged box gets an `error`, and does not hide the others. */
export function dumpBox(box: Box, limits?: Partial<Limits>, depth = 1): BoxDump {
  checkIsBox(box);
  checkLimit("nesting", depth, limits);
  const dump = dumpHeader(box.header ?? box);
  try {
    const { children, ...fields } = kindOf(box.type)?.read(box, limits) ?? {};
    const shown = Object.entries(fields).filter(([, value]) => value !== undefined);
    if (shown.length > 0) dump.fields = Object.fromEntries(shown.map(([name, value]) => [name, plain(value)]));
    dump.children = (children as Box[] | undefined)?.map((child) => dumpBox(child, limits, depth + 1));
  } catch (error) {
    if (!hasCode(error, "damaged")) throw error;
    dump.error = error.reason;
  }
  return dump;
}

function formatFields(fields: object): string {
  return Object.entries(fields)
    .map(([name, value]) => `${name}=${JSON.stringify(value)}`)
    .join(" ");
}

/** Formats a dump with a line for each box and for each entry of a table, indented by depth. */
export function formatDump(
  { type, name, offset, length, fields = {}, children, error }: BoxDump,
  indent = "",
): string[] {
  const isTable = (value: unknown): value is object[] => Array.isArray(value) && typeof value[0] === "object";
  const inline = Object.fromEntries(Object.entries(fields).filter(([, value]) => !isTable(value)));
  const details = [formatFields(inline), error && `ERROR: ${error}`].filter(Boolean).join(" ");
  const rows = Object.values(fields).filter(isTable).flat();
  return [
    `${indent}${typeName(type).padEnd(4)} @${offset} +${length} ${name ?? "unknown"}${details && `: ${details}`}`,
    ...rows.map((row) => `${indent}  - ${Array.isArray(row) ? row.join(" ") : formatFields(row)}`),
    ...(children ?? []).flatMap((child) => formatDump(child, `${indent}  `)),
  ];
}
