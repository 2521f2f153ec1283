import { hasCode, isLoadFailure, locate, type Place } from "../../core/error.js";
import { type BoxNode, placeOf } from "../format/box-node.js";

/** An `error` makes a file invalid, a `warning` is a fault whose meaning is still clear, and `info` is no fault. */
export type Severity = "error" | "warning" | "info";

/** One thing that the validator found, and where. */
export interface Finding extends Place {
  /** How much it matters. */
  severity: Severity;
  /** A stable name for the rule, such as `page-count`. */
  rule: string;
  /** What is wrong, in one line and without the place. */
  message: string;
}

type Where = BoxNode | Place;

/** Collects findings. A report made by `within` adds to the same list. */
export class ValidationReport {
  constructor(
    readonly findings: Finding[] = [],
    private readonly place: Place = {},
    private readonly seen = new Set<string>(),
  ) {}

  within(place: Place): ValidationReport {
    return new ValidationReport(this.findings, { ...this.place, ...place }, this.seen);
  }

  add(severity: Severity, rule: string, message: string, where: Where = {}): void {
    const {
      file = this.place.file,
      page = this.place.page,
      boxPath,
      offset,
    } = "path" in where ? placeOf(where) : where;
    // Several checks may stumble over one defect.
    const key = JSON.stringify([message, file, offset ?? page]);
    if (!this.seen.has(key)) this.findings.push({ severity, rule, message, file, page, boxPath, offset });
    this.seen.add(key);
  }

  error(rule: string, message: string, where?: Where): void {
    this.add("error", rule, message, where);
  }

  warning(rule: string, message: string, where?: Where): void {
    this.add("warning", rule, message, where);
  }

  /** Turns what reading threw into a finding. */
  failure(rule: string, error: unknown, where: Where = {}): void {
    const failure = locate(error, "path" in where ? placeOf(where) : where);
    const { code, reason } = failure;
    // These say nothing about the file, so they must not make it invalid.
    if (hasCode(failure, "aborted", "changed", "internal", "usage") || isLoadFailure(failure))
      throw locate(failure, this.place);
    if (code === "refused") this.add("info", "not-followed", `not checked: ${reason}`, failure);
    else if (code === "unsupported") this.warning("not-checked", `not checked: ${reason}`, failure);
    else this.error(code === "limit" ? "limit" : rule, reason, failure);
  }

  /** Runs a check that may throw, and gives `undefined` if it does. */
  async attempt<T>(rule: string, where: Where, check: () => T | Promise<T>): Promise<T | undefined> {
    try {
      return await check();
    } catch (error) {
      this.failure(rule, error, where);
      return undefined;
    }
  }
}
