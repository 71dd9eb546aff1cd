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
import { isCity } from "../formats/ReadingFields";
import { isCloud } from "../points/CloudFields";
import { isTerrain } from "../terrain/kinds";
import { examples } from "../units/format";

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
const SCHEME_EXPLANATIONS: Record<Scheme, string> = {
  quadtree:
    "A full tile is divided into four. It suits most data that lies on the ground.",
  octree:
    "A full tile is divided into eight, by height too. It suits data that is stacked.",
  grid: "Equal cells under one overview tile. It suits evenly spread data.",
  kd: "A full tile is halved so that both sides hold as much. It suits clustered data.",
};
const FORMS = [
  AUTOMATIC,
  ...choicesOf<TreeForm>({ implicit: "Implicit", explicit: "Explicit" }),
];
const REFINEMENTS = choicesOf<Refinement>({
  auto: "Automatic",
  add: "ADD",
  replace: "REPLACE",
});
const REFINEMENT_HINTS: Record<Refinement, string> = {
  auto: "ADD, or REPLACE for a textured city.",
  add: "Children add the smaller features.",
  replace: "Children replace their parent.",
};

const canBeImplicit = (scheme: Scheme) =>
  scheme === "quadtree" || scheme === "octree";

function ExtrusionFields({ layer }: { layer: Layer }) {
  const { heightField, defaultHeight } = layer.settings.recipe;
  const fields = layer.info?.fields ?? [];
  const chosen = fields.find(({ name }) => name === heightField);
  const choices = fields.map(({ name }) => ({ value: name, label: name }));
  return (
    <>
      <Field
        label="Height field"
        hint={
          chosen
            ? `In metres, such as ${examples(chosen.samples)}`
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
                    label: layer.info
                      ? `${heightField} (not in the data)`
                      : heightField,
                  },
                  ...choices,
                ]
          }
          value={heightField}
          onChange={(name) => editRecipe(layer, { heightField: name })}
        />
      </Field>
      <Field
        label="Where missing"
        about="The height of footprints that have none. At 0 they lie flat."
      >
        <NumberInput
          min={0}
          unit="m"
          value={defaultHeight}
          onChange={(metres) =>
            editRecipe(layer, { defaultHeight: metres ?? 0 })
          }
        />
      </Field>
    </>
  );
}

export function HeightFields({ layer }: { layer: Layer }) {
  const { heightRef } = layer.settings.recipe;
  return (
    <>
      {!isCity(layer) && !isCloud(layer) && !isTerrain(layer) && (
        <ExtrusionFields layer={layer} />
      )}
      <Field
        label="Measured from"
        about="What the coordinates’ heights count from. Sea level is up to 100 m from the ellipsoid, so the wrong one buries or floats the data."
      >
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
      <Field label="Scheme" about={SCHEME_EXPLANATIONS[scheme]}>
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
        <Field
          label="Cell size"
          about="The side of each cell. Left empty, it follows from the budget."
        >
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
        <Field
          label="Tree"
          about="Implicit trees are a rule and compact subtree files, for 3D Tiles 1.1. Explicit ones list every tile."
        >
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
      <Field
        label="Most features"
        about="A tile with more is divided. Smaller tiles arrive sooner, but take more requests."
      >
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
      <Field
        label="Most bytes"
        about="A larger tile is divided too. One feature is never cut."
      >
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
