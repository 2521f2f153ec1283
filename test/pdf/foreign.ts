import { PDFDocument, PDFName } from "@cantoo/pdf-lib";

/**
 * A PDF of one page, 64 × 48 points, written by pdf-lib. `describe` is given a function that adds a stream, and returns
 * the page's `content` and any entries for the page and the `catalog`. A string stands for a name.
 */
export async function foreignPdf(describe) {
  const document = await PDFDocument.create({ updateMetadata: false });
  const { context } = document;
  const stream = (entries, data) => context.register(context.stream(data, entries));
  const page = document.addPage([64, 48]);
  const { content, catalog = {}, ...entries } = await describe(stream, page.ref, context);
  const set = (dict, values) => {
    for (const [key, value] of Object.entries(values)) dict.set(PDFName.of(key), context.obj(value));
  };
  set(page.node, { ...entries, Contents: stream({}, Buffer.from(content, "latin1")) });
  set(document.catalog, catalog);
  return document.save({ useObjectStreams: false });
}

export const imageEntries = (Width, Height, entries = {}) => ({
  Subtype: "Image",
  Width,
  Height,
  ...(entries.ImageMask ? {} : { ColorSpace: "DeviceRGB", BitsPerComponent: 8 }),
  ...entries,
});

export const WHOLE_PAGE = "q 64 0 0 48 0 0 cm /I Do Q\n";
