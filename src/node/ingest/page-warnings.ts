import type { Place, Warn } from "../../core/error.js";
import type { BuiltScan } from "./build-page.js";

/** A warning names this many pages, and counts the rest. */
const MAX_NAMED_PAGES = 3;

/** Groups the warnings about pages, so that the same one from a thousand pages is reported once. */
export class PageWarnings {
  private readonly pages = new Map<string, { named: Place[]; count: number }>();

  constructor(private readonly warn: Warn) {}

  add({ pageWarnings, warnings }: BuiltScan, place: Place): void {
    for (const line of warnings) this.warn(line);
    for (const reason of pageWarnings) {
      const pages = this.pages.get(reason) ?? { named: [], count: 0 };
      if (++pages.count <= MAX_NAMED_PAGES) pages.named.push(place);
      this.pages.set(reason, pages);
    }
  }

  finish(): void {
    for (const [reason, { named, count }] of this.pages) {
      const more = count > MAX_NAMED_PAGES ? ` and ${count - MAX_NAMED_PAGES} more` : "";
      this.warn(`${named.map(nameOf).join("; ")}${more}: ${reason}`);
    }
  }
}

export function nameOf({ file = "", page }: Place): string {
  return page ? `${file}, page ${page}` : file;
}
