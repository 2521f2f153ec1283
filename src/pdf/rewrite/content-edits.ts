// Changes to a page's content. They are worked out where the page is interpreted, as plain data, and written elsewhere.
// A changed form is copied for the page, since other pages may draw it too.
import { concatBytes } from "../../core/bytes.js";
import type { ContentRun, Operation } from "../read/graphics.js";
import { Dict, Reference, whenLoaded } from "../read/objects.js";
import type { PageContent } from "../read/source-pdf.js";
import { type Dictionary, latin1, type Value } from "../write/syntax.js";
import { type Copier, nameOf } from "./copier.js";

/** What takes an operation's place. */
export interface Replacement {
  operators: string;
  /** The index of a form, among those that the writer is given, to draw after the operators. Then `Q` follows. */
  form?: number;
}

export interface EditedRun {
  /** The new content, if it has changed. */
  bytes?: Uint8Array;
  /** The XObjects that it gains or has changed, by name: a given form's index, or an edit of the original's number. */
  forms: [name: string, form: number | { original: number; run: EditedRun }][];
}

export interface ContentEdits {
  run: EditedRun;
  /**
   * The numbers of the XObjects that are still drawn. Others are taken out of the resources, which pages often share,
   * and so are not copied. It is absent if that cannot be known.
   */
  drawn?: number[];
}

function xObjectsOf(resources: Dict | undefined): Dict {
  return resources?.dict("XObject") ?? new Dict();
}

function unusedNames(xObjects: Dict, drawn: ReadonlySet<number> | undefined): string[] {
  const entries = drawn ? [...xObjects.entries] : [];
  return entries.filter(([, value]) => value instanceof Reference && !drawn?.has(value.number)).map(([name]) => name);
}

function splice({ bytes }: ContentRun, changes: [Operation, string][]): Uint8Array {
  let at = 0;
  const parts = changes
    .toSorted(([a], [b]) => a.start - b.start)
    .flatMap(([{ start, end }, text]) => {
      const before = bytes.subarray(at, start);
      at = end;
      return [before, latin1(`\n${text}\n`)];
    });
  return concatBytes([...parts, bytes.subarray(at)]);
}

function groupBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    if (!groups.get(keyOf(item))?.push(item)) groups.set(keyOf(item), [item]);
  }
  return groups;
}

/** It may throw `NotLoaded`. */
export function editContent({ interpreter }: PageContent, replacements: Map<Operation, Replacement>): ContentEdits {
  const { runs, borrowsResources } = interpreter;
  const own = groupBy(replacements, ([operation]) => operation.run);
  const children = groupBy(runs, ({ call }) => call?.operation.run);
  const changed = new Set<ContentRun>();
  for (const start of own.keys()) {
    for (let run: ContentRun | undefined = start; run && !changed.has(run); run = run.call?.operation.run)
      changed.add(run);
  }
  const rewritten = new Set([...changed].map(({ call }) => call?.operation));
  const kept = interpreter.drawn.filter(({ operation }) => !replacements.has(operation) && !rewritten.has(operation));
  const drawn = borrowsResources ? undefined : new Set(kept.flatMap(({ object }) => object.id ?? []));

  function edit(run: ContentRun): EditedRun {
    const forms = new Map<string, EditedRun["forms"][number][1]>();
    const changes: [Operation, string][] = [];
    const add = (form: EditedRun["forms"][number][1]): string => {
      let name = "JPMK";
      for (let count = forms.size; forms.has(name) || xObjectsOf(run.resources).has(name); count++)
        name = `JPMK${count}`;
      forms.set(name, form);
      return `/${name} Do`;
    };
    for (const [operation, { operators, form }] of own.get(run) ?? []) {
      changes.push([operation, form === undefined ? operators : `${operators}${add(form)} Q`]);
    }
    for (const child of children.get(run) ?? []) {
      const { form, name, operation } = child.call as NonNullable<ContentRun["call"]>;
      if (form.id === undefined || replacements.has(operation) || (forms.has(name) && !changed.has(child))) continue;
      const edited = { original: form.id, run: edit(child) };
      const isCrowded = unusedNames(xObjectsOf(form.dict("Resources")), drawn).length > 0;
      if (changed.has(child)) changes.push([operation, add(edited)]);
      else if (isCrowded || edited.run.forms.length > 0) forms.set(name, edited);
    }
    return { bytes: changes.length > 0 ? splice(run, changes) : undefined, forms: [...forms] };
  }

  return { run: edit(runs[0]), drawn: drawn && [...drawn] };
}

/**
 * Writes a page's edited content, and returns its `Contents` and `Resources`. `forms` are those that replacements draw.
 * `underlay` is a form to draw before all else, where the graphics state is sure to be the initial one.
 */
export async function writeContent(
  page: Dict,
  edits: ContentEdits,
  copier: Copier,
  { forms = [], underlay }: { forms?: string[]; underlay?: string } = {},
): Promise<Dictionary> {
  const { file, pdf } = copier;
  const drawn = edits.drawn && new Set(edits.drawn);

  async function writeResources(owner: Dict, inherited: Dict | undefined, run: EditedRun): Promise<Value> {
    const resources = (await whenLoaded(() => owner.dict("Resources"))) ?? inherited;
    const xObjects = await whenLoaded(() => xObjectsOf(resources));
    const unused = unusedNames(xObjects, drawn);
    if (unused.length + run.forms.length === 0) return resources ? copier.value(resources) : {};
    const XObject = copier.entries(xObjects, ...unused, ...run.forms.map(([name]) => name));
    for (const [name, form] of run.forms) {
      XObject[nameOf(name).slice(1)] = typeof form === "number" ? forms[form] : await writeForm(form, resources);
    }
    return { ...copier.entries(resources, "XObject"), XObject };
  }

  async function writeForm({ original, run }: { original: number; run: EditedRun }, inherited?: Dict): Promise<string> {
    const form = (await pdf.objects.load(original)) as Dict;
    const Resources = await writeResources(form, inherited, run);
    const coding = run.bytes ? ["Filter", "DecodeParms"] : [];
    const entries = { ...(await copier.streamEntries(form, "Resources", ...coding)), Resources };
    const data = run.bytes ?? ((await form.stream?.read()) as Uint8Array);
    // The structure tree refers to a tagged form, which is drawn only once, so its copy takes its place.
    const id = form.has("StructParents") || form.has("StructParent") ? copier.claim(original) : undefined;
    if (id === undefined) return file.sharedStream(entries, data, run.bytes && "deflate");
    return run.bytes ? file.deflatedStream(entries, data, id) : file.stream(entries, data, id);
  }

  const run = { ...edits.run, forms: [...edits.run.forms] };
  const streams = await whenLoaded(() => page.dicts("Contents"));
  const contents = run.bytes ? [file.deflatedStream({}, run.bytes)] : streams.map((each) => copier.value(each));
  if (underlay) {
    const taken = await whenLoaded(() => xObjectsOf(page.dict("Resources")));
    let name = "JPMKText";
    while (taken.has(name)) name += "_";
    run.forms.push([name, forms.length]);
    forms = [...forms, underlay];
    contents.unshift(file.sharedStream({}, latin1(`/${name} Do\n`)));
  }
  const Contents = contents.length > 1 ? contents : contents.at(0);
  return { Contents, Resources: await writeResources(page, undefined, run) };
}
