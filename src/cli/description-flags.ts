import type { Command } from "commander";
import type { Description } from "../document/format/xmp.js";

export type DescriptionFlags = Pick<Description, "author" | "subject" | "keywords" | "language" | "date">;

export function withDescriptionOptions(command: Command): Command {
  return command
    .option("--author <text>", "who wrote the document")
    .option("--subject <text>", "what it is about")
    .option("--keywords <text>", "its keywords, with commas between them")
    .option("--language <tag>", "its language, as in en or de-CH")
    .option("--date <date>", "its date, as in 1887, 1887-03-21 or 1887-03-21T14:30Z");
}

export function descriptionFrom({ author, subject, keywords, language, date }: DescriptionFlags): DescriptionFlags {
  return { author, subject, keywords, language, date };
}
