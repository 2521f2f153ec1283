import { type Box, encodedLength } from "../../../boxes/box.js";
import * as kinds from "../../../boxes/kinds.js";
import { sameBytes } from "../../core/bytes.js";
import { NULL_POINTER } from "../format/field-values.js";
import { type LayerHeader, layerHeaderBox } from "../format/layer-header.js";

/** JP2 header boxes that are stored once, near the start of the file, and referred to from the pages. */
export interface SharedHeaders {
  boxes: Box[];
  share(header: Box): Box;
}

/** The kind of box by which a layer refers to a header that is stored once. */
export type Sharing = "shared-data" | "cross-reference";

/** Lays the headers out from `start`: each in a shared data box, or its contents in a media data box. */
export function layOutSharedHeaders(layers: readonly LayerHeader[], sharing: Sharing, start: number): SharedHeaders {
  const headers = layers.map(layerHeaderBox);
  let offset = start;
  const stored = headers.map((header, id) => {
    const { type, contents } = header;
    if (sharing === "shared-data") {
      return { box: kinds.sharedData.make({ id, children: [header] }), reference: kinds.sharedReference.make({ id }) };
    }
    const box = kinds.mediaData.make({ data: contents });
    offset += encodedLength([box]);
    const fragments = [{ ...NULL_POINTER, offset: offset - contents.length, length: contents.length }];
    return { box, reference: kinds.crossReference.make({ type, children: [kinds.fragmentList.make({ fragments })] }) };
  });
  return {
    boxes: stored.map(({ box }) => box),
    share: (header) =>
      stored[headers.findIndex(({ contents }) => sameBytes(contents, header.contents))]?.reference ?? header,
  };
}
