// Whether what is kept of a PDF meets PDF/A-2b (ISO 19005-2). We cannot check all that the standard allows, so these
// are lists of what plain scans have. A file with anything else is not declared, though it may well conform.
import { PAGE_KEY } from "../conventions.js";
import { readColourSpace } from "../read/colour-spaces.js";
import { Dict, type PdfValue, Reference } from "../read/objects.js";
import type { PageContent } from "../read/source-pdf.js";
import { filtersOf } from "../read/stream-filters.js";
import type { ContentEdits } from "./content-edits.js";

const setOf = (words: string): Set<string> => new Set(words.split(" "));

const CATALOG_KEYS = setOf(
  "Type Version Extensions Pages Metadata Lang Outlines PageLabels PageMode PageLayout ViewerPreferences Dests Names OpenAction OutputIntents AcroForm MarkInfo PieceInfo LastModified URI",
);
const PAGE_KEYS = setOf(
  `Type Parent Resources Contents MediaBox CropBox BleedBox TrimBox ArtBox Rotate UserUnit Annots Tabs Group ID Thumb PieceInfo LastModified ${PAGE_KEY}`,
);
const OPERATORS = setOf(
  "q Q cm Do ID gs ri cs CS sc SC scn SCN g G rg RG m l c v y h re f f* n S W W* w J j M d i BMC BDC EMC BT ET Tc Tw Tz TL Tf Tr Ts Td TD Tm T* Tj TJ ' \"",
);
const STATE_KEYS = setOf("Type LW LC LJ ML D FL SM SA CA ca AIS TK BM SMask OP op OPM RI");
const XOBJECT_KEYS = setOf(
  "Type Subtype Name Length Filter DecodeParms Width Height BitsPerComponent ColorSpace Decode ImageMask Mask SMask Interpolate Intent FormType BBox Matrix Resources Group",
);
const FILTERS = setOf(
  "FlateDecode RunLengthDecode ASCIIHexDecode ASCII85Decode DCTDecode JPXDecode CCITTFaxDecode JBIG2Decode",
);
const INTENTS = setOf("RelativeColorimetric AbsoluteColorimetric Perceptual Saturation");
/** 6.5.1 forbids these actions, and most named ones. */
const FORBIDDEN_ACTIONS = setOf(
  "Launch Sound Movie ResetForm ImportData Hide SetOCGState Rendition Trans GoTo3DView JavaScript Named SetState NOP",
);

/** The limits of 6.1.13. */
const [MIN_SIDE_POINTS, MAX_SIDE_POINTS, MAX_SAVES, MAX_STRING_BYTES, MAX_NAME_BYTES] = [3, 14400, 27, 32767, 127];
const MAX_INTEGER = 2 ** 31 - 1;
/** Only the standard 14 fonts may go without widths (6.2.11.2). */
const STANDARD_FONT =
  /^(Times-(Roman|Bold|Italic|BoldItalic)|(Helvetica|Courier)(-(Bold|Oblique|BoldOblique))?|Symbol|ZapfDingbats)$/;
/** Of the flags Invisible, Hidden, Print, NoView and ToggleNoView, an annotation must have just Print (6.3.2). */
const [VIEW_FLAGS, PRINT] = [1 | 2 | 4 | 32 | 256, 4];

function hasOnly(dict: Dict | undefined, keys: Set<string>, ...more: string[]): boolean {
  const isOwn = (key: string): boolean => key.startsWith("JPMK_") || more.includes(key);
  return [...(dict?.entries.keys() ?? [])].every((key) => keys.has(key) || isOwn(key) || !dict?.has(key));
}

/** Whether a dictionary breaks a rule that holds wherever it stands. No reference is followed. */
export function breaksPdfa({ entries, stream }: Dict): boolean {
  const values = [...entries.values()].flat();
  return (
    FORBIDDEN_ACTIONS.has(String(entries.get("S"))) ||
    entries.get("S") instanceof Reference ||
    entries.has("EF") ||
    values.some((value) => Number.isInteger(value) && Math.abs(value as number) > MAX_INTEGER) ||
    (stream !== undefined && (entries.has("F") || values.includes("LZWDecode"))) ||
    values.some((value) => value instanceof Uint8Array && value.length > MAX_STRING_BYTES) ||
    [...entries.keys(), ...values].some((name) => typeof name === "string" && name.length > MAX_NAME_BYTES)
  );
}

/** The catalog may have an output intent only for sRGB, which ours then takes the place of. It may throw `NotLoaded`. */
export function isArchivalCatalog(catalog: Dict): boolean {
  // Editors leave a form that has no fields in the files that they save.
  const form = catalog.dict("AcroForm");
  const isSrgb = (intent: Dict): boolean =>
    ["OutputConditionIdentifier", "Info"].some((key) => /sRGB/i.test(intent.text(key) ?? ""));
  return (
    hasOnly(catalog, CATALOG_KEYS) &&
    hasOnly(catalog.dict("Names"), setOf("Dests")) &&
    hasOnly(form, setOf("Fields DA DR")) &&
    !form?.list("Fields").length &&
    catalog.dicts("OutputIntents").every(isSrgb)
  );
}

