import type { Place, Warn } from "../../core/error.js";
import type { BuiltPage } from "./build-page.js";

/** Pages that are named for one remark. The rest are counted. */
const NAMED = 3;

/** Gathers what there is to say about the pages, so that a thousand alike give one warning. */
export class Remarks {
  private readonly pages = new Map<string, { named: Place[]; count: number }>();

  constructor(private readonly warn: Warn) {}

  add({ remarks, warnings }: BuiltPage, place: Place): void {
    for (const line of warnings) this.warn(line);
    for (const remark of remarks) {
      const pages = this.pages.get(remark) ?? { named: [], count: 0 };
      if (++pages.count <= NAMED) pages.named.push(place);
      this.pages.set(remark, pages);
    }
  }

  finish(): void {
    for (const [remark, { named, count }] of this.pages) {
      const more = count > NAMED ? ` and ${count - NAMED} more` : "";
      this.warn(`${named.map(nameOf).join("; ")}${more}: ${remark}`);
    }
  }
}

export function nameOf({ file = "", page }: Place): string {
  return page ? `${file}, page ${page}` : file;
}
