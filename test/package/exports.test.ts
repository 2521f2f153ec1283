// The public API is complete. This reads the source, so it needs no build.
import { join, relative } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { entryPoints } from "../../typedoc.json";
import { root } from "../support/environment.js";

const entries = entryPoints.map((path) => join(root, path));
const program = ts.createProgram(entries, {
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  noLib: true,
  types: [],
});
const checker = program.getTypeChecker();

const resolved = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
const fileOf = (symbol) => symbol.declarations?.[0].getSourceFile();
const isOurs = (symbol) => fileOf(symbol) && !fileOf(symbol).fileName.includes("/node_modules/");
const placeOf = (symbol) => `${relative(root, fileOf(symbol).fileName)} ${symbol.name}`;

/** What a module exports, with the members of a namespace such as `kinds` in its place. */
const exportsOf = (module) =>
  checker
    .getExportsOfModule(module)
    .map(resolved)
    .flatMap((symbol) => (symbol.flags & ts.SymbolFlags.ValueModule ? exportsOf(symbol) : symbol));

const exported = new Set(
  entries.flatMap((path) => exportsOf(checker.getSymbolAtLocation(program.getSourceFile(path)))),
);

/** The types that a declaration names, outside its code and its private members. */
function typesNamedIn(node) {
  const isPrivate = ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Private && !ts.isParameter(node);
  if (isPrivate || (node.name && ts.isPrivateIdentifier(node.name))) return [];
  if (ts.isTypeQueryNode(node)) {
    const { declarations } = resolved(checker.getSymbolAtLocation(node.exprName));
    return declarations.filter(ts.isFunctionDeclaration).flatMap(typesNamedIn);
  }
  const name = node.typeName ?? node.qualifier ?? (ts.isExpressionWithTypeArguments(node) && node.expression);
  const symbol = name && checker.getSymbolAtLocation(name);
  const found = symbol ? [resolved(symbol)] : [];
  ts.forEachChild(node, (child) => {
    if (child !== node.body && !(child === node.initializer && node.type)) found.push(...typesNamedIn(child));
  });
  return found;
}

test("every export has a doc comment", () => {
  expect(exported.size).toBeGreaterThan(100);
  const bare = [...exported].filter((symbol) => symbol.getDocumentationComment(checker).length === 0);
  expect(bare.map(placeOf)).toEqual([]);
});

test("every type in a public signature is exported", () => {
  const named = new Set([...exported].flatMap((symbol) => symbol.declarations.flatMap(typesNamedIn)));
  const ours = [...named].filter((symbol) => isOurs(symbol) && !(symbol.flags & ts.SymbolFlags.TypeParameter));
  expect(ours.length).toBeGreaterThan(50);
  expect(ours.filter((symbol) => !exported.has(symbol)).map(placeOf)).toEqual([]);
});
