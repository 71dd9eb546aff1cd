// A layer's coordinate system.
import { editRecipe } from "../api/edits";
import type { Layer } from "../api/generated";
import { Field } from "../controls/Field";
import { DraftInput } from "../controls/inputs";

export function CrsFields({ layer }: { layer: Layer }) {
  const { settings } = layer;
  return (
    <Field label="CRS">
      <DraftInput
        value={settings.recipe.crs ?? ""}
        placeholder={layer.info?.crs ?? "Such as EPSG:28992"}
        data-tip="Only where the source states none, or a wrong one: an EPSG code, WKT or a PROJ string"
        onChange={(crs) => editRecipe(layer, { crs: crs.trim() || null })}
      />
    </Field>
  );
}
