// Which layers are terrain, and which could become it.
import type { Layer } from "../api/generated";

const TILE_STORES = ["xyz", "tms", "mbtiles", "pmtiles"];

export const isTerrain = ({ info, settings }: Layer) =>
  !!info?.terrain || settings.recipe.terrain;

/** Map tiles whose colours might stand for heights, as only the user can know. */
export const mayBeCoded = ({ info, settings }: Layer) =>
  settings.recipe.elevation !== null ||
  (info?.raster?.meaning === "colour" && TILE_STORES.includes(info.kind));

export const isElevation = ({ info }: Layer) =>
  info?.raster?.meaning === "values" && info.raster.bands.length === 1;

export const hasTerrainFields = (layer: Layer) =>
  isTerrain(layer) || isElevation(layer) || mayBeCoded(layer);
