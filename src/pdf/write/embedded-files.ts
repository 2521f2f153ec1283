import { attachmentIn } from "../../document/format/attachments.js";
import type { KeptBox } from "../../document/model/coded-page.js";
import type { ObjectWriter } from "./file.js";
import { type Dictionary, literal, textString } from "./syntax.js";

/** Writes the files that are attached to a document and its pages, as PDF/A-3 has them (ISO 19005-3, 6.8). */
export class EmbeddedFiles {
  private readonly specifications = new Map<string, string>();

  constructor(private readonly file: ObjectWriter) {}

  add(metadata: readonly KeptBox[] = []): void {
    const { file, specifications } = this;
    for (const { name, mediaType, description, relationship, bytes } of metadata.flatMap(
      (box) => attachmentIn(box) ?? [],
    )) {
      const type = /^[\w.+-]+\/[\w.+-]+$/.test(mediaType) ? mediaType : "application/octet-stream";
      const entries = {
        Type: "/EmbeddedFile",
        Subtype: `/${type.replace("/", "#2f")}`,
        Params: { Size: bytes.length },
      };
      const stream = file.deflatedStream(entries, bytes);
      const shown = name || "attachment";
      const ascii = shown.replace(/[^ -~]/g, "_");
      const specification = {
        Type: "/Filespec",
        F: literal(ascii),
        UF: textString(shown),
        Desc: description ? textString(description) : undefined,
        AFRelationship: /^\w+$/.test(relationship) ? `/${relationship}` : "/Unspecified",
        EF: { F: stream, UF: stream },
      };
      let key = ascii;
      while (specifications.has(key)) key = `_${key}`;
      specifications.set(key, file.object(specification));
    }
  }

  /** The catalog's entries, if there are any files. */
  finish(): Dictionary | undefined {
    const Names = [...this.specifications]
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .flatMap(([name, file]) => [literal(name), file]);
    return Names.length > 0
      ? { Names: { EmbeddedFiles: { Names } }, AF: [...this.specifications.values()] }
      : undefined;
  }
}
