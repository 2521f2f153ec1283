import { hasBytes } from "../src/core/bytes.js";
import { hasCode } from "../src/core/error.js";
import { HTX_UUID, OTHER_HTX_UUID, type StoredText, storedXml } from "./compression.js";
import type { Finding, ReportFinding } from "./content-model.js";
import type { TextOptions } from "./model.js";
import { parseAndReport } from "./read.js";

const MAX_FINDINGS = 50;

/** Checks that stored text inflates, is well formed and keeps the rules of HTX. Each kind of fault is listed once. */
export function checkHiddenText(stored: StoredText, { limits }: Pick<TextOptions, "limits"> = {}): Finding[] {
  const findings = new Map<string, Finding>();
  const report: ReportFinding = (severity, rule, message) => {
    if (findings.size < MAX_FINDINGS) findings.set(message, { severity, rule, message });
  };
  let rule = "htx-zlib";
  try {
    const xml = storedXml(stored, {
      limits,
      onWarning: () => report("error", "htx-xml", "the XML is not valid UTF-8"),
    });
    rule = "htx-xml";
    parseAndReport(xml, report, limits);
    if (stored.type === "uuid" && ![HTX_UUID, OTHER_HTX_UUID].some((id) => hasBytes(stored.data, id))) {
      report("warning", "htx-uuid", "the compressed hidden text has an unusual UUID");
    }
  } catch (error) {
    if (!hasCode(error, "damaged", "limit", "unsupported")) throw error;
    if (error.code !== "damaged") rule = `htx-${error.code}`;
    findings.set(error.reason, { severity: "error", rule, message: error.reason });
  }
  return [...findings.values()];
}
