// Installs and builds whatever is missing or stale. With --no-types it leaves out the type declarations.
import { makeReady } from "./checkout.mjs";

process.exitCode = makeReady({ types: !process.argv.includes("--no-types") }) ? 0 : 1;
