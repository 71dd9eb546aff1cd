// Which rasters have yet to be placed, and which files only accompany one.
import type { Layer } from "../api/generated";

export const needsExtent = ({ state }: Layer) =>
  state.type === "failed" && state.problem.kind === "needsExtent";

const RASTER = /\.(tiff?|png|jpe?g|webp)$/i;
const SIDECAR =
  /(\.(tiff?|png|jpe?g|webp))?\.(aux\.xml|ovr|msk|prj|wld|tfw|tiff?w|pgw|pngw|jgw|jpe?gw|wpw)$/i;

/** Without the world files and the like of the rasters among them, which are read with those. */
export function withoutSidecars(inputs: string[]): string[] {
  const stems = inputs
    .filter((input) => RASTER.test(input))
    .map((input) => input.replace(RASTER, ""));
  return inputs.filter(
    (input) =>
      !SIDECAR.test(input) || !stems.includes(input.replace(SIDECAR, "")),
  );
}
