import { sameBytes } from "../core/bytes.js";
import { compileOnce, WASM_PAGE } from "../core/wasm.js";
import { createSamples, type Samples } from "./raster.js";

/** The part of Little CMS's C interface that we use. A handle of 0 is a failure. */
interface Lcms {
  memory: WebAssembly.Memory;
  emscripten_stack_init(): void;
  __wasm_call_ctors(): void;
  malloc(size: number): number;
  cmsOpenProfileFromMem(bytes: number, length: number): number;
  cmsCreate_sRGBProfile(): number;
  cmsCreateTransform(from: number, format: number, to: number, toFormat: number, intent: number, flags: number): number;
  cmsDoTransform(transform: number, input: number, output: number, pixels: number): void;
}

/** Converts up to `CHUNK` pixels to 8-bit RGB, in memory that the next call reuses. */
type Transform = (samples: Samples["data"], pixels: number) => Uint8Array;

const CHUNK = 16384;
const PERCEPTUAL_INTENT = 0;
/** Keeps the profile's curves whole, where a table of colours would blur the darkest. */
const FLAG_NO_OPTIMIZE = 0x100;
/** Little CMS's codes for grey, RGB and CMYK, by their number of components. */
const PIXEL_TYPES: Record<number, number> = { 1: 3, 3: 4, 4: 6 };
/** The most bytes that Little CMS may take, which is far more than any real profile needs. */
const MAX_MEMORY = 2 ** 27;

/** A document's layers mostly share one profile. */
let latest: { profile: Uint8Array; format: number; transform: Promise<Transform | undefined> } | undefined;

async function startLcms(): Promise<Lcms> {
  const module = await compileOnce((await import("./generated/lcms.js")).wasm);
  const provided: Record<string, (...values: number[]) => unknown> = {
    emscripten_memcpy_js: (to, from, size) => new Uint8Array(lcms.memory.buffer).copyWithin(to, from, from + size),
    emscripten_resize_heap: (size) =>
      size >>> 0 <= MAX_MEMORY && lcms.memory.grow(Math.ceil((size - lcms.memory.buffer.byteLength) / WASM_PAGE)) > 0,
    // The clock only dates the built-in sRGB profile.
    emscripten_date_now: () => 0,
    _tzset_js: () => {},
    _gmtime_js: () => {},
  };
  // The other imports are for files and for failed assertions.
  const imports: Record<string, WebAssembly.ModuleImports> = {};
  for (const { module: group, name } of WebAssembly.Module.imports(module)) {
    imports[group] ??= {};
    imports[group][name] =
      provided[name] ??
      (() => {
        throw new WebAssembly.RuntimeError(`Little CMS called ${name}`);
      });
  }
  const lcms = (await WebAssembly.instantiate(module, imports)).exports as unknown as Lcms;
  lcms.emscripten_stack_init();
  lcms.__wasm_call_ctors();
  return lcms;
}

function formatOf(components: number, depth: number): number {
  return (PIXEL_TYPES[components] << 16) | (components << 3) | (depth / 8);
}

/** Each profile gets an instance of its own, so nothing has to be freed and a bad one cannot spoil the next. */
async function createTransform(profile: Uint8Array, format: number, flags: number): Promise<Transform | undefined> {
  const lcms = await startLcms();
  const [stored, input, output] = [profile.length, CHUNK * 8, CHUNK * 3].map((size) => lcms.malloc(size));
  if (!stored || !input || !output) return undefined;
  const heap = (): Uint8Array => new Uint8Array(lcms.memory.buffer);
  heap().set(profile, stored);
  const source = lcms.cmsOpenProfileFromMem(stored, profile.length);
  const target = lcms.cmsCreate_sRGBProfile();
  const handle = source && lcms.cmsCreateTransform(source, format, target, formatOf(3, 8), PERCEPTUAL_INTENT, flags);
  if (!handle) return undefined;
  return (samples, pixels) => {
    heap().set(new Uint8Array(samples.buffer, samples.byteOffset, samples.byteLength), input);
    lcms.cmsDoTransform(handle, input, output, pixels);
    return heap().subarray(output, output + pixels * 3);
  };
}

function transformFor(profile: Uint8Array, components: number, depth: number): Promise<Transform | undefined> {
  const format = formatOf(components, depth);
  if (latest?.format !== format || !sameBytes(latest.profile, profile)) {
    const flags = components === 1 || (components === 3 && depth > 8) ? FLAG_NO_OPTIMIZE : 0;
    latest = { profile: new Uint8Array(profile), format, transform: createTransform(profile, format, flags) };
  }
  return latest.transform;
}

async function convert(samples: Samples, profile: Uint8Array): Promise<Uint8Array | undefined> {
  const { components, depth, data } = samples;
  const transform = await transformFor(profile, components, depth);
  if (!transform) return undefined;
  const count = data.length / components;
  const rgb = new Uint8Array(count * 3);
  for (let start = 0; start < count; start += CHUNK) {
    const end = Math.min(count, start + CHUNK);
    rgb.set(transform(data.subarray(start * components, end * components), end - start), start * 3);
  }
  return rgb;
}

/** Converts every possible level once, and looks the samples up. */
async function convertGrey(samples: Samples, profile: Uint8Array): Promise<Uint8Array | undefined> {
  const levels = createSamples(2 ** samples.depth, 1, 1, samples.depth);
  for (let level = 0; level < levels.width; level++) levels.data[level] = level;
  const rgb = await convert(levels, profile);
  if (!rgb) return undefined;
  const grey = new Uint8Array(samples.data.length);
  for (let at = 0; at < grey.length; at++) grey[at] = rgb[samples.data[at] * 3 + 1];
  return grey;
}

/** Samples of 8 or 16 bits as 8-bit grey or sRGB; `undefined` if the profile is bad or is for other components. */
export async function profileToSrgb(samples: Samples, profile: Uint8Array): Promise<Samples | undefined> {
  const isGrey = samples.components === 1;
  try {
    const data = await (isGrey ? convertGrey : convert)(samples, profile);
    return data && { ...samples, components: isGrey ? 1 : 3, depth: 8, data };
  } catch (error) {
    if (!(error instanceof WebAssembly.RuntimeError)) throw error;
    latest = undefined;
    return undefined;
  }
}
