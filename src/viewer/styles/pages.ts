import { TEXT_FONT, TEXT_SIZE } from "../pages/text-layer.js";

/** The pages, and what lies over them. */
export const PAGE_STYLES = `
.pages { flex: 1; min-width: 0; overflow: auto scroll; overflow-anchor: none; touch-action: pan-x pan-y; outline: 0; }
.column { position: relative; overflow: clip; user-select: none; -webkit-user-select: none; }
.text, .problem { user-select: text; -webkit-user-select: text; }
.page { position: absolute; isolation: isolate; background: #fff; box-shadow: 0 1px 5px #0000004d; }
.page[data-stage="waiting"]::after {
  content: attr(data-page);
  position: absolute; inset: 0; display: grid; place-items: center; max-height: 80vh; overflow: hidden;
  font-size: 28px; color: #b4b9c2; animation: appear 0.2s 0.2s both; pointer-events: none;
}
.loading { position: absolute; inset: 0 0 auto; z-index: 1; animation: appear 0.2s 0.3s both; pointer-events: none; }
.loading progress { display: block; --accent: #1d5bc4; }
.page[data-stage="waiting"] .loading { top: min(50% + 28px, 40vh + 28px); width: min(50%, 200px); margin: auto; }
.pans .page, .pans .text { cursor: grab; }
.pages.dragged { cursor: grabbing; }
.sheet { position: absolute; top: 0; left: 0; overflow: clip; transform-origin: 0 0; background: #fff; }
.picture, .hits, .annotations { position: absolute; inset: 0; pointer-events: none; }
.hits, .text { mix-blend-mode: multiply; }
.picture { isolation: isolate; }
.picture canvas { position: absolute; top: 0; left: 0; width: 100%; height: 100%; }
.picture .mask { mix-blend-mode: multiply; }
.picture .detail { z-index: 1; background: #fff; }

.hit { position: absolute; border-radius: 2px; background: #ffe566; box-shadow: 0 0 0 2px #ffe566; }
.hit.current { background: #ffb866; box-shadow: 0 0 0 2px #ffb866, 0 0 0 3px #e07000; }

.text {
  position: absolute; top: 0; left: 0; transform-origin: 0 0;
  font: ${TEXT_SIZE}px/1 ${TEXT_FONT}; color: transparent; cursor: text;
  text-size-adjust: none; -webkit-text-size-adjust: none; forced-color-adjust: none;
}
.text div { display: contents; }
.text span, .text br { position: absolute; top: 0; left: 0; white-space: pre; transform-origin: 0 0; }
.text ::selection { color: transparent; background: #b0cfff; }
.text .blank { position: absolute; inset: 0; z-index: -1; }
.text br::selection { background: none; }
.shows-text .picture { opacity: 0.15; }
.shows-text .text, .shows-text .text ::selection { color: #0b2f78; }

.annotations > * { position: absolute; border-radius: 2px; }
.link, .note { pointer-events: auto; outline-color: #1d5bc4; }
.link { border-bottom: 1.5px solid #1d5bc499; }
.link:hover { background: #1d5bc426; }
.note, .highlight { background: #4cc96b40; }
.note { border: 1px solid #2a9147; cursor: help; }
.hides-annotations .annotations { display: none; }
.bubble {
  position: absolute; z-index: 2; width: max-content; max-width: min(320px, 100%); padding: 8px 12px;
  border-radius: 8px; color: #1d2129; background: #fff8d6; box-shadow: var(--lift);
  white-space: pre-line; overflow-wrap: anywhere; pointer-events: none;
}
.page .problem { position: absolute; top: min(25%, 120px); left: 50%; translate: -50%; width: clamp(240px, 90%, 440px); }
.notice {
  position: absolute; inset: 0 0 auto; margin: 0; padding: 6px 12px;
  font-size: 13px; color: #4d3800; background: #ffeeb8;
}
.notice button { margin-left: 8px; font-weight: 600; text-decoration: underline; }
`;
