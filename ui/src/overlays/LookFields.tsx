// How a raster's values become colours. Every change shows at once: no tile is read again.
import { ArrowLeftRight } from "lucide-react";
import { useEffect, useState } from "react";
import { call } from "../api/client";
import type { Layer, RasterInfo, RasterRamp } from "../api/generated";
import { Button, IconButton } from "../controls/Button";
import { Field } from "../controls/Field";
import {
  Checkbox,
  FRACTIONS,
  NumberInput,
  Segmented,
  Select,
  Slider,
} from "../controls/inputs";
import { attempt } from "../controls/Toasts";
import { number, percent } from "../units/format";
import {
  clipped,
  editLook,
  naturalBands,
  rasterOf,
  shownBands,
  tidy,
  type Rgb,
} from "./look";
import { StretchChart } from "./StretchChart";
import "./overlays.css";

const steps = (count: number, step: number, first = 0) =>
  Array.from({ length: count }, (_, index) => tidy(first + index * step));

const GAMMAS = steps(29, 0.1, 0.2);
const AZIMUTHS = steps(73, 5);
const ALTITUDES = steps(18, 5, 5);
const EXAGGERATIONS = [0.25, 0.5, 1, 1.5, 2, 3, 5, 10, 20, 50, 100];
const SUN = { azimuth: 315, altitude: 45, exaggeration: 1 };
const CHANNELS = ["Red", "Green", "Blue"];
const WHITE_TO_BLACK: Rgb[] = [
  [255, 255, 255],
  [0, 0, 0],
];

interface Props {
  layer: Layer;
  raster: RasterInfo;
  /** The bands that are shown. */
  shown: number[];
}

export function LookFields({ layer }: { layer: Layer }) {
  const raster = rasterOf(layer);
  if (!raster) return null;
  const look = layer.settings.raster;
  const shown = shownBands(look.bands, raster.bands);
  const props = { layer, raster, shown };
  return (
    <>
      {raster.meaning !== "palette" && (
        <>
          {raster.bands.length > 1 && <BandFields {...props} />}
          <StretchFields {...props} />
          {shown.length === 1 && <RampField layer={layer} />}
        </>
      )}
      <Field label="Opacity">
        <Slider
          stops={FRACTIONS}
          format={percent}
          value={look.opacity}
          onChange={(opacity) => editLook(layer, { opacity }, "opacity")}
        />
      </Field>
      {raster.meaning === "values" && shown.length === 1 && (
        <SunFields layer={layer} />
      )}
    </>
  );
}

function BandFields({ layer, raster, shown }: Props) {
  const choices = raster.bands.map(({ name }, value) => ({
    value,
    label: name,
  }));
  return (
    <>
      <Field label="Show">
        <Segmented
          label="Show"
          choices={[
            { value: 3, label: "RGB" },
            { value: 1, label: "One band" },
          ]}
          value={shown.length}
          onChange={(count) =>
            editLook(layer, {
              bands: naturalBands(raster.bands).slice(0, count),
            })
          }
        />
      </Field>
      {shown.map((band, channel) => (
        <Field
          key={channel}
          label={(shown.length > 1 && CHANNELS[channel]) || "Band"}
        >
          <Select
            choices={choices}
            value={band}
            onChange={(next) =>
              editLook(layer, { bands: shown.with(channel, next) })
            }
          />
        </Field>
      ))}
    </>
  );
}

