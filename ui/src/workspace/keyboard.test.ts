import { expect, test } from "vitest";
import { matching } from "./matching";
import { accelerator, shortcutOf } from "./shortcuts";

const none = {
  code: "",
  ctrlKey: false,
  metaKey: false,
  altKey: false,
  shiftKey: false,
};

test("keys are spelled as commands spell their shortcuts", () => {
  expect(shortcutOf({ ...none, key: "s", ctrlKey: true, shiftKey: true })).toBe(
    "Mod+Shift+S",
  );
  expect(shortcutOf({ ...none, key: "&", code: "Digit1", altKey: true })).toBe(
    "Alt+1",
  );
});

test("native menus leave letters and editing keys to text fields", () => {
  expect(["Mod+O", "F8", "F", "Mod+Z"].map(accelerator)).toEqual([
    "CmdOrCtrl+O",
    "F8",
    undefined,
    undefined,
  ]);
});

test("the palette needs every word, and prefers the starts of words", () => {
  const titles = ["Wireframe", "Frame all layers", "Colour by load order"];
  expect(matching(titles, "frame", String)).toEqual([
    "Frame all layers",
    "Wireframe",
  ]);
  expect(matching(titles, "ord col", String)).toEqual(["Colour by load order"]);
  expect(matching(titles, " ", String)).toEqual(titles);
});
