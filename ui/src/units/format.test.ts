import { expect, test } from "vitest";
import {
  bytes,
  counted,
  examples,
  metres,
  milliseconds,
  pixels,
  place,
  roundStep,
  sentence,
} from "./format";

test("a quantity takes the unit that keeps it short", () => {
  expect([0, 999, 999_700, 1_250_000].map(bytes)).toEqual([
    "0 B",
    "999 B",
    "1 MB",
    "1.25 MB",
  ]);
  expect([0.044, -12, 6_378_137].map(metres)).toEqual([
    "0.044 m",
    "-12 m",
    "6,378 km",
  ]);
  expect([16.67, 1500].map(milliseconds)).toEqual(["16.7 ms", "1.5 s"]);
});

test("an unknown value is not shown as zero", () => {
  expect([bytes(null), pixels(undefined)]).toEqual(["–", "–"]);
});

test("the error seen from inside a volume is infinite", () => {
  expect([11.24, Infinity].map(pixels)).toEqual(["11.2 px", "∞ px"]);
});

test("a comma in a sample value is not taken for the one between values", () => {
  expect(examples([1, "a", true, 4])).toBe("1, a, true");
  expect(examples(["120,5", "18 m"])).toBe("120,5; 18 m");
});

test("a place names its hemispheres", () => {
  expect(place(-70.5, -33.25)).toBe("33.25000° S, 70.50000° W");
});

test("nouns agree with their count", () => {
  expect([counted(1, "tile"), counted(1200, "tile")]).toEqual([
    "1 tile",
    "1,200 tiles",
  ]);
});

test("a message becomes a sentence without changing a name at its start", () => {
  const names = ["/tmp/a is gone", "town.tegel is gone", "sample:town is gone"];
  expect(["the file ends", ...names].map(sentence)).toEqual([
    "The file ends",
    ...names,
  ]);
});

test("steps are 1, 2 or 5 times a power of ten", () => {
  expect([1, 1.9, 4.9, 730, 0.3].map(roundStep)).toEqual([1, 1, 2, 500, 0.2]);
});
