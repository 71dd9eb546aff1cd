// Changing one item of a list that the backend only replaces whole.

/** `items` with `by` in the place of one; without `by`, that one is removed. */
export const replaced = <T>(items: T[], index: number, ...by: T[]) => [
  ...items.slice(0, index),
  ...by,
  ...items.slice(index + 1),
];
