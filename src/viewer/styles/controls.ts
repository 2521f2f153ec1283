/** The theme, the common controls, the toolbar and the search bar. */
export const CONTROL_STYLES = `
:host { display: block; height: 80vh; color-scheme: light dark; }
:host([hidden]), [hidden] { display: none !important; }
* { box-sizing: border-box; }

.shell {
  all: initial;
  color-scheme: inherit;
  visibility: inherit;
  direction: ltr;
  -webkit-tap-highlight-color: transparent;
  --ink: light-dark(#1d2129, #e8eaee);
  --faint: light-dark(#5c6370, #a4abb8);
  --bar: light-dark(#fbfbfc, #2a2d33);
  --side: light-dark(#f2f3f5, #222429);
  --desk: light-dark(#dfe1e6, #16171a);
  --field: light-dark(#fff, #1b1d21);
  --rule: light-dark(#cfd3da, #42464f);
  --hover: light-dark(#0000000f, #ffffff17);
  --accent: light-dark(#1d5bc4, #8ab6ff);
  --chosen: light-dark(#1d5bc41c, #8ab6ff29);
  --lift: 0 4px 20px #00000040;
  display: block;
  position: relative;
  height: 100%;
  container-type: size;
  contain: strict;
  font: 14px/1.4 system-ui, sans-serif;
  color: var(--ink);
  background: var(--desk);
}
.shell.dropping::after {
  content: "Drop to open";
  position: absolute; inset: 10px; z-index: 9;
  display: grid; place-items: center;
  border: 2px dashed var(--accent); border-radius: 12px;
  font-size: 20px; background: color-mix(in srgb, var(--bar) 88%, transparent);
  pointer-events: none;
}
.screen, .reader { height: 100%; outline: 0; }
.reader { display: flex; flex-direction: column; }
.body, .stage { position: relative; display: flex; flex: 1; min-width: 0; min-height: 0; }
.stage { isolation: isolate; }

button, input, select { font: inherit; color: inherit; margin: 0; }
button { padding: 0; border: 0; background: none; cursor: pointer; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: -2px; }
.shell:focus-visible { outline: 0; }
svg {
  flex: none; width: 20px; height: 20px;
  fill: none; stroke: currentColor; stroke-width: 1.5; stroke-linecap: round; stroke-linejoin: round;
}
input:not([type="checkbox"], [type="radio"]), select {
  height: 30px; min-width: 0; padding: 0 8px;
  border: 1px solid var(--rule); border-radius: 6px; background: var(--field);
}
.tool { display: grid; place-items: center; flex: none; width: 32px; height: 32px; border-radius: 6px; }
.tool[aria-disabled="true"] { opacity: 0.35; cursor: default; }
.toolbar .tool[aria-expanded="true"] { color: var(--accent); background: var(--chosen); }
.action { padding: 8px 16px; border-radius: 6px; font-weight: 600; color: var(--field); background: var(--accent); }
.plain { padding: 7px 15px; border: 1px solid var(--rule); border-radius: 6px; }
.action:disabled { opacity: 0.5; cursor: default; }
progress { width: 100%; height: 4px; border: 0; border-radius: 2px; overflow: hidden; appearance: none; background: #8884; }
progress::-webkit-progress-bar { background: none; }
progress::-webkit-progress-value { background: var(--accent); transition: width 0.2s; }
progress::-moz-progress-bar { background: var(--accent); }
progress:indeterminate::-moz-progress-bar { background: none; }
progress:indeterminate { background: linear-gradient(var(--accent) 0 0) -50% / 30% no-repeat #8884; }
@media (prefers-reduced-motion: no-preference) {
  progress:indeterminate { animation: sweep 1.4s linear infinite; }
}
@keyframes sweep { to { background-position: 150%; } }
.action:focus-visible { outline-offset: 2px; }
.check { display: flex; align-items: center; gap: 7px; white-space: nowrap; cursor: pointer; }
.check input { accent-color: var(--accent); outline-offset: 2px; }
.check:has(:disabled) { opacity: 0.5; }
@media (hover: hover) {
  .tool:hover, .entry:hover, .menu .check:hover, .item:hover, .plain:hover { background: var(--hover); }
}

.toolbar, .finder {
  display: flex; align-items: center; gap: 2px 18px; padding: 6px 8px;
  border-bottom: 1px solid var(--rule); background: var(--bar);
  user-select: none; -webkit-user-select: none;
}
.toolbar > div { display: flex; align-items: center; gap: 2px; white-space: nowrap; }
.start, .end { flex: 1 1 0; }
.start { min-width: 66px; }
.end { position: relative; justify-content: flex-end; }
.title { margin-left: 8px; font-weight: 600; }
.title, .label { overflow: hidden; text-overflow: ellipsis; }
.toolbar input.page-field { flex: none; margin: 0 4px; padding: 0 4px; text-align: center; }
.total, .label, .fetched, .summary { color: var(--faint); font-variant-numeric: tabular-nums; }
.label { width: 8ch; margin-left: 3px; }
.fetched { margin-right: 8px; font-size: 12px; }
.menu {
  position: absolute; top: calc(100% + 6px); right: 0; z-index: 5; padding: 6px; outline: 0;
  max-height: calc(100cqh - 54px); overflow: auto;
  border: 1px solid var(--rule); border-radius: 8px; background: var(--bar); box-shadow: var(--lift);
}
.menu .check { padding: 7px 10px; border-radius: 6px; }
.item { display: flex; align-items: center; gap: 6px; width: 100%; padding: 7px 10px 7px 6px; border-radius: 6px; }
.item svg { visibility: hidden; color: var(--accent); }
.item[aria-checked="true"] svg { visibility: inherit; }
.item kbd { margin-left: auto; padding-left: 28px; font: inherit; font-size: 12px; color: var(--faint); }
.menu hr { margin: 6px 4px; border: 0; border-top: 1px solid var(--rule); }

dialog {
  width: min(400px, 100vw - 24px); max-width: none; padding: 18px 20px; color: inherit;
  border: 1px solid var(--rule); border-radius: 10px; background: var(--bar); box-shadow: var(--lift);
}
dialog::backdrop { background: #0006; }
dialog, dialog div { overflow-wrap: anywhere; }
dialog[open], .choice { display: grid; gap: 10px; }
h2 { margin: 0; font-size: 16px; }
dialog p { margin: 0; }
dialog .hint { font-size: 13px; color: var(--faint); }
.choice .check input:not([type="radio"]) { flex: 1; outline-offset: -2px; }
.buttons { display: flex; justify-content: flex-end; gap: 8px; margin-top: 4px; }

.finder { gap: 2px; }
.finder > input { flex: 0 1 280px; margin-right: 4px; }
.options { display: flex; flex: 1; flex-wrap: wrap; align-items: center; gap: 4px 16px; margin-left: 10px; }
.toast {
  position: absolute; bottom: 24px; left: 50%; z-index: 6; translate: -50%;
  max-width: 90%; margin: 0; padding: 9px 16px; border-radius: 8px;
  color: var(--bar); background: var(--ink); box-shadow: var(--lift); overflow-wrap: anywhere;
}
.toast:empty { opacity: 0; pointer-events: none; }

@container (max-width: 860px) {
  .toolbar { column-gap: 8px; }
  .label { width: auto; max-width: 8ch; }
}
@container (max-width: 760px) {
  .toolbar { flex-wrap: wrap; row-gap: 0; padding: 2px 6px 4px; }
  .toolbar::before { content: ""; order: 1; flex-basis: 100%; }
  .end { flex: none; }
  .paging { order: 2; flex: 1 1 0; min-width: 0; }
  .zooming { order: 2; }
  .finder { flex-wrap: wrap; }
  .finder > input { flex: 1 1 0; }
  .options { order: 1; flex-basis: 100%; margin: 4px 2px 0; font-size: 13px; }
}
@container (max-width: 480px) {
  .paging .tool { display: none; }
  .paging { padding-left: 2px; }
}
@container (max-width: 420px) {
  .zooming .tool:not(:last-child) { display: none; }
  .fetched { width: min-content; min-width: 7ch; margin-right: 2px; font-size: 11px; line-height: 1.15; white-space: normal; }
}
@media (pointer: coarse) {
  .tool { width: 36px; height: 38px; }
  .item { padding-block: 10px; }
  .item kbd { display: none; }
  /* A smaller font makes a phone zoom in on the field. */
  input:not([type="checkbox"]) { font-size: 16px; }
}
/* A phone held sideways gets one thin row for each bar, and a menu in two columns. */
@container (max-height: 480px) and (min-width: 481px) {
  .toolbar, .finder { flex-wrap: nowrap; padding: 1px 6px; }
  .toolbar::before { content: none; }
  .paging, .zooming, .options { order: 0; }
  .paging { flex: 0 1 auto; }
  .tool { height: 34px; }
  .options { flex: 2 1 0; flex-wrap: nowrap; margin: 0 0 0 6px; overflow: hidden; font-size: 13px; white-space: nowrap; }
  .finder > input { flex: 1 1 0; }
  .summary { order: -1; }
  [role="menu"] { display: flex; }
  .menu hr { margin: 4px 6px; border: 0; border-left: 1px solid var(--rule); }
}
@container (max-height: 480px) and (min-width: 481px) and (max-width: 760px) {
  .fetched, .paging .tool, .zooming .tool:not(:last-child) { display: none; }
  .options { gap: 10px; overflow: auto; scrollbar-width: none; }
}
`;
