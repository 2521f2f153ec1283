// The adaptive contexts of the MQ coder (T.800 annex C and table D.7).

export const FIRST_SIGN_CONTEXT = 9;
export const FIRST_REFINEMENT_CONTEXT = 14;
export const LATER_REFINEMENT_CONTEXT = 16;
export const RUN_CONTEXT = 17;
export const UNIFORM_CONTEXT = 18;

const STATE_COUNT = 47;

// The columns of table C.2.
const PROBABILITY = memory.data<u16>([
  0x5601, 0x3401, 0x1801, 0x0ac1, 0x0521, 0x0221, 0x5601, 0x5401, 0x4801, 0x3801, 0x3001, 0x2401, 0x1c01, 0x1601,
  0x5601, 0x5401, 0x5101, 0x4801, 0x3801, 0x3401, 0x3001, 0x2801, 0x2401, 0x2201, 0x1c01, 0x1801, 0x1601, 0x1401,
  0x1201, 0x1101, 0x0ac1, 0x09c1, 0x08a1, 0x0521, 0x0441, 0x02a1, 0x0221, 0x0141, 0x0111, 0x0085, 0x0049, 0x0025,
  0x0015, 0x0009, 0x0005, 0x0001, 0x5601,
]);
const AFTER_LIKELY = memory.data<u8>([
  1, 2, 3, 4, 5, 38, 7, 8, 9, 10, 11, 12, 13, 29, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31,
  32, 33, 34, 35, 36, 37, 38, 39, 40, 41, 42, 43, 44, 45, 45, 46,
]);
const AFTER_UNLIKELY = memory.data<u8>([
  1, 6, 9, 12, 29, 33, 6, 14, 14, 14, 17, 18, 20, 21, 14, 14, 15, 16, 17, 18, 19, 19, 20, 21, 22, 23, 24, 25, 26, 27,
  28, 29, 30, 31, 32, 33, 34, 35, 36, 37, 38, 39, 40, 41, 42, 43, 46,
]);

/** At 2 × state + likely symbol: the probability in the top half, the two successors' indices, and that symbol in bit 0. */
const STATES = memory.data(8 * STATE_COUNT, 4);
const CONTEXTS = memory.data(4 * (UNIFORM_CONTEXT + 1), 4);

for (let index = 0; index < 2 * STATE_COUNT; index++) {
  const state = index >> 1;
  const likely = index & 1;
  const switches = i32(state === 0 || state === 6 || state === 14);
  const afterLikely = 2 * i32(load<u8>(AFTER_LIKELY + state)) + likely;
  const afterUnlikely = 2 * i32(load<u8>(AFTER_UNLIKELY + state)) + (likely ^ switches);
  const probability = i32(load<u16>(PROBABILITY + 2 * state));
  store<u32>(STATES + 4 * index, (probability << 16) | (afterUnlikely << 8) | (afterLikely << 1) | likely);
}

export function stateOf(context: i32): u32 {
  return load<u32>(context << 2, CONTEXTS);
}

/** `shift` picks the successor: 1 after the likely symbol, 8 after the other. */
export function adapt(context: i32, state: u32, shift: u32): void {
  store<u32>(context << 2, load<u32>(((state >> shift) & 127) << 2, STATES), CONTEXTS);
}

export function resetContexts(): void {
  for (let context = 0; context <= UNIFORM_CONTEXT; context++) {
    const state = context === 0 ? 4 : context === RUN_CONTEXT ? 3 : context === UNIFORM_CONTEXT ? 46 : 0;
    store<u32>(CONTEXTS + 4 * context, load<u32>(STATES + 8 * state));
  }
}
