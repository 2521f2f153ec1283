import type { PdfFile } from "./file.js";
import { reference } from "./syntax.js";

/** The most children of a node in the page tree. A viewer then finds any page by reading a few short arrays. */
const FAN_OUT = 64;

interface PageTreeNode {
  id: number;
  kids: number[];
  count: number;
}

export class PageTree {
  private readonly leaves: PageTreeNode[] = [];

  constructor(private readonly file: PdfFile) {}

  /** Adds a page's object, and returns a reference to its parent. */
  add(page: number): string {
    return reference(this.adopt(this.leaves, page, 1).id);
  }

  /** Writes the nodes, and returns a reference to the root. */
  finish(): string {
    for (let level = this.leaves; ; ) {
      const parents: PageTreeNode[] = [];
      for (const { id, kids, count } of level) {
        const Parent = level.length > 1 ? reference(this.adopt(parents, id, count).id) : undefined;
        this.file.object({ Type: "/Pages", Parent, Kids: kids.map(reference), Count: count }, id);
      }
      if (level.length === 1) return reference(level[0].id);
      level = parents;
    }
  }

  private adopt(level: PageTreeNode[], kid: number, count: number): PageTreeNode {
    if ((level.at(-1)?.kids.length ?? FAN_OUT) === FAN_OUT) level.push({ id: this.file.reserve(), kids: [], count: 0 });
    const node = level[level.length - 1];
    node.kids.push(kid);
    node.count += count;
    return node;
  }
}
