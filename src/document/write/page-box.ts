import type { Box } from "../../../boxes/box.js";
import type { Pointer } from "../../../boxes/kinds.js";
import * as kinds from "../../../boxes/kinds.js";
import { JpmError } from "../../core/error.js";
import { baseColourBox } from "../format/colour-boxes.js";
import type { Locator } from "../format/field-values.js";
import { CUSTOM, NULL_POINTER, PAGE_COLOURS, ROLES, styleOf } from "../format/field-values.js";
import { checkKept, labelBoxes, metadataBoxes } from "../format/label-boxes.js";
import { layerHeaderBox } from "../format/layer-header.js";
import { checksums } from "../format/private-boxes.js";
import { resolutionBoxes } from "../format/resolution.js";
import {
  allLayoutObjects,
  type CodedPage,
  type CodedText,
  type Layer,
  type LayoutObject,
  objectsOf,
  type PageObject,
} from "../model/coded-page.js";

/** Where a page's data lies, and the other things that its box cannot know by itself. */
export interface PagePlacement {
  locator?: Locator;
  codestream(layer: Layer): Pointer;
  /** Absent when the text goes inside the page box. */
  textFragments?: Pointer[];
  checksums?: number[];
  /** Gives a reference in place of a JP2 header box that is stored elsewhere. */
  share(header: Box): Box;
}

/** From the start of a page box that we write to its locator box: past its own header and the page header box. */
export const LOCATOR_OFFSET = 8 + 22;

const BLACK = baseColourBox({ components: [{ depth: 8, signed: false }], colourSpace: { kind: "grey" }, values: [0] });

function scaleBoxes({ scale }: PageObject): Box[] {
  if (!scale) return [];
  if ([...scale.x, ...scale.y].includes(0)) throw new JpmError("usage", "a scale may not have a 0 in it");
  const [horizontalNumerator, horizontalDenominator] = scale.x;
  const [verticalNumerator, verticalDenominator] = scale.y;
  return [
    kinds.objectScale.make({ verticalNumerator, verticalDenominator, horizontalNumerator, horizontalDenominator }),
  ];
}

function objectBox(role: number, object: PageObject, placement: PagePlacement): Box {
  const { layer, baseColour, crop: { x, y } = { x: 0, y: 0 } } = object;
  if (!layer && ROLES[role] !== "image") throw new JpmError("usage", "a mask needs a layer");
  const codestream = layer ? placement.codestream(layer) : NULL_POINTER;
  return kinds.object.make({
    children: [
      kinds.objectHeader.make({ role, noCodestream: layer ? 0 : 1, y, x, codestream }),
      ...(baseColour ? [baseColourBox(baseColour)] : layer ? [] : [BLACK]),
      ...metadataBoxes(object),
      ...labelBoxes(object),
      ...(layer ? [...scaleBoxes(object), placement.share(layerHeaderBox(layer))] : []),
    ],
  });
}

function layoutObjectBox(layoutObject: LayoutObject, placement: PagePlacement): Box {
  const { id, x, y, width, height, combined, userDefined } = layoutObject;
  const count = objectsOf(layoutObject).length;
  if (count === 0 || (combined && count > 1)) {
    throw new JpmError("usage", `layout object ${id} needs a mask, an image or both, or else one combined object`);
  }
  return kinds.layoutObject.make({
    children: [
      kinds.layoutHeader.make({ id, height, width, y, x, style: userDefined ? CUSTOM : styleOf(layoutObject) }),
      ...metadataBoxes(layoutObject),
      ...labelBoxes(layoutObject),
      ...ROLES.flatMap((name, role) => {
        const object = layoutObject[name];
        return object ? objectBox(role, object, placement) : [];
      }),
    ],
  });
}

function hiddenTextBox({ type, data, label, metadata }: CodedText): Box {
  return kinds.hiddenText.make({
    children: [...labelBoxes({ label }), { type, contents: data }, ...checkKept(metadata)],
  });
}

function textBox(text: CodedText, fragments: Pointer[] | undefined): Box {
  if (!fragments) return hiddenTextBox(text);
  const children = [
    kinds.fragmentList.make({ fragments }),
    ...labelBoxes({ label: text.label }),
    ...checkKept(text.metadata),
  ];
  return kinds.hiddenTextReference.make({ type: text.type, children });
}

/** The children of a page's box. */
export function pageChildren(page: CodedPage, placement: PagePlacement): Box[] {
  const { width, height, rotation, colour = "white", text } = page;
  if (!(width >= 1 && height >= 1)) throw new JpmError("usage", `a page cannot be ${width} × ${height}`);
  if (![undefined, 0, 90, 180, 270].includes(rotation)) {
    throw new JpmError("usage", `a page turns by 0, 90, 180 or 270 degrees, not ${rotation}`);
  }
  if (typeof colour === "string" && !PAGE_COLOURS.includes(colour)) {
    throw new JpmError("usage", `a page's colour is ${PAGE_COLOURS.join(", ")} or a base colour, not "${colour}"`);
  }
  const layoutObjects = allLayoutObjects(page);
  return [
    kinds.pageHeader.make({
      layoutCount: layoutObjects.length,
      height,
      width,
      orientation: rotation === undefined ? 0 : rotation / 90 + 1,
      colour: typeof colour === "string" ? PAGE_COLOURS.indexOf(colour) : CUSTOM,
    }),
    ...(placement.locator ? [kinds.locator.make(placement.locator)] : []),
    ...resolutionBoxes(page.resolution),
    ...(typeof colour === "string" ? [] : [baseColourBox(colour)]),
    ...(text ? [textBox(text, placement.textFragments)] : []),
    ...metadataBoxes(page),
    ...(placement.checksums?.length ? [checksums.make({ values: placement.checksums })] : []),
    ...labelBoxes(page),
    ...layoutObjects.map((layoutObject) => layoutObjectBox(layoutObject, placement)),
  ];
}
