// The forms that an export can take, and which of them suit which layers.
import type { Layer, PyramidFormat } from "../api/generated";
import { isRaster } from "../overlays/look";
import { isElevation } from "../terrain/kinds";

export type Form = "folder" | "package" | PyramidFormat;

export const FORMS: Record<Form, { label: string; ending?: string }> = {
  folder: { label: "Folder with tileset.json" },
  package: { label: "One .3tz package", ending: "3tz" },
  xyz: { label: "Folder of XYZ map tiles" },
  pmtiles: { label: "One PMTiles archive", ending: "pmtiles" },
  "quantized-mesh": { label: "Quantized-mesh terrain" },
};

export const isPyramid = (form: Form): form is PyramidFormat =>
  form !== "folder" && form !== "package";

const hasHeights = (layer: Layer) =>
  layer.settings.recipe.terrain ||
  layer.info?.kind === "quantized-mesh" ||
  isElevation(layer);

const hasFeatures = ({ info }: Layer) => !!info?.vector || !!info?.synthetic;

/** The likeliest first. There is none for rasters together with other layers. */
export function formsFor(layers: Layer[]): Form[] {
  const rasters = layers.filter(isRaster).length;
  if (rasters > 0 && rasters < layers.length) return [];
  const forms: Form[] = rasters > 0 ? [] : ["folder", "package"];
  if (rasters > 0 || (layers.length > 0 && layers.every(hasFeatures)))
    forms.push("xyz", "pmtiles");
  if (layers.length === 1 && layers.every(hasHeights))
    forms.push("quantized-mesh");
  return forms;
}
