import { expect, test } from "vitest";
import {
  baseName,
  fileNameFor,
  folderOf,
  stem,
  within,
  withExtension,
} from "./paths";

test("paths come apart on either kind of system", () => {
  expect([
    baseName("/data/a b/"),
    stem("C:\\data\\town.v2.tegel"),
    stem("/data/.hidden"),
  ]).toEqual(["a b", "town.v2", ".hidden"]);
  expect([folderOf("/town.tegel"), folderOf("C:\\data\\town.tegel")]).toEqual([
    "/",
    "C:\\data\\",
  ]);
});

test("a typed name joins the folder, and a whole path replaces it", () => {
  expect([
    within("/", "a"),
    within("/data", "a"),
    within("C:\\data", "a"),
    within("/data", "/b"),
    within("", "a"),
  ]).toEqual(["/a", "/data/a", "C:\\data\\a", "/b", "a"]);
});

test("an extension is added once", () => {
  expect(["a", "a.TEGEL"].map((name) => withExtension(name, "tegel"))).toEqual([
    "a.tegel",
    "a.TEGEL",
  ]);
});

test("a layer's name becomes a file name", () => {
  expect(
    ["Sample town (synthetic)", "建筑/2024", ".."].map(fileNameFor),
  ).toEqual(["sample-town-synthetic", "建筑-2024", "untitled"]);
});
