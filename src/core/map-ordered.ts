/** Maps `items` with up to `ahead` calls under way, and yields the results in order. Memory stays bounded by `ahead`. */
export async function* mapOrdered<Item, Result>(
  items: Iterable<Item> | AsyncIterable<Item>,
  ahead: number,
  map: (item: Item) => Promise<Result>,
): AsyncGenerator<Result> {
  const pending: Promise<Result>[] = [];
  for await (const item of items) {
    const result = map(item);
    // A failure is thrown when its turn comes, or never if the consumer stops first.
    result.catch(() => {});
    pending.push(result);
    if (pending.length >= ahead) yield await (pending.shift() as Promise<Result>);
  }
  for (const result of pending) yield await result;
}
