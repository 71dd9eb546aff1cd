// How a tiled layer's files are written. The viewport draws those same files.
import { editRecipe } from "../api/edits";
import type { Compression, Layer, TileFormat } from "../api/generated";
import { Field } from "../controls/Field";
import { choicesOf, Select } from "../controls/inputs";

const COMPRESSIONS = choicesOf<Compression>({
  none: "None",
  meshopt: "meshopt",
  draco: "Draco",
});
const COMPRESSION_HINTS: Record<Compression, string> = {
  none: "Exact, and the largest.",
  meshopt: "Rounded to 4 mm or finer. Quick to write and to load.",
  draco: "Rounded to 4 mm or finer. Smaller, and slower.",
};
const FORMATS = choicesOf<TileFormat>({
  "3dtiles": "3D Tiles 1.1",
  "3dtiles-1.0": "3D Tiles 1.0",
});

export function EncodingFields({ layer }: { layer: Layer }) {
  const { compress, format, tiling } = layer.settings.recipe;
  return (
    <>
      <Field label="Compression" hint={COMPRESSION_HINTS[compress]}>
        <Select
          choices={COMPRESSIONS}
          value={compress}
          onChange={(next) => editRecipe(layer, { compress: next })}
        />
      </Field>
      <Field
        label="Version"
        about="1.0 is for older viewers: an explicit tree of b3dm, i3dm or pnts tiles, with the properties in batch tables."
      >
        <Select
          choices={FORMATS}
          value={format}
          onChange={(next) =>
            editRecipe(layer, {
              format: next,
              tiling: next === "3dtiles" ? tiling : null,
            })
          }
        />
      </Field>
    </>
  );
}
