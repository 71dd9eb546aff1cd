// Which rows of a long list are in sight, for lists taller than a browser lets an element be.

export const ROW_HEIGHT = 22;

/** Firefox stops at 17.9 million pixels; a million rows are 22 million. */
const TALLEST = 8_000_000;

export interface RowWindow {
  /** The height of the element that makes the scroll bar. */
  scrollHeight: number;
  first: number;
  count: number;
  /** Where row `first` starts, from the top of the view: zero or less. */
  offset: number;
}

/** Pixels of rows for each pixel of scrolling: 1, until the list is too tall. */
function gearing(total: number, viewHeight: number): number {
  const height = total * ROW_HEIGHT;
  return height <= TALLEST ? 1 : (height - viewHeight) / (TALLEST - viewHeight);
}

export function rowWindow(
  total: number,
  viewHeight: number,
  scrollTop: number,
): RowWindow {
  const end = Math.max(0, total * ROW_HEIGHT - viewHeight);
  const top = Math.min(
    end,
    Math.max(0, Math.round(scrollTop * gearing(total, viewHeight))),
  );
  const first = Math.floor(top / ROW_HEIGHT);
  return {
    scrollHeight: Math.min(TALLEST, total * ROW_HEIGHT),
    first,
    count: Math.min(total - first, Math.ceil(viewHeight / ROW_HEIGHT) + 1),
    offset: first * ROW_HEIGHT - top,
  };
}

/** The nearest scroll position at which row `index` is wholly in sight. */
export function scrollToRow(
  index: number,
  total: number,
  viewHeight: number,
  scrollTop: number,
): number {
  const gear = gearing(total, viewHeight);
  const atTop = Math.floor((index * ROW_HEIGHT) / gear);
  const atBottom = Math.ceil(((index + 1) * ROW_HEIGHT - viewHeight) / gear);
  return Math.min(atTop, Math.max(atBottom, scrollTop));
}
