import { begin, Coded, finish, STATES } from "./parts/arithmetic";
import { GenericEncoder, REACH } from "./parts/generic";
import { Plane } from "./parts/plane";

export function stateTable(): usize {
  return STATES;
}

export function allocate(bytes: i32): usize {
  return heap.alloc(bytes);
}

const REVERSED_NIBBLES = i8x16(0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15);

/** Takes a packed bitmap, high bit first. */
export function loadPage(data: usize, width: i32, height: i32): Plane {
  const page = new Plane(width, height, REACH);
  const stride = (width + 7) >> 3;
  for (let y = 0; y < height; y++) {
    const row = page.at(0, y);
    for (let i = 0; i < stride; i += 16) {
      const bytes = v128.load(data + y * stride + i);
      const low = i8x16.swizzle(REVERSED_NIBBLES, v128.and(bytes, i8x16.splat(15)));
      v128.store(row + i, v128.or(i8x16.shl(low, 4), i8x16.swizzle(REVERSED_NIBBLES, i8x16.shr_u(bytes, 4))));
    }
    v128.store(row + stride, i8x16.splat(0));
    page.invert(width, y, page.window(width, y) & 0xff);
  }
  return page;
}

export function encodeGeneric(page: Plane): Coded {
  begin();
  new GenericEncoder([3, -1, -3, -1, 2, -2, -2, -2]).encode(page, page.width, page.height);
  return finish();
}
