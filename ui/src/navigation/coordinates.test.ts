import { expect, test } from "vitest";
import { readCoordinates } from "./coordinates";

test.each([
  ["4.9, 52.37", [4.9, 52.37, 0]],
  ["[-70.5 −33.25 120 m]", [-70.5, -33.25, 120]],
  ["33.25000° S, 70.50000° W", [-70.5, -33.25, 0]],
  [`52°22'30"N 4°45'E`, [4.75, 52.375, 0]],
  ["-0°30' 10", [-0.5, 10, 0]],
])("%s is a place", (typed, position) => {
  expect(readCoordinates(typed, true)).toEqual({ position });
});

test.each([
  ["Delft", "two or three"],
  ["4.9", "two or three"],
  ["31.3, 120.6", "Longitude comes first"],
  ["121034, 487210", "Longitude runs"],
  ["5N 6N", "east or west"],
])("%s is refused with a reason", (typed, reason) => {
  expect(JSON.stringify(readCoordinates(typed, true))).toContain(reason);
});

test("off the Earth, any numbers are x, y and z", () => {
  expect(readCoordinates("500 -700 3", false)).toEqual({
    position: [500, -700, 3],
  });
});
