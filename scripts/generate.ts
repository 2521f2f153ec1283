// Runs every script in generators/. They write the `generated` folders, which hold WebAssembly as importable modules.
import { readdirSync } from "node:fs";

const folder = new URL("generators/", import.meta.url);
for (const name of readdirSync(folder).sort()) await import(new URL(name, folder).href);
