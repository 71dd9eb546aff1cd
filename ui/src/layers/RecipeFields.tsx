// The fields of a tiled layer's recipe. Each change re-tiles the preview at once.
import { editRecipe } from "../api/edits";
import type {
  HeightRef,
  Layer,
  Refinement,
  Scheme,
  TreeForm,
} from "../api/generated";
import { Field } from "../controls/Field";
import { choicesOf, NumberInput, Select } from "../controls/inputs";

const AUTOMATIC = { value: null, label: "Automatic" };
const HEIGHT_REFERENCES = [
  { value: null, label: "What the CRS says" },
  ...choicesOf<HeightRef>({ ellipsoid: "The ellipsoid", geoid: "Sea level" }),
];
const SCHEMES = choicesOf<Scheme>({
  quadtree: "Quadtree",
  octree: "Octree",
  grid: "Grid",
  kd: "k-d tree",
});
const FORMS = [
  AUTOMATIC,
  ...choicesOf<TreeForm>({ implicit: "Implicit", explicit: "Explicit" }),
];
const REFINEMENTS = choicesOf<Refinement>({ add: "ADD", replace: "REPLACE" });
const REFINEMENT_HINTS: Record<Refinement, string> = {
  add: "Children add the smaller features; each is stored once.",
  replace: "Children replace their parent; the leaves hold everything.",
};

const spelledSample = (sample: unknown) =>
  typeof sample === "string" ? sample : JSON.stringify(sample);

const canBeImplicit = (scheme: Scheme) =>
  scheme === "quadtree" || scheme === "octree";

export function HeightFields({ layer }: { layer: Layer }) {
  const { heightField, defaultHeight, heightRef } = layer.settings.recipe;
  const fields = layer.info?.fields ?? [];
  const chosen = fields.find(({ name }) => name === heightField);
  const choices = fields.map(({ name }) => ({ value: name, label: name }));
  return (
    <>
      <Field
        label="Height field"
        hint={
          chosen
            ? `In metres, such as ${chosen.samples.slice(0, 3).map(spelledSample).join(", ")}`
            : "The property by which footprints are extruded."
        }
      >
        <Select
          choices={
            chosen
              ? choices
              : [
                  {
                    value: heightField,
                    label: `${heightField} (not in the data)`,
                  },
                  ...choices,
                ]
          }
          value={heightField}
          onChange={(name) => editRecipe(layer, { heightField: name })}
        />
      </Field>
      <Field label="Where missing">
        <NumberInput
          min={0}
          unit="m"
          value={defaultHeight}
          onChange={(metres) =>
            editRecipe(layer, { defaultHeight: metres ?? 0 })
          }
        />
      </Field>
      <Field label="Measured from">
        <Select
          choices={HEIGHT_REFERENCES}
          value={heightRef}
          onChange={(reference) => editRecipe(layer, { heightRef: reference })}
        />
      </Field>
    </>
  );
}

export function TilingFields({ layer }: { layer: Layer }) {
  const { scheme, tiling, refine, maxFeatures, maxBytes, cellSize } =
    layer.settings.recipe;
  return (
    <>
      <Field label="Scheme">
        <Select
          choices={SCHEMES}
          value={scheme}
          onChange={(next) =>
            editRecipe(layer, {
              scheme: next,
              tiling: canBeImplicit(next) ? tiling : null,
            })
          }
        />
      </Field>
      {scheme === "grid" && (
        <Field label="Cell size">
          <NumberInput
            min={1}
            unit="m"
            placeholder="Automatic"
            value={cellSize}
            onChange={(metres) => editRecipe(layer, { cellSize: metres })}
          />
        </Field>
      )}
      {canBeImplicit(scheme) && (
        <Field label="Tree">
          <Select
            choices={FORMS}
            value={tiling}
            onChange={(form) => editRecipe(layer, { tiling: form })}
          />
        </Field>
      )}
      <Field label="Refinement" hint={REFINEMENT_HINTS[refine]}>
        <Select
          choices={REFINEMENTS}
          value={refine}
          onChange={(next) => editRecipe(layer, { refine: next })}
        />
      </Field>
      <Field label="Most features">
        <NumberInput
          whole
          min={1}
          max={1e7}
          unit="a tile"
          value={maxFeatures}
          onChange={(most) =>
            editRecipe(layer, { maxFeatures: most ?? maxFeatures })
          }
        />
      </Field>
      <Field label="Most bytes">
        <NumberInput
          whole
          min={1}
          max={1e6}
          unit="KiB a tile"
          value={Math.round(maxBytes / 1024)}
          onChange={(most) =>
            editRecipe(layer, {
              maxBytes: most === null ? maxBytes : most * 1024,
            })
          }
        />
      </Field>
    </>
  );
}
