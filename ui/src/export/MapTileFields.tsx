// The zooms, area and pictures of an export as map tiles, and what it would come to.
import { useState } from "react";
import type { ImageFormat, Layer, TileOptions } from "../api/generated";
import { useReply } from "../api/reply";
import { Field } from "../controls/Field";
import { choicesOf, DraftInput, NumberInput, Select } from "../controls/inputs";
import { Notice } from "../controls/readouts";
import { isRaster } from "../overlays/look";
import { bytes, count, metres } from "../units/format";

const DEEPEST_ZOOM = 28;
const IMAGES = choicesOf<ImageFormat>({
  png: "PNG: lossless",
  jpeg: "JPEG: small, without transparency",
  webp: "WebP: small, with transparency",
});

/** Null for no text, and undefined for text that is no area. */
function areaOf(text: string): TileOptions["area"] | undefined {
  const parts = text.split(/[\s,]+/).filter((part) => part !== "");
  if (parts.length === 0) return null;
  const [west = NaN, south = NaN, east = NaN, north = NaN] = parts.map(Number);
  const area: TileOptions["area"] = [west, south, east, north];
  return parts.length === 4 && area.every(Number.isFinite) ? area : undefined;
}

interface Props {
  layers: Layer[];
  options: TileOptions;
  onChange: (changes: Partial<TileOptions>) => void;
}

export function MapTileFields({ layers, options, onChange }: Props) {
  const isImagery = layers.length > 0 && layers.every(isRaster);
  const { value: estimate, problem } = useReply(
    "estimateImagery",
    isImagery ? { layers: layers.map(({ id }) => id), options } : undefined,
    layers.map(({ settings, state }) => [settings, state.type]),
  );
  const [mistyped, setMistyped] = useState<string>();
  const [first, last] = options.zoom ??
    (isImagery ? estimate?.zoom : undefined) ?? [null, null];
  const limits = {
    whole: true,
    min: 0,
    max: DEEPEST_ZOOM,
    placeholder: "auto",
  };
  return (
    <>
      <Field
        label="Zooms"
        hint={
          isImagery &&
          estimate &&
          `A pixel of zoom ${estimate.zoom[1]} is ${metres(estimate.resolution)} wide.`
        }
      >
        <NumberInput
          {...limits}
          label="First zoom"
          value={first}
          onChange={(zoom) =>
            onChange({
              zoom: zoom === null ? null : [zoom, Math.max(zoom, last ?? zoom)],
            })
          }
        />
        <span className="faint">to</span>
        <NumberInput
          {...limits}
          label="Last zoom"
          value={last}
          onChange={(zoom) =>
            onChange({
              zoom: zoom === null ? null : [Math.min(zoom, first ?? 0), zoom],
            })
          }
        />
      </Field>
      <Field
        label="Only within"
        error={mistyped && "Give four numbers: west, south, east, north."}
      >
        <DraftInput
          placeholder="West, south, east, north in degrees"
          value={mistyped ?? options.area?.join(", ") ?? ""}
          onChange={(text) => {
            const area = areaOf(text);
            setMistyped(area === undefined ? text : undefined);
            if (area !== undefined) onChange({ area });
          }}
        />
      </Field>
      {isImagery && (
        <>
          <Field label="Pictures">
            <Select
              choices={IMAGES}
              value={options.image}
              onChange={(image) => onChange({ image })}
            />
          </Field>
          {options.image !== "png" && (
            <Field label="Quality">
              <NumberInput
                whole
                min={1}
                max={100}
                value={options.quality}
                onChange={(quality) => quality && onChange({ quality })}
              />
            </Field>
          )}
          {problem ? (
            <Notice severity="warning" {...problem} />
          ) : (
            <Field label="Estimate">
              <output aria-label="Estimate">
                {estimate
                  ? `Up to ${count(estimate.tiles)} tiles, about ${bytes(estimate.bytes)}`
                  : "Estimating…"}
              </output>
            </Field>
          )}
        </>
      )}
    </>
  );
}
