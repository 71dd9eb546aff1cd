// A style's colours multiply a layer's own, so cities and the sample town can be made plain for it.
import { editRecipe } from "../api/edits";
import type { Layer, StyleStep } from "../api/generated";
import { Button } from "../controls/Button";
import { Field } from "../controls/Field";
import { Select } from "../controls/inputs";
import { Notice } from "../controls/readouts";
import { isCity } from "../formats/ReadingFields";

export const isSample = ({ info }: Layer) => info?.kind === "sample";

export const isColouring = ({ enabled, type }: StyleStep) =>
  enabled && (type === "ramp" || type === "category");

export function SampleFields({ layer }: { layer: Layer }) {
  return (
    <Field
      label="Surfaces"
      about="Plain ones show a style's colours as they are."
    >
      <Select
        choices={[
          { value: false, label: "As built" },
          { value: true, label: "Plain" },
        ]}
        value={layer.settings.recipe.surfaces === "plain"}
        onChange={(isPlain) =>
          editRecipe(layer, { surfaces: isPlain ? "plain" : "textures" })
        }
      />
    </Field>
  );
}

export function PlainSurfacesOffer({ layer }: { layer: Layer }) {
  const { recipe, style } = layer.settings;
  const isColoured =
    (isCity(layer) || isSample(layer)) && recipe.surfaces !== "plain";
  if (!isColoured || !style.steps.some(isColouring)) return null;
  return (
    <div className="stack chain-note">
      <Notice severity="info" message="The layer's own colours darken these." />
      <Button onClick={() => editRecipe(layer, { surfaces: "plain" })}>
        Use plain surfaces
      </Button>
    </div>
  );
}
