// The rules that one box can break by itself.

import * as kinds from "../../../boxes/kinds.js";
import { decodeText } from "../../../htx/xml/encoding.js";
import { parseXml } from "../../../htx/xml/parse.js";
import { CODERS } from "../../codecs/codec.js";
import { hasBytes } from "../../core/bytes.js";
import { hasCode, JpmError } from "../../core/error.js";
import { DEFAULT_LIMITS } from "../../core/limits.js";
import { hasToneCurves } from "../../raster/icc-profile.js";
import { type BoxNode, child, childrenOf } from "../format/box-node.js";
import { spaceOf } from "../format/colour-boxes.js";
import { CUSTOM } from "../format/field-values.js";
import { safeLabel } from "../format/label-boxes.js";
import type { ValidationReport } from "./findings.js";

type ValueRule = (node: BoxNode, report: ValidationReport) => void;

const ILLUMINANTS = ["D50", "D65", "D75", "SA", "SC", "F2", "F7", "F11"].map((name) =>
  [...name].reduce((code, letter) => code * 256 + letter.charCodeAt(0), 0),
);
const COLOUR_TEMPERATURE = 0x4354;

function oneOf(
  node: BoxNode,
  report: ValidationReport,
  rule: string,
  what: string,
  value: number,
  allowed: number[],
): void {
  if (!allowed.includes(value)) report.error(rule, `${what} is ${value}; it may be ${allowed.join(", ")}`, node);
}

function checkLabel(node: BoxNode, report: ValidationReport): void {
  const { text } = kinds.label.read(node);
  if (!hasBytes(node.contents, new TextEncoder().encode(text))) report.error("label", "the label is not UTF-8", node);
  if (safeLabel(text) !== text) {
    report.error("label", `the label ${JSON.stringify(text)} holds a control character or one of / ; ? : #`, node);
  }
}

function checkResolution(node: BoxNode, report: ValidationReport): void {
  const { verticalExponent: _vertical, horizontalExponent: _horizontal, ...terms } = kinds.captureResolution.read(node);
  if (Object.values(terms).includes(0))
    report.error("resolution", "a resolution may not have a 0 in its fraction", node);
}

function checkColour(node: BoxNode, report: ValidationReport): void {
  const { precedence, approximation } = kinds.colourSpecification.read(node);
  const space = spaceOf(node);
  if (space && (precedence !== 0 || approximation !== 0)) {
    report.warning("colour", "a colour specification's precedence and approximation should be 0", node);
  }
  if (space?.kind === "icc" && !hasToneCurves(space.profile)) {
    report.warning("icc-profile", "the ICC profile is not a monochrome or three-component matrix profile", node);
  }
  const illuminant = space?.kind === "lab" ? space.parameters?.illuminant : undefined;
  if (illuminant !== undefined && !ILLUMINANTS.includes(illuminant) && illuminant >>> 16 !== COLOUR_TEMPERATURE) {
    report.error("colour", "the CIELab illuminant is none of the standard's", node);
  }
}

function checkHasColour(node: BoxNode, report: ValidationReport): void {
  const boxes = childrenOf(node, kinds.colourSpecification);
  if (boxes.length > 0 && !boxes.some(spaceOf))
    report.error("colour", "no colour specification is one that JPM allows", node);
}

/** A bits per component box is only for components that differ in depth or sign. */
function checkDepthsBox(node: BoxNode, report: ValidationReport): void {
  const box = child(node, kinds.bitsPerComponent);
  if (box && new Set(kinds.bitsPerComponent.read(box).bits).size === 1)
    report.warning("depth", "all components have one depth, so the bits per component box is needless", box);
}

function checkXml(node: BoxNode, report: ValidationReport): void {
  // Hidden text has its own checks, and one piece of it need not be well formed.
  if (node.path.includes("htxb/") || node.contents.length > DEFAULT_LIMITS.textBytes) return;
  const onMended = (reason: string): never => {
    throw new JpmError("damaged", `the XML is not well formed: ${reason}`);
  };
  try {
    parseXml(decodeText(node.contents), { onMended, onEntity: () => {} });
  } catch (error) {
    if (!hasCode(error, "damaged", "limit", "unsupported")) throw error;
    if (error.code === "damaged") report.warning("metadata", error.reason, node);
    else report.add("info", "not-checked", `not checked: ${error.reason}`, node);
  }
}

