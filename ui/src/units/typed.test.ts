import { expect, test } from "vitest";
import { typedNumber } from "./typed";

test("a number may have a decimal comma or a true minus", () => {
  expect(["12,5", " −3.25 ", "0,125", "1e3"].map(typedNumber)).toEqual([
    12.5, -3.25, 0.125, 1000,
  ]);
});

test.each(["", "1,500", "1,2,3", "1.000,5", "Infinity", "tall"])(
  "%j is not taken for a number",
  (text) => expect(typedNumber(text)).toBeNaN(),
);
