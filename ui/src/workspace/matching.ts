// Ranks the palette's entries against what was typed.

/** The items that hold every typed word; those where the words come early and start words go first. */
export function matching<T>(
  items: T[],
  typed: string,
  textOf: (item: T) => string,
): T[] {
  const words = typed.toLowerCase().split(/\s+/).filter(Boolean);
  const cost = (text: string, word: string) => {
    const atWordStart = ` ${text}`.indexOf(` ${word}`);
    if (atWordStart >= 0) return atWordStart;
    return text.includes(word) ? 1000 : Infinity;
  };
  return items
    .map((item) => ({
      item,
      cost: words.reduce(
        (sum, word) => sum + cost(textOf(item).toLowerCase(), word),
        0,
      ),
    }))
    .filter((ranked) => ranked.cost < Infinity)
    .sort((a, b) => a.cost - b.cost)
    .map((ranked) => ranked.item);
}
