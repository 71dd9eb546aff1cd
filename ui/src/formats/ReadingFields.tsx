// Which of a source's features are read, and how: layers, a table's columns, a city's detail.
import { editLayer, editRecipe } from "../api/edits";
import type { Layer, Surfaces } from "../api/generated";
import { Button } from "../controls/Button";
import { Field } from "../controls/Field";
import { Checkbox, choicesOf, DraftInput, Select } from "../controls/inputs";
import { TextureField } from "../models/ModelFields";

const SURFACES = choicesOf<Surfaces>({
  textures: "Textures",
  materials: "Materials",
  semantic: "By type of surface",
  plain: "Plain",
});
const SURFACE_HINTS: Record<Surfaces, string> = {
  textures:
    "Without one, a surface has its material, or else its type's colour.",
  materials: "Without one, a surface has its type's colour.",
  semantic: "Roofs, walls, roads and water each have a colour.",
  plain: "One light colour, which suits a style.",
};

/** Whether the source has not opened, and its name ends in one of these. */
const failsAs = ({ state, input }: Layer, extensions: RegExp) =>
  state.type === "failed" && extensions.test(input.split("?")[0] ?? "");

const isTable = (layer: Layer) =>
  layer.info?.kind === "csv" || failsAs(layer, /\.(csv|tsv|tab|txt)$/i);

export const isCity = ({ info }: Layer) => !!info?.vector?.lods.length;

export const hasLayers = ({ info, isMap, settings }: Layer) =>
  (!!info && (isMap || !!info.vector) && info.layers.length > 1) ||
  settings.recipe.layers.some((name) => name !== info?.layers[0]?.name);

export const hasCodePage = (layer: Layer) =>
  isTable(layer) ||
  layer.info?.kind === "shapefile" ||
  layer.settings.recipe.encoding !== null ||
  (layer.state.type === "failed" &&
    !!layer.state.problem.help?.includes("Text > Encoding"));

export function LayerChoice({ layer }: { layer: Layer }) {
  const all = layer.info?.layers.map(({ name }) => name) ?? [];
  const chosenOf = (wanted: string[]) =>
    all.filter((name) => wanted.length === 0 || wanted.includes(name));
  const chosen = chosenOf(layer.settings.recipe.layers);
  const set = (name: string, isOn: boolean) =>
    editLayer(layer, ({ recipe }) => {
      const before = chosenOf(recipe.layers);
      const next = all.filter((own) =>
        own === name ? isOn : before.includes(own),
      );
      return {
        recipe: { ...recipe, layers: next.length === all.length ? [] : next },
      };
    });
  if (chosen.length === 0) {
    return (
      <Button onClick={() => editRecipe(layer, { layers: [] })}>
        Read all layers
      </Button>
    );
  }
  return all.map((name) => (
    <Checkbox
      key={name}
      label={name}
      value={chosen.includes(name)}
      disabled={chosen.length === 1 && chosen.includes(name)}
      onChange={(isOn) => set(name, isOn)}
    />
  ));
}

export function TextFields({ layer }: { layer: Layer }) {
  const { columns, encoding } = layer.settings.recipe;
  const setColumns = (text: string) =>
    editRecipe(layer, {
      columns: text
        .split(",")
        .map((name) => name.trim())
        .filter(Boolean),
    });
  return (
    <>
      {isTable(layer) && (
        <Field
          label="Columns"
          about="Those of X and Y, and perhaps Z, with commas between; or the one that holds WKT."
        >
          <DraftInput
            value={columns.join(", ")}
            placeholder="Found by name"
            onChange={setColumns}
          />
        </Field>
      )}
      <Field
        label="Encoding"
        about="If letters look wrong, the text's code page, such as windows-1250 or shift_jis."
      >
        <DraftInput
          value={encoding ?? ""}
          placeholder="What the file says"
          onChange={(name) =>
            editRecipe(layer, { encoding: name.trim() || null })
          }
        />
      </Field>
    </>
  );
}

export function CityFields({ layer }: { layer: Layer }) {
  const { lod, surfaces } = layer.settings.recipe;
  const known = layer.info?.vector?.lods ?? [];
  const levels = lod === null || known.includes(lod) ? known : [...known, lod];
  return (
    <>
      <Field
        label="Level of detail"
        about="An object that lacks this level is drawn at the nearest below it."
      >
        <Select
          choices={[
            { value: null, label: "The highest" },
            ...levels.map((value) => ({ value, label: `LoD ${value}` })),
          ]}
          value={lod}
          onChange={(next) => editRecipe(layer, { lod: next })}
        />
      </Field>
      <Field label="Surfaces" about={SURFACE_HINTS[surfaces]}>
        <Select
          choices={SURFACES}
          value={surfaces}
          onChange={(next) => editRecipe(layer, { surfaces: next })}
        />
      </Field>
      {layer.info?.vector?.hasTextures && <TextureField layer={layer} />}
    </>
  );
}
