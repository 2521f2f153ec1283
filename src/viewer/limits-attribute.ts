import { JpmError } from "../core/error.js";
import { LIMITS, type Limits } from "../core/limits.js";

/** Reads an attribute such as `limits="pixels=1e9 textBytes=1e6"`. */
export function limitsOf(host: Element): Partial<Limits> {
  const settings = host.getAttribute("limits")?.match(/[^\s,]+/g) ?? [];
  const entries = settings.map((setting) => {
    const [name, value] = setting.split("=");
    if (Object.hasOwn(LIMITS, name) && value && Number(value) >= 0) return [name, Number(value)];
    const names = Object.keys(LIMITS).join(", ");
    throw new JpmError("usage", `the limits attribute has "${setting}"; write NAME=NUMBER, with a name from ${names}`);
  });
  return Object.fromEntries(entries);
}
