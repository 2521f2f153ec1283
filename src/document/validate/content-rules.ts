// The checks that read a page's data: checksums, codestreams and hidden text.

import { checkHiddenText } from "../../../htx/check.js";
import { decodeStream, inspectStream } from "../../codecs/registry.js";
import { checkLimit, type Limits } from "../../core/limits.js";
import type { SampleFormat } from "../../raster/colour-space.js";
import type { BoxNode } from "../format/box-node.js";
import { shapeOf } from "../format/stream-shape.js";
import { allLayoutObjects, type CodedPage, type Layer, layersOf, streamsOf } from "../model/coded-page.js";
import type { StoredPage } from "../read/parse-page.js";
import type { ValidationReport } from "./findings.js";

function depths(components: SampleFormat[]): string {
  return [...new Set(components.map(({ depth, signed }) => `${signed ? "signed " : ""}${depth}`))].join(" and ");
}

export async function checkCodestream(
  layer: Layer,
  node: BoxNode,
  report: ValidationReport,
  options: { limits?: Partial<Limits>; mask?: Layer },
): Promise<void> {
  await report.attempt("codestream", node, async () => {
    const { components } = await inspectStream(layer);
    if (components.length !== layer.components.length) {
      report.warning(
        "component-count",
        `the header states ${layer.components.length} components and the codestream ${components.length}`,
        node,
      );
    } else if (depths(components) !== depths(layer.components)) {
      report.warning(
        "depth",
        `the header states a depth of ${depths(layer.components)} and the codestream ${depths(components)}`,
        node,
      );
    }
    const { width, height } = (await decodeStream(layer, options)).raster;
    if (width !== layer.width || height !== layer.height) {
      report.error(
        "layer-size",
        `the header states ${layer.width} × ${layer.height} pixels and the codestream ${width} × ${height}`,
        node,
      );
    }
  });
}

/** Checks the checksums, hidden text and codestreams of a page. `page` is `stored` with its data loaded. */
export async function checkPageData(
  page: CodedPage,
  stored: StoredPage,
  limits: Partial<Limits> | undefined,
  report: ValidationReport,
): Promise<void> {
  const nodes = streamsOf(stored).map(({ data }) => data.node);
  for (const [index, stream] of streamsOf(page).entries()) {
    if (stream.wrongChecksum === undefined) continue;
    report.error(
      "checksum",
      `the ${stream === page.text ? "hidden text" : "codestream"} does not match its checksum`,
      nodes[index],
    );
  }
  for (const { severity, rule, message } of page.text ? checkHiddenText(page.text, { limits }) : []) {
    report.add(severity, rule, message, stored.text?.data.node);
  }
  checkLimit("pixels", page.width * page.height, limits);
  const masks = new Map(allLayoutObjects(page).map(({ image, mask }) => [image?.layer, mask?.layer]));
  const layers = layersOf(page);
  let work = 0;
  for (const layer of layers) {
    const { width, height, components } = await shapeOf(layer);
    work += width * height * components.length;
  }
  checkLimit("pageWork", work, limits);
  for (const [index, layer] of layers.entries())
    await checkCodestream(layer, nodes[index], report, { limits, mask: masks.get(layer) });
}
