import { encodeBit, encodeZeros } from "./mq-encoder";
import { lowBits, PaddedBitmap, STEP, zeroed } from "./padded-bitmap";

/** Generic region coding with template 0 (T.88 6.2.5). The order of a context's bits is ours to choose. */
export class GenericEncoder {
  private readonly contexts: usize = zeroed(1 << 16);

  /** `adaptive` holds x and y of the four adaptive pixels. */
  constructor(readonly adaptive: StaticArray<i32>) {}

  encode(bitmap: PaddedBitmap, width: i32, height: i32): void {
    for (let y = 0; y < height; y++) this.encodeRow(bitmap, width, y);
  }

  private encodeRow(bitmap: PaddedBitmap, width: i32, y: i32): void {
    const contexts = this.contexts;
    const at = this.adaptive;
    let white = 0;
    for (let x = 0; x < width; x += STEP) {
      const count = min(STEP, width - x);
      const own = bitmap.window(x - 4, y);
      const above = bitmap.window(x - 2, y - 1);
      const top = bitmap.window(x - 1, y - 2);
      const a = bitmap.window(x + unchecked(at[0]), y + unchecked(at[1]));
      const b = bitmap.window(x + unchecked(at[2]), y + unchecked(at[3]));
      const c = bitmap.window(x + unchecked(at[4]), y + unchecked(at[5]));
      const d = bitmap.window(x + unchecked(at[6]), y + unchecked(at[7]));
      const wide = own | above;
      const near = wide | top | (wide >> 2);
      // The pixels that are black, or have a black one in their context.
      let busy = (near | (near >> 1) | (near >> 2) | a | b | c | d) & lowBits(count);
      let next = 0;
      for (; busy !== 0; busy &= busy - 1) {
        const i = <i32>ctz(busy);
        white += i - next;
        next = i + 1;
        if (white > 0) encodeZeros(contexts, white);
        white = 0;
        const row = <u32>(own >> i);
        const fixed = (row & 15) | ((<u32>(above >> i) & 31) << 4) | ((<u32>(top >> i) & 7) << 9);
        const moved = ((a >> i) & 1) | (((b >> i) & 1) << 1) | (((c >> i) & 1) << 2) | (((d >> i) & 1) << 3);
        inline.always(encodeBit(contexts + ((fixed << 4) | <u32>moved), (row >> 4) & 1));
      }
      white += count - next;
    }
    encodeZeros(contexts, white);
  }
}
