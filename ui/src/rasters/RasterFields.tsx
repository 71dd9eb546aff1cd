// What a raster holds, and the question where it lies.
import { useState } from "react";
import { editRecipe } from "../api/edits";
import type { BandInfo, Layer } from "../api/generated";
import { Button } from "../controls/Button";
import { Field } from "../controls/Field";
import { NumberInput } from "../controls/inputs";
import { Fact, Facts } from "../controls/readouts";
import { count, counted, metres, number } from "../units/format";

const SAMPLES = {
  u8: "8 bits",
  u16: "16 bits",
  i16: "16 bits, signed",
  f32: "32-bit float",
  f64: "64-bit float",
};

const rangeOf = ({ range, scale, offset, histogram }: BandInfo) =>
  histogram.length > 0
    ? range.map((sample) => number(sample * scale + offset)).join(" to ")
    : "no data seen";

export function RasterFacts({ layer }: { layer: Layer }) {
  const raster = layer.info?.raster;
  if (!raster) return null;
  const { size, meaning, bands } = raster;
  const held = {
    colour: "Colour",
    palette: "Palette",
    values: counted(bands.length, "band"),
  }[meaning];
  return (
    <Facts>
      <Fact name="Pixels">{size.map((side) => count(side)).join(" × ")}</Fact>
      <Fact name="Pixel size">{metres(raster.resolution)}</Fact>
      <Fact name="Samples">{`${held}, ${SAMPLES[raster.sampleType]}`}</Fact>
      <Fact name="Levels">{count(raster.levels)}</Fact>
      {meaning !== "colour" &&
        bands.map((band, index) => (
          <Fact key={index} name={band.name}>
            {rangeOf(band)}
          </Fact>
        ))}
    </Facts>
  );
}

export const needsExtent = ({ state }: Layer) =>
  state.type === "failed" && state.problem.kind === "needsExtent";

const EDGES = ["West edge", "South edge", "East edge", "North edge"];

export const hasExtent = (layer: Layer) =>
  needsExtent(layer) || layer.settings.recipe.extent !== null;

/** Applies once all four edges are there, since fewer place nothing. */
export function ExtentFields({ layer }: { layer: Layer }) {
  const { extent } = layer.settings.recipe;
  const [draft, setDraft] = useState<(number | null)[]>();
  const edges = draft ?? extent ?? [null, null, null, null];
  const change = (index: number, value: number | null) => {
    const next = edges.map((edge, at) => (at === index ? value : edge));
    const [west, south, east, north] = next;
    const isWhole =
      west != null && south != null && east != null && north != null;
    setDraft(isWhole ? undefined : next);
    if (isWhole) editRecipe(layer, { extent: [west, south, east, north] });
  };
  return (
    <>
      {needsExtent(layer) && <p>Where does this raster lie?</p>}
      {EDGES.map((label, index) => (
        <Field
          key={label}
          label={label}
          hint={
            index === 3 && "In the units of its CRS; without one, in degrees."
          }
        >
          <NumberInput
            value={edges[index] ?? null}
            onChange={(value) => change(index, value)}
          />
        </Field>
      ))}
      {extent && (
        <Button onClick={() => editRecipe(layer, { extent: null })}>
          Forget these edges
        </Button>
      )}
    </>
  );
}
