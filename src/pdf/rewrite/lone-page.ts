// One page as a PDF of its own, for a program that draws it. That program then needs neither the whole file nor its
// password, and sees the very objects that our reader does.
import { writeToBytes } from "../../source/sink.js";
import { fieldEntry, type PdfAnnotation } from "../read/annotation-reader.js";
import { checkImage, type PictureContext } from "../read/image-layers.js";
import { Dict, type StoredValue, whenLoaded } from "../read/objects.js";
import type { PageContent } from "../read/source-pdf.js";
import { readStream } from "../read/stream-filters.js";
import { PdfFile } from "../write/file.js";
import { type Dictionary, latin1, operation, reference, textString } from "../write/syntax.js";
import { type ContentEdits, writeContent } from "./content-edits.js";
import { Copier } from "./copier.js";

/** The entries of an annotation that decide how it looks. */
const LOOKS = "Subtype Rect F AP AS C IC CA BM BS BE Border RD QuadPoints InkList MK OC I TI".split(" ");
const FIELD_KEYS = ["FT", "Ff", "V", "DA", "Q", "Opt", "MaxLen"];
const MULTILINE = 1 << 12;
const COLOUR_OPERATORS: Record<number, string> = { 1: "G", 3: "RG", 4: "K" };
const HELVETICA = { Type: "/Font", Subtype: "/Type1", BaseFont: "/Helvetica", Encoding: "/WinAnsiEncoding" };

function lineWidthOf(annotation: Dict): number {
  return annotation.dict("BS")?.number("W") ?? annotation.numbers("Border")[2] ?? 1;
}

/** The operators that draw a line, a polygon or a caret, for which PDFium makes no appearance. */
function strokesOf({ dict, kind, rectangle: { x, y, width, height } }: PdfAnnotation): string | undefined {
  const caret = [x, y, x + width / 2, y + height, x + width, y];
  const points = kind === "Caret" ? caret : dict.numbers(kind === "Line" ? "L" : "Vertices");
  if (points.length < 4) return undefined;
  const colour = (key: string): string | undefined => {
    const operator = COLOUR_OPERATORS[dict.numbers(key).length];
    return operator && operation(key === "IC" ? operator.toLowerCase() : operator, ...dict.numbers(key));
  };
  let content = `${colour("C") ?? ""}${colour("IC") ?? ""}${operation("w", lineWidthOf(dict))}`;
  for (let at = 0; at + 1 < points.length; at += 2) content += operation(at ? "l" : "m", points[at], points[at + 1]);
  return content + (kind !== "Polygon" ? "S" : colour("IC") ? "b" : "s");
}

/** An annotation by itself, with no ties to its field or its page. It may throw `NotLoaded`. */
function looksOf(annotation: PdfAnnotation, copier: Copier): Dictionary {
  const { dict, kind, shownText } = annotation;
  const entries = new Map<string, StoredValue>(LOOKS.map((key) => [key, dict.entries.get(key)]));
  for (const key of kind === "Widget" ? FIELD_KEYS : []) {
    const value = fieldEntry(dict, key);
    if (!(value instanceof Dict)) entries.set(key, value);
  }
  const looks = copier.entries(new Dict(entries));
  if (dict.has("AP")) return looks;
  const strokes = strokesOf(annotation);
  if (strokes) {
    // A stroke may reach past the rectangle, which for a level line may even have no height.
    const [{ x, y, width, height }, margin] = [annotation.rectangle, lineWidthOf(dict)];
    const Rect = [x - margin, y - margin, x + width + margin, y + height + margin];
    return { ...looks, Rect, AP: { N: copier.file.stream({ Subtype: "/Form", BBox: Rect }, latin1(strokes)) } };
  }
  if (kind !== "FreeText" && kind !== "Stamp") return looks;
  // PDFium sets text only in form fields, so a typed note or a stamp that is only named is passed off as one.
  const text = shownText ?? (kind === "Stamp" ? (dict.name("Name") ?? "Draft") : "");
  const style = new TextDecoder().decode(dict.bytes("DA"));
  const size = /([\d.]+)\s+Tf/.exec(style)?.[1] ?? 0;
  const ink = kind === "Stamp" ? "1 0 0 rg" : (/(?:[\d.]+\s+){3}rg/.exec(style)?.[0] ?? "0 g");
  const field = { Subtype: "/Widget", FT: "/Tx", Ff: MULTILINE, V: textString(text), DA: `(/Helv ${size} Tf ${ink})` };
  return { ...looks, ...field };
}

/** A program that draws would show what it could of a damaged stream and say nothing, so each is tried here. */
async function checkStream(dict: Dict, context: PictureContext): Promise<void> {
  if (!dict.stream) return;
  if ((await whenLoaded(() => dict.name("Subtype"))) !== "Image") await readStream(dict, context.limits);
  else await whenLoaded(() => checkImage(dict, new Dict(), context));
}

/** The page, unrotated and with `annotations` alone. Without `edits` it has no content at all. */
export function lonePage(
  { pdf, page, box }: PageContent,
  edits: ContentEdits | undefined,
  annotations: PdfAnnotation[],
  context: PictureContext,
): Promise<Uint8Array> {
  return writeToBytes(async (sink) => {
    const file = new PdfFile(sink);
    const replace = (dict: Dict): Dict => dict.without("Metadata", "PieceInfo", "AF");
    const copier = new Copier(pdf, file, { replace, inspect: (dict) => checkStream(dict, context) });
    const { catalog } = pdf.objects;
    const [Annots, Fields]: string[][] = [[], []];
    for (const annotation of annotations) {
      const looks = await whenLoaded(() => looksOf(annotation, copier));
      Annots.push(copier.pack({ ...looks, T: `(${Annots.length})` }));
      if (looks.Subtype === "/Widget") Fields.push(Annots[Annots.length - 1]);
    }
    const content = edits && {
      ...(await writeContent(page, edits, copier)),
      Group: copier.value(page.entries.get("Group")),
    };
    const MediaBox = [box.x, box.y, box.x + box.width, box.y + box.height];
    const tree = file.reserve();
    const kid = file.object({ Type: "/Page", Parent: reference(tree), MediaBox, ...content, Annots });
    const AcroForm = await whenLoaded(() => {
      const form = annotations.length > 0 ? catalog.dict("AcroForm") : undefined;
      const DR = { Font: { Helv: file.object(HELVETICA), ...copier.entries(form?.dict("DR")?.dict("Font")) } };
      const DA = form?.has("DA") ? copier.value(form.get("DA")) : "(/Helv 0 Tf 0 g)";
      return { Fields, DR, DA, Q: form?.number("Q") };
    });
    const OCProperties = copier.value(catalog.entries.get("OCProperties"));
    const Pages = file.object({ Type: "/Pages", Kids: [kid], Count: 1 }, tree);
    await copier.finish();
    await file.close({ Root: file.object({ Type: "/Catalog", Pages, AcroForm, OCProperties }) });
  });
}
