// Turns an elevation model into terrain: how true its mesh is, and the imagery baked into it.
import { useSession } from "../api/client";
import { editLayer, editRecipe } from "../api/edits";
import type { Elevation, Layer, RasterLook } from "../api/generated";
import { Field } from "../controls/Field";
import { Checkbox, choicesOf, NumberInput, Select } from "../controls/inputs";
import { Fact, Facts } from "../controls/readouts";
import { FileField } from "../formats/FileField";
import { TextureField } from "../models/ModelFields";
import { isRaster } from "../overlays/look";
import { count, metres } from "../units/format";
import { mayBeCoded } from "./kinds";

const CODINGS = [
  { value: null, label: "No: it is a picture" },
  ...choicesOf<Elevation>({
    "terrain-rgb": "Terrain-RGB",
    terrarium: "Terrarium",
  }),
];
const PLAIN: RasterLook = {
  bands: [],
  stretch: null,
  gamma: 1,
  ramp: [],
  shading: null,
  opacity: 1,
};

/** A terrain's look is that of its imagery, so the two change together. */
const setDrape = (layer: Layer, drape: string | null, raster = PLAIN) =>
  editLayer(layer, ({ recipe }) => ({ recipe: { ...recipe, drape }, raster }));

export function TerrainFields({ layer }: { layer: Layer }) {
  const { terrain, elevation, maxError, drape } = layer.settings.recipe;
  const facts = layer.info?.terrain;
  const setTerrain = (wanted: boolean, coding: Elevation | null) =>
    editLayer(layer, ({ recipe, raster }) => ({
      recipe: {
        ...recipe,
        terrain: wanted,
        elevation: coding,
        drape: wanted ? drape : null,
      },
      raster: wanted || drape === null ? raster : PLAIN,
    }));
  const isStream = layer.info?.kind === "quantized-mesh";
  return (
    <>
      {mayBeCoded(layer) ? (
        <Field
          label="Colours are heights"
          about="Some map tiles hold elevation in their red, green and blue."
        >
          <Select
            choices={CODINGS}
            value={elevation}
            onChange={(coding) => setTerrain(coding !== null, coding)}
          />
        </Field>
      ) : (
        layer.info?.kind !== "3dtiles" && (
          <Field
            label={isStream ? "Mesh it anew" : "Make terrain"}
            about={
              isStream
                ? "Shows what an export holds, and lets imagery be baked in."
                : "The heights become a mesh, which other layers drape on and the camera stays above."
            }
          >
            <Checkbox
              value={terrain}
              onChange={(wanted) => setTerrain(wanted, null)}
            />
          </Field>
        )
      )}
      {terrain && (
        <>
          <Field
            label="Maximum error"
            about="The most by which the finest tiles miss any height. More gives fewer triangles."
          >
            <NumberInput
              min={0.001}
              max={1e6}
              unit="m"
              placeholder="Automatic"
              value={maxError}
              onChange={(most) => editRecipe(layer, { maxError: most })}
            />
          </Field>
          <DrapeFields layer={layer} />
        </>
      )}
      {facts && (
        <Facts>
          <Fact name="Elevation">
            {facts.heights
              ?.map((height) => `${count(Math.round(height))} m`)
              .join(" to ")}
          </Fact>
          <Fact name="Spacing">
            {facts.spacing !== null && metres(facts.spacing)}
          </Fact>
          <Fact name="Measured error">
            {facts.error !== null && metres(facts.error)}
          </Fact>
        </Facts>
      )}
    </>
  );
}

function DrapeFields({ layer }: { layer: Layer }) {
  const { drape, drapeResolution } = layer.settings.recipe;
  const rasters = useSession().layers.filter(isRaster);
  return (
    <>
      <FileField
        layer={layer}
        setting="drape"
        label="Bake imagery"
        about="A raster that goes into the tiles, for any viewer. Raster layers drape on the terrain here without it."
        placeholder="None"
        name="imagery"
        extensions={[
          "tif",
          "tiff",
          "png",
          "jpg",
          "jpeg",
          "webp",
          "mbtiles",
          "pmtiles",
        ]}
        onChange={(path) => setDrape(layer, path)}
      />
      {rasters.length > 0 && (
        <Field
          label="From a layer"
          about="Takes that layer's source, with its colours as they are now."
        >
          <Select
            choices={[
              { value: null, label: "Choose…" },
              ...rasters.map(({ id, name }) => ({ value: id, label: name })),
            ]}
            value={rasters.find(({ input }) => input === drape)?.id ?? null}
            onChange={(id) => {
              const chosen = rasters.find((other) => other.id === id);
              setDrape(layer, chosen?.input ?? null, chosen?.settings.raster);
            }}
          />
        </Field>
      )}
      {drape !== null && (
        <>
          <Field
            label="Texel size"
            about="Tiles are divided until their pictures are this fine."
          >
            <NumberInput
              min={0.001}
              max={1e6}
              unit="m"
              placeholder="The imagery's"
              value={drapeResolution}
              onChange={(size) => editRecipe(layer, { drapeResolution: size })}
            />
          </Field>
          <TextureField layer={layer} />
        </>
      )}
    </>
  );
}
