import { expect, test } from "vitest";
import { ROW_HEIGHT, rowWindow, scrollToRow } from "./rowWindow";

test("a short list scrolls pixel for pixel", () => {
  expect(rowWindow(100, 220, 50)).toEqual({
    scrollHeight: 2200,
    first: 2,
    count: 11,
    offset: -6,
  });
});

test("a list that shrank below the scroll position still shows its end", () => {
  expect(rowWindow(3, 220, 5000)).toMatchObject({
    first: 0,
    count: 3,
    offset: 0,
  });
});

test.each([0, 1, 499_999, 999_999])(
  "row %i of a million can be brought wholly into sight",
  (index) => {
    for (const from of [0, 7_999_500]) {
      const top = scrollToRow(index, 1e6, 500, from);
      const { first, offset, scrollHeight, count } = rowWindow(1e6, 500, top);
      const y = offset + (index - first) * ROW_HEIGHT;
      expect(y).toBeGreaterThanOrEqual(0);
      expect(y + ROW_HEIGHT).toBeLessThanOrEqual(500);
      expect(top + 500).toBeLessThanOrEqual(scrollHeight);
      expect(count).toBeLessThan(30);
    }
  },
);
