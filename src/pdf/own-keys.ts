/** What the writer leaves in a file, where viewers ignore it, so that the reader can give back the very same page. */

/** The hidden text's font. In its text, each BT starts a paragraph, each Tm a line and each Td a word. */
export const FONT_NAME = "JpmkitGlyphless";

/** In a page: a dictionary with `Dpi`, the size of a page unit, and the flags `Assumed` and `Transparent`. */
export const PAGE_KEY = "JPMK_Page";

/** In a link whose `Contents` is a note: its description. */
export const ALT_KEY = "JPMK_Alt";
