// The catalog of the output. That of a lone PDF is copied. Among other inputs, its forms, layers, destinations and
// attachments are joined with those of the other PDFs, and the first PDF gives the rest.
import { concatBytes } from "../../core/bytes.js";
import { catalogLosses, LOST_BOOKMARKS, type Loss } from "../read/left-behind.js";
import { bytesToString, Dict, type PdfValue, Reference, whenLoaded } from "../read/objects.js";
import { hiddenGroupsOf } from "../read/optional-content.js";
import type { SourcePdf } from "../read/source-pdf.js";
import { namedEntries } from "../read/structure.js";
import { textOf } from "../read/text-strings.js";
import { type Dictionary, latin1, literal, type Value } from "../write/syntax.js";
import { type Copier, nameOf } from "./copier.js";

/** These are written anew, or only vouch for a signature. */
const REPLACED_KEYS = ["Type", "Pages", "Metadata", "Perms", "DSS", "Legal", "AcroForm"];
const JOINED_KEYS = ["Outlines", "PageLabels", "Names", "Dests", "OCProperties", "AF"];

function isDictionary(value: Value | undefined): value is Dictionary {
  return typeof value === "object" && !Array.isArray(value);
}

/** Joins arrays and dictionaries. Of other values the first counts, but that `true` outweighs `false`. */
function join(first: Value | undefined, second: Value | undefined): Value | undefined {
  if (Array.isArray(first) && Array.isArray(second)) return [...first, ...second];
  if (!isDictionary(first) || !isDictionary(second)) return first === false ? (second ?? first) : (first ?? second);
  return Object.fromEntries(Object.keys({ ...first, ...second }).map((key) => [key, join(first[key], second[key])]));
}

/** It may throw `NotLoaded`. */
function formOf(catalog: Dict, copier: Copier, isAlone: boolean): Dictionary | undefined {
  const form = catalog.dict("AcroForm");
  if (!form || isAlone) return form && copier.entries(form, "SigFlags");
  const [Fields, CO] = ["Fields", "CO"].map((key) => copier.value(form.list(key)));
  const DR = { ...copier.entries(form.dict("DR"), "Font"), Font: copier.entries(form.dict("DR")?.dict("Font")) };
  return { ...copier.entries(form, "SigFlags", "XFA", "DR"), Fields, CO, DR };
}

/** It may throw `NotLoaded`. */
function layersOf(catalog: Dict, copier: Copier): Dictionary | undefined {
  const properties = catalog.dict("OCProperties");
  if (!properties) return undefined;
  const defaults = properties.dict("D") ?? new Dict();
  const lists = ["Order", "AS", "RBGroups", "Locked"].map((key) => [key, copier.value(defaults.list(key))]);
  const D = { ...Object.fromEntries(lists), OFF: copier.value([...hiddenGroupsOf(catalog)]) };
  return { OCGs: copier.value(properties.list("OCGs")), D };
}

/** The destinations that the pages' links hold as objects of their own, by object number. */
async function indirectNamesOf(pages: (Dict | undefined)[]): Promise<Map<number, PdfValue>> {
  const names = new Map<number, PdfValue>();
  for (const page of pages) {
    for (const link of (await whenLoaded(() => page?.dicts("Annots"))) ?? []) {
      await whenLoaded(() => {
        const [owner, key] = link.has("Dest") ? [link, "Dest"] : [link.dict("A"), "D"];
        const stored = owner?.entries.get(key);
        if (stored instanceof Reference) names.set(stored.number, owner?.get(key));
      });
    }
  }
  return names;
}

/** What only the first of several PDFs keeps. It may throw `NotLoaded`. */
function lossesOfLater(catalog: Dict): string[] {
  const isForPrint = catalog
    .dicts("OutputIntents")
    .some((intent) => intent.dict("DestOutputProfile")?.number("N") === 4);
  return [
    ...catalogLosses(catalog.without("OCProperties")),
    ...(isForPrint ? ["the output intent, so that CMYK colours may show differently"] : []),
    ...(catalog.dict("URI")?.has("Base") ? ["the base address of relative links"] : []),
  ];
}

export class CatalogBuilder {
  /** The entries so far. The pages, the metadata and, among several inputs, the outline and labels are not among them. */
  entries: Dictionary = {};
  private readonly trees = new Map<string, Map<string, Value>>();
  private readonly fieldNames = new Set<string>();
  private count = 0;

  constructor(private readonly isAlone: boolean) {}

