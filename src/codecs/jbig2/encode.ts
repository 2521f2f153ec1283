import { concatBytes } from "../../../boxes/bytes.js";
import type { Bitmap } from "../../raster/raster.js";
import { kernelFactory } from "../../raster/wasm.js";
import { wasm } from "./generated/encoder.js";
import { IMMEDIATE_LOSSLESS, SEGMENT, writeFields, writeSegments } from "./segments.js";
import { STATES } from "./states.js";

interface Kernel {
  stateTable(): number;
  allocate(bytes: number): number;
  loadPage(data: number, width: number, height: number): number;
  encodeGeneric(page: number): number;
}

const createKernel = kernelFactory<Kernel>(wasm);

export async function encodeJbig2({ width, height, data }: Bitmap): Promise<Uint8Array> {
  const kernel = await createKernel();
  new Int32Array(kernel.memory.buffer, kernel.stateTable()).set(STATES);
  const input = kernel.allocate(data.length + 16);
  new Uint8Array(kernel.memory.buffer).set(data, input);
  const coded = kernel.encodeGeneric(kernel.loadPage(input, width, height));
  const [start, length] = new Uint32Array(kernel.memory.buffer, coded, 2);
  const area = writeFields([
    [width, 4],
    [height, 4],
    [0, 4],
    [0, 4],
  ]);
  const region = [
    area,
    Uint8Array.of(0, 0, 3, -1, -3, -1, 2, -2, -2, -2),
    new Uint8Array(kernel.memory.buffer, start, length),
  ];
  return writeSegments([
    {
      number: 0,
      type: SEGMENT.pageInformation,
      page: 1,
      refersTo: [],
      data: concatBytes([area, Uint8Array.of(1, 0, 0)]),
    },
    { number: 1, type: SEGMENT.genericRegion + IMMEDIATE_LOSSLESS, page: 1, refersTo: [], data: concatBytes(region) },
  ]);
}
