// Which of a source's features a layer holds, and whether its export holds its style.
import { SquareDashed, X } from "lucide-react";
import { editLayer, editRecipe } from "../api/edits";
import type { Layer } from "../api/generated";
import { Button, IconButton } from "../controls/Button";
import { Field } from "../controls/Field";
import { Checkbox } from "../controls/inputs";
import { attempt } from "../controls/Toasts";
import { isRaster } from "../overlays/look";
import { FilterInput } from "../styling/FilterInput";
import { isTerrain } from "../terrain/kinds";
import { drawArea } from "../viewport/area";

export function SubsetFields({ layer }: { layer: Layer }) {
  const { filter } = layer.settings;
  return (
    <>
      {!isTerrain(layer) && !isRaster(layer) && (
        <Field
          label="Only where"
          hint="CQL2. Other features are no part of the layer."
        >
          <FilterInput
            layer={layer}
            placeholder="height > 20"
            value={filter}
            onChange={(next) => editLayer(layer, () => ({ filter: next }))}
          />
        </Field>
      )}
      {layer.info?.kind !== "3dtiles" && <AreaField layer={layer} />}
    </>
  );
}

export function AreaField({ layer }: { layer: Layer }) {
  const { bbox } = layer.settings.recipe;
  const draw = async () => {
    const area = await drawArea();
    if (area?.onEarth)
      editRecipe(layer, {
        bbox: area.bounds.map((degrees) =>
          Number(degrees.toFixed(6)),
        ) as typeof area.bounds,
      });
  };
  return (
    <Field
      label="Only within"
      hint={bbox?.join(", ") ?? "Keeps what touches a rectangle."}
    >
      <Button icon={SquareDashed} onClick={() => attempt(draw)}>
        Draw an area
      </Button>
      {bbox && (
        <IconButton
          icon={X}
          label="Clear the area"
          onClick={() => editRecipe(layer, { bbox: null })}
        />
      )}
    </Field>
  );
}

export function BakingFields({ layer }: { layer: Layer }) {
  return (
    <Field
      label="Bake the style"
      hint="The export looks as the viewport does: colours go into the tiles, and hidden features stay out. Where tiles cannot take it, it is written as style.json."
    >
      <Checkbox
        value={layer.settings.bake}
        onChange={(bake) => editLayer(layer, () => ({ bake }))}
      />
    </Field>
  );
}
