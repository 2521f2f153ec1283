import { toHex } from "../src/core/bytes.js";
import { JpmError } from "../src/core/error.js";
import { checkLimit, type Limits } from "../src/core/limits.js";
import { type Box, type BoxHeader, typeName } from "./box.js";
import { kindOf } from "./registry.js";

/** A box as JSON. */
export interface BoxDump {
  type: string;
  /** The standard's name; absent for an unknown box. */
  name?: string;
  offset?: number;
  length?: number;
  fields?: Record<string, unknown>;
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

export function dumpBox(box: Box, limits?: Partial<Limits>, depth = 1): BoxDump {
  checkLimit("nesting", depth, limits);
  const dump = dumpHeader(box.header ?? box);
  try {
    const { children, ...fields } = kindOf(box.type)?.read(box, limits) ?? {};
    const shown = Object.entries(fields).filter(([, value]) => value !== undefined);
    if (shown.length > 0) dump.fields = Object.fromEntries(shown.map(([name, value]) => [name, plain(value)]));
    dump.children = (children as Box[] | undefined)?.map((child) => dumpBox(child, limits, depth + 1));
  } catch (error) {
    if (!(error instanceof JpmError) || error.code !== "damaged") throw error;
    dump.error = error.reason;
  }
  return dump;
}

function formatFields(fields: object): string {
  return Object.entries(fields)
    .map(([name, value]) => `${name}=${JSON.stringify(value)}`)
    .join(" ");
}

/** One line a box and one for each entry of a table, indented by depth. */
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