function StretchFields({ layer, raster, shown }: Props) {
  const look = layer.settings.raster;
  const bands = shown.flatMap((band) => raster.bands[band] ?? []);
  const { scale = 1, offset = 0 } = bands[0] ?? {};
  const around = (ranges: [number, number][]): [number, number] => [
    tidy(Math.min(...ranges.map(([low]) => low))),
    tidy(Math.max(...ranges.map(([, high]) => high))),
  ];
  const whole = around(bands.map(({ range }) => range));
  const stretch: [number, number] =
    look.stretch ?? (raster.sampleType === "u8" ? [0, 255] : whole);
  const isCounted = bands.every(({ histogram }) => histogram.length > 0);
  const end = (label: string, index: 0 | 1) => (
    <NumberInput
      label={label}
      value={tidy(stretch[index] * scale + offset)}
      onChange={(value) => {
        const sample = ((value ?? 0) - offset) / (scale || 1);
        editLook(layer, {
          stretch: index === 0 ? [sample, stretch[1]] : [stretch[0], sample],
        });
      }}
    />
  );
  return (
    <>
      {isCounted && (
        <StretchChart
          bands={bands}
          stretch={stretch}
          gamma={look.gamma}
          ramp={shown.length === 1 ? look.ramp : []}
          onChange={(next) => editLook(layer, { stretch: next }, "stretch")}
        />
      )}
      <Field
        label="Stretch"
        about="The values that get the first and the last colour."
      >
        {end("Stretch from", 0)}
        {end("Stretch to", 1)}
      </Field>
      <Field label="">
        <Button
          disabled={!isCounted}
          data-tip="Leave out the lowest and the highest 2%"
          onClick={() =>
            editLook(layer, {
              stretch: around(bands.map((band) => clipped(band, 0.02))),
            })
          }
        >
          Clip 2%
        </Button>
        <Button
          disabled={!look.stretch}
          onClick={() => editLook(layer, { stretch: null })}
        >
          Reset
        </Button>
      </Field>
      <Field label="Gamma" about="Above 1 lightens the middle tones.">
        <Slider
          stops={GAMMAS}
          format={(gamma) => gamma.toFixed(1)}
          value={look.gamma}
          onChange={(gamma) => editLook(layer, { gamma }, "gamma")}
        />
      </Field>
    </>
  );
}

function RampField({ layer }: { layer: Layer }) {
  const [ramps, setRamps] = useState<RasterRamp[]>([]);
  useEffect(
    () => attempt(async () => setRamps(await call("rasterRamps", {}))),
    [],
  );
  const { ramp } = layer.settings.raster;
  const reversed = (colors: Rgb[]) => {
    if (colors.length === 0) return WHITE_TO_BLACK;
    return colors.join() === WHITE_TO_BLACK.join() ? [] : colors.toReversed();
  };
  const known = ramps.find(({ colors }) =>
    [ramp.join(), reversed(ramp).join()].includes(colors.join()),
  );
  return (
    <Field label="Ramp">
      <Select
        choices={[
          ...ramps.map((value) => ({ value, label: value.name })),
          ...(known ? [] : [{ value: undefined, label: "Own colours" }]),
        ]}
        value={known}
        onChange={(next) => editLook(layer, { ramp: next?.colors ?? ramp })}
      />
      <IconButton
        icon={ArrowLeftRight}
        label="Reverse the colours"
        onClick={() => editLook(layer, { ramp: reversed(ramp) })}
      />
    </Field>
  );
}

function SunFields({ layer }: { layer: Layer }) {
  const { shading } = layer.settings.raster;
  const slider = (name: keyof typeof SUN, stops: number[], unit: string) =>
    shading && (
      <Slider
        stops={stops}
        format={(value) => `${number(value)}${unit}`}
        value={shading[name]}
        onChange={(value) =>
          editLook(layer, { shading: { ...shading, [name]: value } }, name)
        }
      />
    );
  return (
    <>
      <Field label="Sun shading" about="Lights the values as elevation.">
        <Checkbox
          value={!!shading}
          onChange={(on) => editLook(layer, { shading: on ? SUN : null })}
        />
      </Field>
      {shading && (
        <>
          <Field label="Azimuth" about="Clockwise from north.">
            {slider("azimuth", AZIMUTHS, "°")}
          </Field>
          <Field label="Altitude" about="Above the horizon.">
            {slider("altitude", ALTITUDES, "°")}
          </Field>
          <Field label="Exaggeration">
            {slider("exaggeration", EXAGGERATIONS, "×")}
          </Field>
        </>
      )}
    </>
  );
}
