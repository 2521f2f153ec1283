// The small first script of the viewer's own page. It asks for the document while the viewer loads, and says so if that is lost.
import { HEAD_BYTES } from "../../source/source.js";
import { fetchEarly } from "./early-fetch.js";

/** The build fills in this name, which holds a hash of the file. */
declare const DRAW_WORKER: string;

async function askForDocument(list: URL): Promise<void> {
  let file = new URLSearchParams(location.hash.slice(1)).get("file");
  if (!file) {
    const { documents } = await (await fetchEarly(list, {})).clone().json();
    if (documents.length !== 1) return;
    file = documents[0].url as string;
  }
  const url = new URL(file, list);
  if (url.origin !== list.origin || url.search) return;
  // On a return visit the browser may have these bytes, and then asks only whether the file has changed.
  const head = await fetchEarly(url, { headers: { range: `bytes=0-${HEAD_BYTES - 1}` }, cache: "no-cache" });
  await head.clone().blob();
  // Asked for sooner, this would slow the viewer's script. Left to the viewer, the line would idle for a round trip.
  await (await fetch(new URL(DRAW_WORKER, import.meta.url))).blob();
}

function offerRetry(): void {
  const retry = document.createElement("button");
  retry.textContent = "Try again";
  retry.addEventListener("click", () => location.reload());
  const message = document.querySelector(".starting");
  message?.setAttribute("role", "alert");
  message?.replaceChildren("The viewer could not be loaded. Check the connection.", retry);
}

const list = document.querySelector("jpm-viewer")?.getAttribute("list");
// The viewer asks again, and reports whatever is wrong.
if (list) askForDocument(new URL(list, document.baseURI)).catch(() => {});
document.querySelector("#viewer")?.addEventListener("error", offerRetry);
