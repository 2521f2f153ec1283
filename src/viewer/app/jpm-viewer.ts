// The entry for a script tag. The worker is a file beside this one, and loads only the codecs that a document uses.
import { defineViewer } from "../element.js";

const file = new URL("worker.js", import.meta.url);
// A worker must have the page's origin, though it may import from another.
const stub = new Blob([`import ${JSON.stringify(file.href)};`], { type: "text/javascript" });
const workerUrl = file.origin === location.origin ? file : URL.createObjectURL(stub);

defineViewer(() => new Worker(workerUrl, { type: "module" }));
