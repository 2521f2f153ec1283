import type { XmlElement } from "../model.js";
import { childElements } from "../xml/parse.js";
import { numberOf } from "./shapes.js";

interface Found {
  element: XmlElement;
  ancestors: XmlElement[];
}

/** The elements with a wanted name at any depth, in document order. Lines are not looked into. */
export function descendants(root: XmlElement, isWanted: (name: string) => boolean): Found[] {
  const found: Found[] = [];
  const visit = (ancestors: XmlElement[]): void => {
    for (const element of childElements(ancestors.at(-1))) {
      if (isWanted(element.name)) found.push({ element, ancestors });
      if (element.name !== "TextLine") visit([...ancestors, element]);
    }
  };
  visit([root]);
  return found;
}

/** Sorts by the `index` attribute, if they have one. */
export function byIndex(elements: XmlElement[]): XmlElement[] {
  const indexOf = ({ attributes }: XmlElement): number => numberOf(attributes.index) ?? Number.MAX_SAFE_INTEGER;
  return [...elements].sort((a, b) => indexOf(a) - indexOf(b));
}

/** The place of each ID in the nested groups of a ReadingOrder, as both ALTO and PAGE have it. */
export function statedOrder(
  group: XmlElement | undefined,
  attribute: string,
  order = new Map<string, number>(),
): Map<string, number> {
  for (const id of group?.attributes[attribute]?.split(" ") ?? []) if (!order.has(id)) order.set(id, order.size);
  for (const member of byIndex(childElements(group))) statedOrder(member, attribute, order);
  return order;
}

/** Sorts blocks by their own place in the order, or that of a block round them or a line in them. The rest come last. */
export function inStatedOrder(blocks: Found[], order: Map<string, number>, attribute: string): Found[] {
  const placeOf = ({ element, ancestors }: Found): number => {
    const candidates = [element, ...[...ancestors].reverse(), ...childElements(element, "TextLine")];
    const named = candidates.find(({ attributes }) => order.has(attributes[attribute]));
    return named ? (order.get(named.attributes[attribute]) as number) : order.size;
  };
  const places = new Map(blocks.map((block) => [block, placeOf(block)]));
  return [...blocks].sort((a, b) => (places.get(a) as number) - (places.get(b) as number));
}
