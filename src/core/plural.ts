export interface PluralOptions {
  /** The noun's plural. Default: the noun with an s. */
  many?: string;
  /** Writes 1,000 for 1000. Off by default, because scripts read what the commands print. */
  grouped?: boolean;
}

/** A number with its noun: `1 page`, `3 pages`. */
export function plural(count: number, one: string, { many = `${one}s`, grouped }: PluralOptions = {}): string {
  return `${grouped ? count.toLocaleString("en-US") : count} ${count === 1 ? one : many}`;
}
