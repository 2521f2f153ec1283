/** Divides a list wherever an item starts a new group. */
export function split<Item>(items: readonly Item[], startsGroup: (last: Item, next: Item) => boolean): Item[][] {
  const groups: Item[][] = [];
  for (const [index, item] of items.entries()) {
    if (index === 0 || startsGroup(items[index - 1], item)) groups.push([]);
    groups[groups.length - 1].push(item);
  }
  return groups;
}