const CHECKS: Record<string, ValueRule> = {
  "lbl ": checkLabel,
  resc: checkResolution,
  resd: checkResolution,
  colr: checkColour,
  "xml ": checkXml,
  bclr(node, report) {
    checkHasColour(node, report);
    checkDepthsBox(node, report);
  },
  jp2h(node, report) {
    checkHasColour(node, report);
    checkDepthsBox(node, report);
    if (!child(node, kinds.palette) !== !child(node, kinds.componentMapping)) {
      report.error("channels", "a palette box and a component mapping box go together", node);
    }
  },
  ftyp(node, report) {
    const { compatibleBrands } = kinds.fileType.read(node);
    if (!compatibleBrands.includes("jpm ")) report.error("brand", 'the compatible brands must include "jpm "', node);
  },
  mhdr(node, report) {
    const { profile, selfContained, hasRights } = kinds.compoundHeader.read(node);
    oneOf(node, report, "profile", "the profile", profile, [0, 1]);
    oneOf(node, report, "self-contained", "the self-contained flag", selfContained, [0, 1]);
    oneOf(node, report, "rights", "the rights flag", hasRights, [0, 1]);
  },
  "url "(node, report) {
    if (kinds.url.read(node).location === "" || node.contents.at(-1) !== 0) {
      report.error("url", "a URL must not be empty, and must end in a zero byte", node);
    }
  },
  pagt(node, report) {
    const { entries } = kinds.pageTable.read(node);
    if (entries.length === 0) report.error("entry-count", "a page table needs at least one entry", node);
    for (const { flags } of entries) oneOf(node, report, "entry-flags", "an entry's type", flags & ~8, [0, 1, 3, 4]);
  },
  phdr(node, report) {
    const { width, height, orientation, colour } = kinds.pageHeader.read(node);
    if (width === 0 || height === 0) report.error("page-size", `a page cannot be ${width} × ${height}`, node);
    oneOf(node, report, "orientation", "the orientation", orientation, [0, 1, 2, 3, 4]);
    oneOf(node, report, "page-colour", "the page colour", colour, [0, 1, 2, CUSTOM]);
  },
  lhdr(node, report) {
    oneOf(node, report, "layout-style", "the layout style", kinds.layoutHeader.read(node).style, [0, 1, 2, 3, CUSTOM]);
  },
  ohdr(node, report) {
    oneOf(node, report, "no-codestream", "NoCodestream", kinds.objectHeader.read(node).noCodestream, [0, 1]);
  },
  scal(node, report) {
    if (Object.values(kinds.objectScale.read(node)).includes(0))
      report.error("scale", "a scale may not have a 0 in it", node);
  },
  ihdr(node, report) {
    const { coder, colourUnknown, hasRights } = kinds.imageHeader.read(node);
    if (!CODERS[coder]) report.error("coder", `the standard has no coder ${coder}`, node);
    oneOf(node, report, "colour", "the flag for an unknown colour space", colourUnknown, [0, 1]);
    oneOf(node, report, "rights", "the rights flag", hasRights, [0, 1]);
  },
  "res "(node, report) {
    if (!child(node, kinds.captureResolution) && !child(node, kinds.displayResolution)) {
      report.error("resolution", "a resolution box needs a capture or a display resolution", node);
    }
  },
  htxb(node, report) {
    const count = childrenOf(node, kinds.xml).length + childrenOf(node, kinds.uuid).length;
    if (count !== 1) report.error("text-box", `a hidden text box holds one XML or UUID box, not ${count}`, node);
  },
};

export function checkValues(node: BoxNode, report: ValidationReport): void {
  CHECKS[node.type]?.(node, report);
}
