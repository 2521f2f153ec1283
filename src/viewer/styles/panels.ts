/** The sidebar and the home screen. */
export const PANEL_STYLES = `
.sidebar {
  display: flex; flex: none; flex-direction: column; width: 264px;
  border-right: 1px solid var(--rule); background: var(--side);
  user-select: none; -webkit-user-select: none;
}
[role="tablist"] { display: flex; gap: 2px; padding: 6px 8px; }
[role="tab"] { flex: auto; padding: 6px 0; border-radius: 6px; color: var(--faint); }
[role="tab"][aria-selected="true"] { color: var(--accent); background: var(--chosen); font-weight: 600; }
[role="tabpanel"] { flex: 1; min-height: 0; overflow: hidden auto; overflow-anchor: none; scrollbar-width: thin; }
.outline, .results { padding: 2px 8px 8px; }
ul { margin: 0; padding: 0; list-style: none; }
.entry {
  display: flex; align-items: baseline; gap: 10px; width: 100%; padding: 6px 8px; border-radius: 6px;
  color: inherit; text-align: start; text-decoration: none;
}
.entry bdi { flex: 1; min-width: 0; max-height: 7em; overflow: hidden; overflow-wrap: anywhere; }
.entry[aria-current] { background: var(--chosen); }
.entry.more { color: var(--accent); }
.number { color: var(--faint); font-size: 12px; font-variant-numeric: tabular-nums; }
.empty { margin: 24px 12px; color: var(--faint); text-align: center; }
.outline li { position: relative; padding-left: 20px; }
.outline li li { margin-left: -8px; }
.outline .tool { position: absolute; top: 3px; left: -4px; width: 24px; height: 26px; color: var(--faint); }
.outline .tool[aria-expanded="true"] svg { rotate: 90deg; }
.results li { font-size: 13px; content-visibility: auto; contain-intrinsic-size: auto 66px; }
.results ul:not(:empty) + .empty { display: none; }
mark { border-radius: 2px; color: #1d2129; background: #ffdf6b; }
.about { padding: 4px 16px 16px; user-select: text; -webkit-user-select: text; overflow-wrap: anywhere; }
.about h2 { margin-top: 12px; font-size: 14px; }
.about dl { margin: 0 0 20px; }
.about dt { margin-top: 8px; font-size: 12px; color: var(--faint); }
.about dd { margin: 0; text-align: left; white-space: pre-line; }

.grid { position: absolute; inset: 0; overflow: hidden scroll; overflow-anchor: none; outline: 0; background: var(--desk); }
.tile {
  position: absolute; border-radius: 8px;
  display: grid; grid-template: 1fr auto / 100%; place-items: center; padding: 8px 4px 4px;
}
.tile .blank { width: 102px; height: 144px; opacity: 0.4; }
.tile .blank, .tile canvas { background: #fff; box-shadow: 0 1px 4px #00000055; }
.tile[aria-current] canvas, .tile[aria-current] .blank { outline: 3px solid var(--accent); outline-offset: 1px; }
.tile.failed .blank { background: repeating-linear-gradient(135deg, #fff 0 8px, #ccc 8px 10px); }
.caption {
  max-width: 100%; margin-top: 6px; overflow: hidden; text-overflow: ellipsis; white-space: nowrap;
  font-size: 12px; color: var(--faint);
}
.tile[aria-current] .caption { color: var(--accent); font-weight: 600; }
@container (max-width: 760px) {
  .sidebar { position: absolute; inset: 0 auto 0 0; z-index: 4; max-width: 85%; box-shadow: var(--lift); }
}

.home { display: flex; height: 100%; padding: 16px; overflow: auto; background: var(--side); }
.card { display: grid; grid-template-columns: 100%; gap: 16px; width: min(100%, 640px); margin: auto; }
.card:has(h1) { margin-top: 6vh; }
h1 { margin: 0; font-size: 22px; }
.documents { padding: 6px; border: 1px solid var(--rule); border-radius: 10px; background: var(--bar); }
.documents .entry { align-items: center; padding: 10px; }
.documents svg { color: var(--accent); }
.drop { padding: 28px 16px; border: 1.5px dashed var(--rule); border-radius: 10px; text-align: center; }
.drop p { margin: 12px 0 0; color: var(--faint); }
.problem {
  padding: 14px 16px; border: 1px solid var(--rule); border-left: 4px solid #d6453d; border-radius: 8px;
  color: var(--ink); background: var(--bar); overflow-wrap: anywhere;
}
.problem p { margin: 4px 0 0; }
.problem .action { margin-top: 12px; }
.opening progress { width: 200px; }
.opening { display: grid; place-content: center; place-items: center; gap: 12px; padding: 16px; height: 100%; color: var(--faint); animation: appear 0.2s 0.3s both; }
@keyframes appear { from { opacity: 0; } }
`;
