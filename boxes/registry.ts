import type { BoxKind } from "./define.js";
import * as kinds from "./kinds.js";

const BY_TYPE = new Map<string, BoxKind<Record<string, unknown>>>(
  Object.values(kinds).map((kind) => [kind.type, kind as BoxKind<never>]),
);

/** The declaration of a box type, or `undefined` for one that the standard does not define. */
export function kindOf(type: string): BoxKind<Record<string, unknown>> | undefined {
  return BY_TYPE.get(type);
}