function isRgbOrGrey(stated: PdfValue, resources: Dict, { pdf }: PageContent): boolean {
  const space = Array.isArray(stated) && (stated[0] === "Indexed" || stated[0] === "I") ? stated[1] : stated;
  const { target, convert } = readColourSpace(space, resources, pdf.limits) ?? {};
  const hasProfile = Array.isArray(space) && space[0] === "ICCBased";
  return stated === undefined || (target !== undefined && !convert && (!hasProfile || target.kind === "icc"));
}

function isArchivalObject(object: Dict, resources: Dict, content: PageContent): boolean {
  return [object, object.dict("Mask"), object.dict("SMask")].every(
    (each) =>
      !each ||
      (hasOnly(each, XOBJECT_KEYS) &&
        each.name("Subtype") !== "PS" &&
        INTENTS.has(each.name("Intent") ?? "Perceptual") &&
        each.get("Interpolate") !== true &&
        filtersOf(each).every((filter) => FILTERS.has(filter)) &&
        // JPEG 2000 that names its own colour space may be CMYK.
        (content.isOurs || each.has("ColorSpace") || !filtersOf(each).includes("JPXDecode")) &&
        isRgbOrGrey(each.get("ColorSpace") ?? each.dict("Group")?.get("CS"), resources, content)),
  );
}

/** A font that only sets invisible text need not be embedded (6.2.11.4.1), but must be described in full. */
function isArchivalFont(font: Dict): boolean {
  if (font.name("Type") !== "Font" || !font.has("BaseFont")) return false;
  if (font.name("Subtype") === "Type1") return font.has("Widths") || STANDARD_FONT.test(font.name("BaseFont") ?? "");
  const [descendant] = font.dicts("DescendantFonts");
  const isMapped = descendant?.name("Subtype") === "CIDFontType0" || descendant?.has("CIDToGIDMap");
  return /^Identity-[HV]$/.test(font.name("Encoding") ?? "") && isMapped;
}

function isArchivalAnnotation(annotation: Dict, isOurs: boolean): boolean {
  const kind = annotation.name("Subtype");
  const isOurHighlight = isOurs && kind === "Highlight" && annotation.has("AP") && !annotation.has("T");
  const isLink = kind === "Link" && !annotation.has("AP");
  return (isLink || isOurHighlight) && ((annotation.number("F") ?? 0) & VIEW_FLAGS) === PRINT && !annotation.has("AA");
}

function hasPlainStates(resources: Dict): boolean {
  const states = resources.dict("ExtGState") ?? new Dict();
  return [...states.entries.keys()].every((name) => {
    const state = states.dict(name) ?? new Dict();
    return (
      hasOnly(state, STATE_KEYS) &&
      INTENTS.has(state.name("RI") ?? "Perceptual") &&
      ["Normal", "Multiply", "Darken", undefined].includes(state.get("BM") as string)
    );
  });
}

/** Whether the page, with these edits, has only what PDF/A-2b is known to allow. It may throw `NotLoaded`. */
export function isArchivalPage(content: PageContent, { drawn }: ContentEdits): boolean {
  const { page, interpreter, isOurs } = content;
  if (!content.isScan) return false;
  const boxes = ["MediaBox", "CropBox", "BleedBox", "TrimBox", "ArtBox"].flatMap((key) => page.rectangle(key) ?? []);
  const isKept = ({ id }: Dict): boolean => id === undefined || !drawn || drawn.includes(id);
  const fontsInUse = new Set(interpreter.glyphs.map(({ font }) => font?.dict));
  return (
    hasOnly(page, PAGE_KEYS, ...(isOurs ? ["Metadata"] : [])) &&
    boxes
      .flatMap(({ width, height }) => [width, height])
      .every((side) => side >= MIN_SIDE_POINTS && side <= MAX_SIDE_POINTS) &&
    isRgbOrGrey(page.dict("Group")?.get("CS"), new Dict(), content) &&
    page.dicts("Annots").every((annotation) => isArchivalAnnotation(annotation, isOurs)) &&
    [...interpreter.operators].every((operator) => OPERATORS.has(operator)) &&
    interpreter.settings.every(({ operator, name, resources }) =>
      operator === "ri" ? INTENTS.has(String(name)) : isRgbOrGrey(name, resources, content),
    ) &&
    page.dicts("Thumb").every((thumbnail) => isArchivalObject(thumbnail, new Dict(), content)) &&
    interpreter.mostSaved < MAX_SAVES &&
    interpreter.typesetter.unreadable === 0 &&
    interpreter.glyphs.every(({ isInvisible, text }) => isInvisible && text !== "\0") &&
    [...fontsInUse].every((font) => font && isArchivalFont(font)) &&
    interpreter.runs.every(
      ({ resources, call }) =>
        hasPlainStates(resources) &&
        (!call || (call.form.has("Resources") && isArchivalObject(call.form, resources, content))),
    ) &&
    interpreter.drawn.every(
      ({ object, operation }) => !isKept(object) || isArchivalObject(object, operation.run.resources, content),
    )
  );
}
