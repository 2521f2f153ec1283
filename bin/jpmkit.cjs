#!/usr/bin/env node
// This is CommonJS because loading an ES module starts libuv's threads, whose number is then fixed.
// Scans are decoded on those threads, and the allocator keeps a page's worth of memory for each. One job needs one.
if (/^(build|append) (.* )?(-j ?|--jobs[ =])1( |$)/.test(process.argv.slice(2).join(" "))) {
  process.env.UV_THREADPOOL_SIZE ??= "1";
}
// Source maps slow the start, and apply only to modules that are loaded after they are turned on.
if (process.env.JPMKIT_DEBUG) process.setSourceMapsEnabled(true);
import("../dist/cli.js");
