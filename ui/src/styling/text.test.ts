import { expect, test } from "vitest";
import { aroundColumn, completed } from "./text";

test("a column marks its word, counting characters and not units", () => {
  expect(aroundColumn("'🏠' = nmae + 1", 7)).toEqual([
    "'🏠' = ",
    "nmae",
    " + 1",
  ]);
  expect(aroundColumn("a >", 4)).toEqual(["a >", " ", ""]);
  expect(aroundColumn("a > 1", null)).toEqual(["a > 1", "", ""]);
});

test("a completion replaces what was typed, and leaves the caret behind it", () => {
  expect(completed("'🏠' = he + 1", 6, 8, "height")).toEqual({
    text: "'🏠' = height + 1",
    caret: 13,
  });
});
