// How a map layer is painted: all of it, or one of its source's layers.
import { useState } from "react";
import { editLayer } from "../api/edits";
import type { Layer, LineCap, LineJoin, Pen } from "../api/generated";
import { Button } from "../controls/Button";
import { Field } from "../controls/Field";
import {
  Checkbox,
  choicesOf,
  FRACTIONS,
  NumberInput,
  Select,
  Slider,
} from "../controls/inputs";
import { OptionalColourInput } from "../styling/ColourInput";
import { percent } from "../units/format";
import { fromHex, toHex } from "./hex";

type Rgba = NonNullable<Pen["fill"]>;

const UNSET: Pen = {
  visible: null,
  fill: null,
  line: null,
  opacity: null,
  width: null,
  dashes: null,
  join: null,
  cap: null,
  diameter: null,
};
const FIRST_COLOUR = "#7672d8";
const AUTOMATIC = { value: null, label: "Automatic" };
const JOINS = choicesOf<LineJoin>({
  round: "Round",
  miter: "Pointed",
  bevel: "Cut off",
});
const CAPS = choicesOf<LineCap>({
  round: "Round",
  butt: "Flat",
  square: "Square",
});
/** Lengths in pixels, as text so that they compare. */
const PATTERNS = [
  AUTOMATIC,
  { value: "", label: "Solid" },
  { value: "8,5", label: "Dashed" },
  { value: "16,8", label: "Long dashes" },
  { value: "0,6", label: "Dotted" },
  { value: "10,4,2,4", label: "Dash and dot" },
];

function Colour(props: {
  name: string;
  value: Rgba | null;
  onChange: (colour: Rgba | null) => void;
}) {
  const { name, value, onChange } = props;
  return (
    <OptionalColourInput
      label={`Choose the ${name} colour`}
      first={FIRST_COLOUR}
      otherwise="automatic"
      value={value && toHex(value)}
      onChange={(hex) =>
        onChange(hex ? [...fromHex(hex), value?.[3] ?? 255] : null)
      }
    />
  );
}

export function PaintFields({ layer }: { layer: Layer }) {
  const names = layer.info?.layers.map(({ name }) => name) ?? [];
  const [chosen, choose] = useState<string | null>(null);
  const part = names.find((name) => name === chosen) ?? null;
  const penOf = ({ all, layers }: Layer["settings"]["paint"]) =>
    part === null ? all : (new Map(Object.entries(layers)).get(part) ?? UNSET);
  const pen = penOf(layer.settings.paint);
  const edit = (fields: Partial<Pen>, gesture?: string) =>
    editLayer(
      layer,
      ({ paint }) => {
        const next = { ...penOf(paint), ...fields };
        return {
          paint:
            part === null
              ? { ...paint, all: next }
              : { ...paint, layers: { ...paint.layers, [part]: next } },
        };
      },
      gesture && `${gesture} of ${part ?? "all"}`,
    );
  const pattern = pen.dashes?.join() ?? null;
  const patterns = PATTERNS.some(({ value }) => value === pattern)
    ? PATTERNS
    : [...PATTERNS, { value: pattern, label: `${pattern ?? ""} px` }];
  return (
    <>
      {names.length > 1 && (
        <Field label="Applies to">
          <Select
            choices={[
              { value: null, label: "All source layers" },
              ...names.map((name) => ({ value: name, label: name })),
            ]}
            value={part}
            onChange={choose}
          />
        </Field>
      )}
      {part !== null && (
        <Field label="Drawn">
          <Checkbox
            value={pen.visible ?? true}
            onChange={(visible) => edit({ visible })}
          />
        </Field>
      )}
      <Field
        label="Fill colour"
        about="Of polygons and points. A colour from the layer's style takes its place."
      >
        <Colour
          name="fill"
          value={pen.fill}
          onChange={(fill) => edit({ fill }, "fill")}
        />
      </Field>
      <Field label="Line colour" about="Of lines, and of polygons' outlines.">
        <Colour
          name="line"
          value={pen.line}
          onChange={(line) => edit({ line }, "line")}
        />
      </Field>
      <Field label="Opacity">
        <Slider
          stops={FRACTIONS}
          format={percent}
          value={pen.opacity ?? 1}
          onChange={(opacity) => edit({ opacity }, "opacity")}
        />
      </Field>
      <Field label="Line width" about="0 leaves polygons without an outline.">
        <NumberInput
          min={0}
          max={256}
          unit="px"
          placeholder="automatic"
          value={pen.width}
          onChange={(width) => edit({ width })}
        />
      </Field>
      <Field label="Dashes">
        <Select<string | null>
          choices={patterns}
          value={pattern}
          onChange={(text) =>
            edit({
              dashes: text?.split(",").filter(Boolean).map(Number) ?? null,
            })
          }
        />
      </Field>
      <Field label="Corners">
        <Select<LineJoin | null>
          choices={[AUTOMATIC, ...JOINS]}
          value={pen.join}
          onChange={(join) => edit({ join })}
        />
      </Field>
      <Field label="Line ends">
        <Select<LineCap | null>
          choices={[AUTOMATIC, ...CAPS]}
          value={pen.cap}
          onChange={(cap) => edit({ cap })}
        />
      </Field>
      <Field label="Point size">
        <NumberInput
          min={0}
          max={256}
          unit="px"
          placeholder="automatic"
          value={pen.diameter}
          onChange={(diameter) => edit({ diameter })}
        />
      </Field>
      {Object.values(pen).some((value) => value !== null) && (
        <div className="row">
          <Button onClick={() => edit(UNSET)}>Reset paint</Button>
        </div>
      )}
    </>
  );
}
