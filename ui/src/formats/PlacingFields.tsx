// What a layer's features stand on, what stands at its points, and whom it credits.
import { editRecipe } from "../api/edits";
import type { Layer } from "../api/generated";
import { Field } from "../controls/Field";
import {
  DraftInput,
  namesOrNone,
  NumberInput,
  Select,
} from "../controls/inputs";
import { FileField } from "./FileField";

const GEOTIFF = ["tif", "tiff"];

export const usesGrids = ({ settings: { recipe } }: Layer) =>
  !!(recipe.clamp ?? recipe.geoidGrid ?? recipe.shiftGrid);

export const takesInstances = ({ info, settings }: Layer) =>
  !!info?.vector?.hasPoints || settings.recipe.instance !== null;

export function GridFields({ layer }: { layer: Layer }) {
  return (
    <>
      {(layer.info?.vector ?? layer.settings.recipe.clamp) && (
        <FileField
          layer={layer}
          setting="clamp"
          label="Clamp to"
          about="A GeoTIFF of the terrain. Footprints, lines and points follow it, and models stand on it."
          placeholder="Their own heights"
          name="elevation model"
          extensions={GEOTIFF}
        />
      )}
      <FileField
        layer={layer}
        setting="geoidGrid"
        label="Geoid"
        about="A national geoid, for heights that are measured from sea level."
        placeholder="EGM96"
        name="geoid grid"
        extensions={["gtx", ...GEOTIFF]}
      />
      <FileField
        layer={layer}
        setting="shiftGrid"
        label="Shift grid"
        about="A grid from the source's datum to WGS84 or ETRS89."
        placeholder="The built-in shift"
        name="shift grid"
        extensions={["gsb", ...GEOTIFF]}
      />
    </>
  );
}

export function InstanceFields({ layer }: { layer: Layer }) {
  const { instance, instanceScale, scaleField, headingField } =
    layer.settings.recipe;
  const names = (layer.info?.fields ?? [])
    .filter(({ type }) => type !== "boolean" && type !== "empty")
    .map(({ name }) => name);
  return (
    <>
      <FileField
        layer={layer}
        setting="instance"
        label="Model"
        about="A GLB or glTF that stands at each point, such as a tree or a lamp post."
        placeholder="None: a dot"
        name="model"
        extensions={["glb", "gltf"]}
      />
      {instance !== null && (
        <>
          <Field
            label="Scale"
            about="The factor by which every instance is scaled."
          >
            <NumberInput
              min={1e-6}
              max={1e6}
              unit="×"
              value={instanceScale}
              onChange={(factor) =>
                editRecipe(layer, { instanceScale: factor ?? 1 })
              }
            />
          </Field>
          <Field
            label="Scale field"
            about="It scales each further. For a model 1 m tall, that is its height."
          >
            <Select
              choices={namesOrNone(names, scaleField)}
              value={scaleField}
              onChange={(name) => editRecipe(layer, { scaleField: name })}
            />
          </Field>
          <Field label="Heading field" about="In degrees clockwise from north.">
            <Select
              choices={namesOrNone(names, headingField)}
              value={headingField}
              onChange={(name) => editRecipe(layer, { headingField: name })}
            />
          </Field>
        </>
      )}
    </>
  );
}

export function CreditFields({ layer }: { layer: Layer }) {
  return (
    <Field
      label="Copyright"
      about="It is written into the tileset and each tile, after the source's own credit."
    >
      <DraftInput
        value={layer.settings.recipe.copyright ?? ""}
        placeholder="Such as © Kadaster, CC BY 4.0"
        onChange={(text) =>
          editRecipe(layer, { copyright: text.trim() || null })
        }
      />
    </Field>
  );
}
