// The walk along a file's top level, and the rules about the file as a whole.
import { type BoxHeader, typeName } from "../../../boxes/box.js";
import type { Pointer } from "../../../boxes/kinds.js";
import * as kinds from "../../../boxes/kinds.js";
import { kindOf } from "../../../boxes/registry.js";
import { type BoxNode, parseTree } from "../format/box-node.js";
import { expandBox, fragmentsIn, isReference, newBudget } from "../read/expand.js";
import type { JpmFile } from "../read/jpm-file.js";
import type { ValidationReport } from "./findings.js";
import { checkBox, checkCounts, checkPlace, TOP_LEVEL } from "./grammar.js";

/** Pages and collections are checked when they are reached, and the others hold only data. */
const PASSED_OVER = new Set(["page", "pcol", "jp2c", "mdat", "free"]);

/** What one file has at its top level. */
export class TopLevelSurvey {
  /** The headers of the top-level boxes, by offset. */
  readonly boxes = new Map<number, BoxHeader>();
  readonly counts = new Map<string, number>();
  /** The walk reached the end of the file. */
  isComplete = false;
  /** A pointer that was checked leads to another file. */
  refersOutside = false;
  private readonly sharedAt = new Map<number, number>();

  constructor(
    readonly file: JpmFile,
    private readonly report: ValidationReport,
  ) {}

  ofType(type: string): BoxHeader[] {
    return [...this.boxes.values()].filter((header) => header.type === type);
  }

  async walk(signal?: AbortSignal): Promise<void> {
    const { file, report } = this;
    await report.attempt("box-syntax", {}, async () => {
      for await (const header of file.topLevel(0, signal)) {
        this.boxes.set(header.offset, header);
        this.counts.set(header.type, (this.counts.get(header.type) ?? 0) + 1);
        if (["dtbl", "sdat", "page"].includes(header.type) && !this.counts.has("mhdr")) {
          report.error("box-order", "the box must come after the compound image header", placeOfHeader(header));
        }
      }
      this.isComplete = true;
      checkCounts(this.counts, TOP_LEVEL, report);
    });
    for (const header of this.boxes.values()) {
      if (!kindOf(header.type) || PASSED_OVER.has(header.type)) continue;
      await report.attempt("box-syntax", placeOfHeader(header), () => this.checkTopLevel(header, signal));
    }
  }

  private async checkTopLevel(header: BoxHeader, signal?: AbortSignal): Promise<void> {
    const { file, report } = this;
    const box = await file.readContents(header, signal);
    const node = await expandBox(file, box, newBudget(file, signal));
    checkPlace(node, TOP_LEVEL, "the top level", report);
    if (node.isReferenced && ["page", "pcol", "ftbl", "jp2c", "mdat", "sdat", "jp2h"].includes(node.type)) {
      report.error("box-place", `a top-level ${typeName(node.type)} box may not be a reference`, node);
    }
    checkBox(node, report);
    await this.checkReferences(parseTree(box, newBudget(file)));
    if (node.type === "ftbl") await this.checkFragments(fragmentsIn(node.children), node);
    if (node.type !== "sdat") return;
    const { id } = kinds.sharedData.read(node);
    if (this.sharedAt.has(id)) report.error("shared-id", `the shared data ID ${id} is used twice`, node);
    else this.sharedAt.set(id, header.offset);
  }

  /** Checks the references in a tree that has not been expanded. */
  async checkReferences(node: BoxNode, report: ValidationReport = this.report): Promise<void> {
    if (isReference(node)) checkBox(node, report);
    if (node.type === "cref")
      await this.checkFragments(fragmentsIn(kinds.crossReference.read(node).children), node, report);
    if (node.type === "sref") {
      const { id } = kinds.sharedReference.read(node);
      if ((this.sharedAt.get(id) ?? Infinity) > (node.header?.offset ?? 0) && (await this.file.sharedBox(id))) {
        report.error("shared-id", `the reference comes before the shared data with the ID ${id}`, node);
      }
    }
    for (const inner of node.children) await this.checkReferences(inner, report);
  }

  private async isLocal(pointer: Pointer, holder: BoxNode, report: ValidationReport): Promise<boolean> {
    const key = await report.attempt("data-reference", holder, () => this.file.keyOf(pointer.reference));
    if (key !== undefined && key !== this.file.key) this.refersOutside = true;
    return key === this.file.key;
  }

  async checkFragments(fragments: Pointer[], holder: BoxNode, report: ValidationReport = this.report): Promise<void> {
    for (const fragment of fragments) {
      if (!(await this.isLocal(fragment, holder, report))) continue;
      const { offset, length } = fragment;
      if (offset + length > this.file.source.size)
        report.error("fragment", `a fragment at byte ${offset} runs past the end of the file`, holder);
      else if (length > 0 && this.boxes.has(offset))
        report.error("fragment", `a fragment at byte ${offset} starts with a box header`, holder);
    }
  }

  /** Checks that a pointer into this file leads to a top-level box of one of `types`. */
  async checkPointer(
    pointer: Pointer,
    types: string[],
    holder: BoxNode,
    report: ValidationReport = this.report,
  ): Promise<boolean> {
    if (!(await this.isLocal(pointer, holder, report))) return true;
    const { offset, length } = pointer;
    const target = this.boxes.get(offset);
    if (!target && !this.isComplete && offset < this.file.source.size) return true;
    if (!target || !types.includes(target.type)) {
      report.error("pointer", `there is no top-level ${types.join(" or ")} box at byte ${offset}`, holder);
      return false;
    }
    // For a codestream the standard's wording suggests the contents' length, and allows 0 for unknown.
    const fair = types.includes("jp2c") ? [target.length, target.length - target.headerLength, 0] : [target.length];
    if (!fair.includes(length)) {
      report.warning(
        "pointer-length",
        `the ${target.type} box at byte ${offset} has ${target.length} bytes, not ${length}`,
        holder,
      );
    }
    return true;
  }
}

export function placeOfHeader({ type, offset }: BoxHeader): { boxPath: string; offset: number } {
  return { boxPath: typeName(type), offset };
}
