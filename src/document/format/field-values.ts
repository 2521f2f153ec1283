// What the numbers in the page table, page header and object header boxes stand for.
import type { ValueOf } from "../../../boxes/define.js";
import type * as kinds from "../../../boxes/kinds.js";

/** The bits of a page table entry's flags. */
export const ENTRY = { page: 1, thumbnail: 2, auxiliary: 4, metadata: 8 } as const;

/** The fields of a primary page collection locator box. */
export type Locator = ValueOf<typeof kinds.locator>;

/** The types of an object header, by their stored value. */
export const ROLES = ["mask", "image", "combined"] as const;
/** The colours of a page header, by their stored value. */
export const PAGE_COLOURS = ["transparent", "white", "black"] as const;
/** The page colour that refers to the base colour box, and the layout style that is the user's. */
export const CUSTOM = 255;
