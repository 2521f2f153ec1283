/** What the writer leaves in a file, where viewers ignore it, so that the reader can give back the very same page. */

/** The hidden text's font. In its text, each BT starts a paragraph, each Tm a line and each Td a word. */
export const FONT_NAME = "JpmkitGlyphless";

/** The key of a page's private dictionary. It has `Dpi`, and the flags `Assumed`, `Labelled` and `Transparent`. */
export const PAGE_KEY = "JPMK_Page";

/** The key of an image that was squeezed onto its mask. It has the matrix from where it belongs to its unit square. */
export const PLACE_KEY = "JPMK_Place";

/** The key that holds a link's description when its `Contents` is taken by a note. */
export const ALT_KEY = "JPMK_Alt";

/**
 * Page units by which every edge is drawn inwards. Poppler widens a shape that ends exactly on a pixel's edge by a
 * whole pixel, and so would blur a scan that is shown at its own resolution.
 */
export const INSET = 0.01;
