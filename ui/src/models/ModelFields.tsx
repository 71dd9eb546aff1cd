// How a model is read and tiled, and how any layer's textures are written.
import { editRecipe } from "../api/edits";
import type { Layer, TextureFormat, Up } from "../api/generated";
import { Field } from "../controls/Field";
import { choicesOf, NumberInput, Select } from "../controls/inputs";

const AXES = [
  { value: null, label: "What the file says" },
  ...choicesOf<Up>({ y: "Y", z: "Z" }),
];
const UNITS = [
  { value: null, label: "What the file says" },
  { value: 1, label: "Metres" },
  { value: 0.01, label: "Centimetres" },
  { value: 0.001, label: "Millimetres" },
  { value: 0.3048, label: "Feet" },
  { value: 0.0254, label: "Inches" },
];
const FORMATS = choicesOf<TextureFormat>({
  jpeg: "JPEG",
  png: "PNG",
  webp: "WebP",
  ktx2: "KTX2",
});
const FORMAT_HINTS: Record<TextureFormat, string> = {
  jpeg: "Every viewer reads it. PNG where there is transparency.",
  png: "Lossless, and large.",
  webp: "The smallest download.",
  ktx2: "A larger download, in a quarter of the graphics memory.",
};

export const isModel = ({ info }: Layer) =>
  info !== null && ["gltf", "obj", "fbx"].includes(info.kind);

export function ModelFields({ layer }: { layer: Layer }) {
  const { up, unit } = layer.settings.recipe;
  const size = layer.info?.size?.map((side) => Number(side.toPrecision(3)));
  const units = UNITS.some(({ value }) => value === unit)
    ? UNITS
    : [...UNITS, { value: unit, label: `${unit ?? 1} m` }];
  return (
    <>
      <Field
        label="Up axis"
        hint={
          layer.info?.kind === "obj" && up === null
            ? "An OBJ does not say: Y is taken, or Z with a CRS."
            : undefined
        }
      >
        <Select
          choices={AXES}
          value={up}
          onChange={(next) => editRecipe(layer, { up: next })}
        />
      </Field>
      <Field
        label="Units"
        hint={size && `${size.join(" × ")} m wide, deep and high`}
      >
        <Select
          choices={units}
          value={unit}
          onChange={(next) => editRecipe(layer, { unit: next })}
        />
      </Field>
    </>
  );
}

export function ModelTilingFields({ layer }: { layer: Layer }) {
  const { maxTriangles } = layer.settings.recipe;
  return (
    <>
      <Field label="Most triangles">
        <NumberInput
          whole
          min={64}
          max={2 ** 20}
          unit="a tile"
          value={maxTriangles}
          onChange={(most) =>
            editRecipe(layer, { maxTriangles: most ?? maxTriangles })
          }
        />
      </Field>
      <TextureField layer={layer} />
    </>
  );
}

export function TextureField({ layer }: { layer: Layer }) {
  const { textures } = layer.settings.recipe;
  return (
    <Field label="Textures" hint={FORMAT_HINTS[textures]}>
      <Select
        choices={FORMATS}
        value={textures}
        onChange={(next) => editRecipe(layer, { textures: next })}
      />
    </Field>
  );
}
