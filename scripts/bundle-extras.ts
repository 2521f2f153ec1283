// Runs every script in extras/ after the main bundle. They add to dist/ what is not a module of the library.
import { readdirSync } from "node:fs";

const folder = new URL("extras/", import.meta.url);
for (const name of readdirSync(folder).sort()) await import(new URL(name, folder).href);
