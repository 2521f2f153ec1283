/** What the writer leaves in a file, where viewers ignore it, so that the reader can give back the very same page. */

/** The hidden text's font. In its text, each BT starts a paragraph, each Tm a line and each Td a word. */
export const FONT_NAME = "JpmkitGlyphless";

/** In a page: a dictionary with `Dpi`, the size of a page unit, and the flags `Assumed`, `Labelled` and `Transparent`. */
export const PAGE_KEY = "JPMK_Page";

/** In a link whose `Contents` is a note: its description. */
export const ALT_KEY = "JPMK_Alt";

/**
 * Page units by which every edge is drawn inwards. Poppler widens a shape that ends exactly on a pixel's edge by a
 * whole pixel, and so would blur a scan that is shown at its own resolution.
 */
export const INSET = 0.01;
