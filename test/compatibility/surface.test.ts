// What programs may rely on. A line of surface.txt is never changed or removed; new ones are added.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Command } from "commander";
import ts from "typescript";
import { expect, test } from "vitest";
import { jpmkit, root, scratchFolder } from "../support/environment.js";

const cwd = scratchFolder();
const RECORD = join(import.meta.dirname, "surface.txt");
const ENTRIES = {
  jpmkit: "index",
  "jpmkit/node": "node",
  "jpmkit/boxes": "boxes",
  "jpmkit/htx": "htx",
  "jpmkit/viewer": "viewer",
};

/** Each export, with the parameters of a function and the members of a type. */
function exportedApi() {
  const pathOf = (name) => join(root, "dist", `${name}.d.ts`);
  const program = ts.createProgram(Object.values(ENTRIES).map(pathOf), {
    module: ts.ModuleKind.NodeNext,
    types: [],
    strict: true,
  });
  const checker = program.getTypeChecker();
  const isOurs = (symbol) => symbol.declarations?.some((node) => node.getSourceFile().fileName.includes("/dist/"));
  const described = new Set();
  return Object.entries(ENTRIES).flatMap(([entry, name]) =>
    checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(pathOf(name)))).flatMap((exported) => {
      const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
      const line = `${entry} ${exported.name}`;
      if (described.has(symbol)) return line;
      described.add(symbol);
      const type =
        symbol.flags & ts.SymbolFlags.Type ? checker.getDeclaredTypeOfSymbol(symbol) : checker.getTypeOfSymbol(symbol);
      const members = type
        .getProperties()
        .filter(isOurs)
        .map((member) => `${line}.${member.name}`);
      const choices = type.isUnion()
        ? type.types.filter((one) => one.isLiteral()).map(({ value }) => `${line} = ${value}`)
        : [];
      const parameters = (type.getCallSignatures()[0]?.parameters ?? []).map(
        ({ name: parameter }, index) =>
          `${line} argument ${index + 1}${parameter.startsWith("__") ? "" : ` ${parameter}`}`,
      );
      return [line, ...members, ...choices, ...parameters];
    }),
  );
}

async function flags() {
  const lines = [];
  for (const file of readdirSync(join(root, "src/cli/commands"))) {
    const name = file.slice(0, -".ts".length);
    const command = new Command(name);
    (await import(`../../src/cli/commands/${name}.ts`)).define(command);
    for (const { short, long, argChoices = [] } of command.options) {
      lines.push(
        ...[long, short, ...argChoices.map((choice) => `${long} ${choice}`)]
          .filter(Boolean)
          .map((flag) => `command ${name} ${flag}`),
      );
    }
  }
  return lines;
}

function keysOf(value, path) {
  if (Array.isArray(value)) return value.flatMap((item) => keysOf(item, path));
  if (typeof value !== "object" || value === null) return [];
  return Object.entries(value).flatMap(([key, inner]) => [
    `${path}.${key}`,
    ...(key === "children" ? [] : keysOf(inner, `${path}.${key}`)),
  ]);
}

function jsonKeys() {
  const book = join(import.meta.dirname, "fixtures/0.1.0/book.jpm");
  const invalid = join(root, "test/conformance/cases/invalid-label.jpm");
  return Object.entries({
    info: ["info", book, "--json"],
    boxes: ["info", book, "--boxes", "--json"],
    validate: ["validate", invalid, "--json"],
    search: ["search", book, "harbour", "--json"],
    text: ["text", book, "--format", "json"],
    batch: ["batch", join(root, "samples"), "-o", "batch", "--json", "--mode", "lossless"],
  }).flatMap(([name, args]) => keysOf(JSON.parse(jpmkit(args, { cwd }).stdout), `json ${name} `));
}

test("the exports, flags and JSON keys are those on record", async () => {
  const present = new Set([...exportedApi(), ...(await flags()), ...jsonKeys()]);
  const recorded = new Set(readFileSync(RECORD, "utf8").split("\n").filter(Boolean));
  // A destructured argument is on record without a name. It is the same argument once it has one.
  for (const line of present) {
    const unnamed = /^(.* argument \d+) \w+$/.exec(line)?.[1];
    if (recorded.has(unnamed)) present.add(unnamed);
  }
  expect(
    [...recorded].filter((line) => !present.has(line)),
    "these are gone, which breaks programs",
  ).toEqual([]);
  if (process.env.JPMKIT_RECORD) writeFileSync(RECORD, `${[...present].sort().join("\n")}\n`);
  else
    expect(
      [...present].filter((line) => !recorded.has(line)),
      "these are new; JPMKIT_RECORD=1 records them",
    ).toEqual([]);
});
