// Writes dist/viewer-app/: the viewer as plain files, which the server sends and which can be copied to any static host.
import { copyFileSync, rmSync } from "node:fs";
import { build } from "esbuild";
import { FOR_BROWSERS, VIEWER_ENTRIES } from "../viewer-bundle.js";

const FOLDER = "dist/viewer-app";

rmSync(FOLDER, { recursive: true, force: true });
await build({
  ...FOR_BROWSERS,
  entryPoints: VIEWER_ENTRIES,
  format: "esm",
  splitting: true,
  outdir: FOLDER,
});
for (const name of ["index.html", "page.css", "icon.svg"]) copyFileSync(`src/viewer/app/${name}`, `${FOLDER}/${name}`);
