// The adaptive contexts of the MQ coder (T.800 annex C and table D.7).

export const FIRST_SIGN_CONTEXT = 9;
export const FIRST_REFINEMENT_CONTEXT = 14;
export const LATER_REFINEMENT_CONTEXT = 16;
export const RUN_CONTEXT = 17;
export const UNIFORM_CONTEXT = 18;

const STATE_COUNT = 47;

/**
 * The host fills this from codecs/mq-states.ts. The entry at 2 × row + MPS holds Qe in its top half, the state after an
 * LPS from bit 8, the state after an MPS from bit 1, and the MPS itself in bit 0.
 */
const STATES = memory.data(8 * STATE_COUNT, 4);
const CONTEXTS = memory.data(4 * (UNIFORM_CONTEXT + 1), 4);

export function stateTable(): usize {
  return STATES;
}

export function stateOf(context: i32): u32 {
  return load<u32>(context << 2, CONTEXTS);
}

/** `shift` picks the successor: it is 1 after an MPS, and 8 after an LPS. */
export function adapt(context: i32, state: u32, shift: u32): void {
  store<u32>(context << 2, load<u32>(((state >> shift) & 127) << 2, STATES), CONTEXTS);
}

export function resetContexts(): void {
  for (let context = 0; context <= UNIFORM_CONTEXT; context++) {
    const state = context === 0 ? 4 : context === RUN_CONTEXT ? 3 : context === UNIFORM_CONTEXT ? 46 : 0;
    store<u32>(CONTEXTS + 4 * context, load<u32>(STATES + 8 * state));
  }
}
