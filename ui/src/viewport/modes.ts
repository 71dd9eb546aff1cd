// The names and ranges of the viewport's display modes.
import type { ColorBy } from "../api/generated";
import { choicesOf } from "../controls/inputs";

export const COLOUR_MODES = choicesOf<ColorBy>({
  material: "Material",
  tile: "Tile",
  depth: "Depth",
  error: "Geometric error",
  screenSpaceError: "Screen-space error",
  state: "State",
  loadOrder: "Load order",
  bytes: "Bytes",
});

export const PIXEL_LIMITS = [
  1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 256, 512,
];
/** Error over distance is about a thousandth of the same error in pixels. */
export const PIXELS_PER_RATIO = 1000;
export const RATIO_LIMITS = PIXEL_LIMITS.map(
  (limit) => limit / PIXELS_PER_RATIO,
);
