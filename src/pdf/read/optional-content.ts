// Which optional content shows when a file is opened (ISO 32000-1, 8.11). These functions may throw `NotLoaded`.
import { Dict, type PdfValue } from "./objects.js";

/** A visibility expression is followed for no more terms than this, since it may lead back into itself. */
const MAX_TERMS = 1000;

/** The optional content groups that are off. */
export function hiddenGroupsOf(catalog: Dict): Set<PdfValue> {
  const properties = catalog.dict("OCProperties");
  const defaults = properties?.dict("D");
  if (defaults?.name("BaseState") !== "OFF") return new Set(defaults?.dicts("OFF"));
  return new Set(properties?.dicts("OCGs").filter((group) => !defaults.dicts("ON").includes(group)));
}

function holds(expression: PdfValue, hiddenGroups: ReadonlySet<PdfValue>, budget = { terms: MAX_TERMS }): boolean {
  if (!Array.isArray(expression) || budget.terms <= 0) return !hiddenGroups.has(expression);
  budget.terms -= expression.length;
  const [operator, ...operands] = expression;
  const isOn = (operand: PdfValue): boolean => holds(operand, hiddenGroups, budget);
  if (operator === "Not") return !isOn(operands[0]);
  return operator === "And" ? operands.every(isOn) : operands.some(isOn);
}

/** Whether a group, or a membership dictionary by its policy or its expression, hides what it governs. */
export function isSwitchedOff(group: PdfValue, hiddenGroups: ReadonlySet<PdfValue>): boolean {
  if (!(group instanceof Dict) || group.name("Type") !== "OCMD") return hiddenGroups.has(group);
  if (group.list("VE").length > 1) return !holds(group.list("VE"), hiddenGroups);
  const members = group.dicts("OCGs");
  const policy = group.name("P") ?? "AnyOn";
  const isAsWanted = (member: Dict): boolean => hiddenGroups.has(member) === policy.endsWith("Off");
  return members.length > 0 && !(policy.startsWith("All") ? members.every(isAsWanted) : members.some(isAsWanted));
}
