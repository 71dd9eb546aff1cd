// How a point cloud is tiled.
import { editRecipe } from "../api/edits";
import type { Layer, TreeForm } from "../api/generated";
import { Field } from "../controls/Field";
import { choicesOf, NumberInput, Select } from "../controls/inputs";

const FORMS = choicesOf<TreeForm>({
  explicit: "Explicit",
  implicit: "Implicit",
});

export const isCloud = ({ info }: Layer) =>
  info !== null && ["las", "laz", "copc"].includes(info.kind);

export function CloudTilingFields({ layer }: { layer: Layer }) {
  const { maxPoints, tiling, format } = layer.settings.recipe;
  return (
    <>
      <Field
        label="Points a tile"
        about="A fuller tile keeps an even sample, and passes the rest to its eight children. Changing this sorts the cloud again."
      >
        <NumberInput
          whole
          min={100}
          max={1_000_000}
          value={maxPoints}
          onChange={(most) =>
            editRecipe(layer, { maxPoints: most ?? maxPoints })
          }
        />
      </Field>
      {format === "3dtiles" && (
        <Field
          label="Tree"
          about="An implicit tree keeps tileset.json small, which pays from some 10,000 tiles."
        >
          <Select
            choices={FORMS}
            value={tiling ?? "explicit"}
            onChange={(form) => editRecipe(layer, { tiling: form })}
          />
        </Field>
      )}
    </>
  );
}
