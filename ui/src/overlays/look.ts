// A raster's look with its defaults filled in, as the backend fills them.
import { editLayer } from "../api/edits";
import type { Layer, RasterInfo, RasterLook } from "../api/generated";

export type Band = RasterInfo["bands"][number];
export type Rgb = RasterLook["ramp"][number];

/** What the layer holds, if it is drawn as a raster. */
export const rasterOf = ({ info }: Layer) =>
  info && !info.terrain ? info.raster : undefined;

export const isRaster = (layer: Layer) => !!rasterOf(layer);

export function editLook(
  layer: Layer,
  fields: Partial<RasterLook>,
  gesture?: string,
) {
  editLayer(
    layer,
    ({ raster }) => ({ raster: { ...raster, ...fields } }),
    gesture,
  );
}

/** The three bands that are shown where a look names none. */
export function naturalBands(bands: Pick<Band, "name">[]): number[] {
  const named = ["red", "green", "blue"].map((colour) =>
    bands.findIndex(({ name }) => name.toLowerCase() === colour),
  );
  return named.includes(-1)
    ? [0, 1, 2].map((band) => Math.min(band, bands.length - 1))
    : named;
}

/** One band, or those for red, green and blue. */
export function shownBands(
  chosen: number[],
  bands: Pick<Band, "name">[],
): number[] {
  if (chosen.length === 0) return bands.length < 3 ? [0] : naturalBands(bands);
  return chosen
    .slice(0, chosen.length < 3 ? 1 : 3)
    .map((band) => Math.min(band, bands.length - 1));
}

/** The samples that leave `share` of a band's counts below and above them. */
export function clipped(
  { range: [low, high], histogram }: Pick<Band, "range" | "histogram">,
  share: number,
): [number, number] {
  const cut = share * histogram.reduce((sum, count) => sum + count, 0);
  const steps = (counts: number[]) => {
    let sum = 0;
    return Math.max(
      0,
      counts.findIndex((count) => (sum += count) > cut),
    );
  };
  const step = (high - low) / Math.max(1, histogram.length);
  return [
    low + step * steps(histogram),
    high - step * steps(histogram.toReversed()),
  ];
}

/** Without the digits that arithmetic leaves behind. */
export const tidy = (value: number) => Number(value.toPrecision(7));

/** The ramp's colour from 0 to 1, as CSS. */
export function colourAt(ramp: Rgb[], along: number): string {
  const stop = along * Math.max(1, ramp.length - 1);
  const [from = [0, 0, 0], to = ramp.length > 0 ? from : [255, 255, 255]] =
    ramp.slice(Math.min(Math.floor(stop), Math.max(0, ramp.length - 2)));
  const share = ramp.length > 2 && along < 1 ? stop % 1 : along;
  const mixed = from.map((part, i) => part + ((to[i] ?? 0) - part) * share);
  return `rgb(${mixed.map(Math.round).join(" ")})`;
}