  /** Gives what changes a PDF's dictionaries as they are copied, so that its names do not clash with earlier ones. */
  async renamer({ objects, structure }: SourcePdf): Promise<(dict: Dict) => Dict> {
    const number = ++this.count;
    if (this.isAlone) return (dict) => dict;
    // Fields of one name would share one value.
    const renamed = new Map<Dict, Uint8Array>();
    const names: string[] = [];
    for (const field of (await whenLoaded(() => objects.catalog.dict("AcroForm")?.dicts("Fields"))) ?? []) {
      const stored = await whenLoaded(() => field.bytes("T"));
      const name = textOf(stored);
      if (!stored || name === undefined) continue;
      const suffix = `_${number}`.replace(/./g, stored[0] === 0xfe ? "\0$&" : "$&");
      if (this.fieldNames.has(name)) renamed.set(field, concatBytes([stored, latin1(suffix)]));
      names.push(name);
    }
    for (const name of names) this.fieldNames.add(name);
    const indirectNames = await indirectNamesOf(structure.pages);
    return (original) => {
      let dict = renamed.has(original) ? original.with({ T: renamed.get(original) }) : original;
      if (number > 1) dict = dict.without("StructParent", "StructParents");
      const key = dict.entries.get("S") === "GoTo" ? "D" : "Dest";
      const stored = dict.entries.get(key);
      const target = (stored instanceof Reference && indirectNames.get(stored.number)) || stored;
      const isNamed = typeof target === "string" || target instanceof Uint8Array;
      return isNamed ? dict.with({ [key]: latin1(this.destinationName(target, number)) }) : dict;
    };
  }

  /** Takes in the catalog of the PDF that `renamer` was last asked about, and returns what it cannot keep of it. */
  async add(copier: Copier): Promise<Loss[]> {
    const { objects, structure } = copier.pdf;
    const { catalog } = objects;
    const { isAlone } = this;
    const own = this.count === 1 ? copier.entries(catalog, ...REPLACED_KEYS, ...(isAlone ? [] : JOINED_KEYS)) : {};
    const joined = await whenLoaded(() => ({
      AcroForm: formOf(catalog, copier, isAlone),
      ...(!isAlone && {
        OCProperties: layersOf(catalog, copier),
        AF: catalog.has("AF") ? copier.value(catalog.list("AF")) : undefined,
      }),
    }));
    this.entries = join(this.entries, { ...own, ...joined }) as Dictionary;
    if (isAlone) return [];
    await this.addNames(copier);
    const losses = new Set(this.count > 1 ? await whenLoaded(() => lossesOfLater(catalog)) : []);
    if (await whenLoaded(() => catalog.dict("AcroForm")?.has("XFA"))) losses.add("the XFA form");
    await structure.outline(() => losses.add(LOST_BOOKMARKS));
    return [...losses].map((what) => ({ what }));
  }

  /** The joined name trees, each as one node with its keys in order. */
  names(): Dictionary {
    const trees = [...this.trees]
      .filter(([, tree]) => tree.size > 0)
      .map(([kind, tree]) => {
        const Names = [...tree.keys()].sort().flatMap((name) => [literal(name), tree.get(name) as Value]);
        return [nameOf(kind).slice(1), { Names }];
      });
    return trees.length > 0 ? { Names: Object.fromEntries(trees) } : {};
  }

  private destinationName(name: string | Uint8Array, number: number): string {
    return (number > 1 ? `${number}:` : "") + (typeof name === "string" ? name : bytesToString(name));
  }

  private async addNames(copier: Copier): Promise<void> {
    const { objects, limits } = copier.pdf;
    const [names, destinations] = await whenLoaded(() => ["Names", "Dests"].map((key) => objects.catalog.dict(key)));
    for (const kind of new Set(["Dests", ...(names?.entries.keys() ?? [])])) {
      const tree = this.trees.get(kind) ?? new Map<string, Value>();
      this.trees.set(kind, tree);
      const entries: [PdfValue, Value][] = (await namedEntries(objects.catalog, kind, limits)).map(([key, value]) => [
        key,
        copier.value(value),
      ]);
      for (const [key, value] of (kind === "Dests" && destinations?.entries) || [])
        entries.push([key, copier.value(value)]);
      for (const [key, value] of entries) {
        if (typeof key !== "string" && !(key instanceof Uint8Array)) continue;
        let name = this.destinationName(key, kind === "Dests" ? this.count : 1);
        while (kind !== "Dests" && tree.has(name)) name += name.startsWith("\xfe") ? "\0_" : "_";
        tree.set(name, value);
      }
    }
  }
}
