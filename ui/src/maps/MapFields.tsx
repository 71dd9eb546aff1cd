// Whether a layer of features is drawn as a map, and a map's labels and icons.
import { editLayer } from "../api/edits";
import type {
  DrawAs,
  Layer,
  SymbolAlignment,
  SymbolIcon,
  SymbolLook,
} from "../api/generated";
import { Field } from "../controls/Field";
import {
  choicesOf,
  namesOrNone,
  NumberInput,
  Select,
} from "../controls/inputs";
import { fromHex, toHex } from "../paint/hex";
import { OptionalColourInput } from "../styling/ColourInput";

const DRAWINGS = choicesOf<DrawAs>({
  auto: "Automatic",
  map: "Map",
  "3d": "3D Tiles",
});
const ICONS = choicesOf<SymbolIcon>({
  pin: "Pin",
  flag: "Flag",
  star: "Star",
  target: "Target",
  square: "Square",
  triangle: "Triangle",
  diamond: "Diamond",
  cross: "Cross",
  house: "House",
  tree: "Tree",
  arrow: "Arrow",
});
const ALIGNMENTS = choicesOf<SymbolAlignment>({
  screen: "Upright",
  ground: "Flat on the ground",
});
const FIRST_COLOUR = "#28468c";

/** Whether its tiles come ready-made, rather than cut from features. */
export const isVectorTiles = ({ isMap, tiled }: Layer) => isMap && !tiled;

export const canBeMap = ({ tiled, info }: Layer) => tiled && !!info?.vector;

export function DrawingFields({ layer }: { layer: Layer }) {
  return (
    <Field
      label="Draw as"
      about="A map lies flat on the ground, with sharp lines and labels. Features without heights are drawn as one. An export is the same either way."
    >
      <Select
        choices={DRAWINGS}
        value={layer.settings.drawAs}
        onChange={(drawAs) => editLayer(layer, () => ({ drawAs }))}
      />
    </Field>
  );
}

export function SymbolFields({ layer }: { layer: Layer }) {
  const look = layer.settings.symbols;
  const edit = (fields: Partial<SymbolLook>, gesture?: string) =>
    editLayer(
      layer,
      ({ symbols }) => ({ symbols: { ...symbols, ...fields } }),
      gesture,
    );
  const fieldsOf = (chosen: string | null, types?: string[]) => {
    const names = (layer.info?.fields ?? [])
      .filter(({ type }) => types?.includes(type) ?? type !== "empty")
      .map(({ name }) => name);
    return namesOrNone(names, chosen);
  };
  const hasSymbols = (look.label ?? look.icon ?? look.iconField) !== null;
  return (
    <>
      <Field
        label="Label"
        about="The property that is written beside points, in polygons and along lines."
      >
        <Select
          choices={fieldsOf(look.label)}
          value={look.label}
          onChange={(label) => edit({ label })}
        />
      </Field>
      <Field label="Icon" about="It takes the colour that the style gives.">
        <Select<SymbolIcon | null>
          choices={[{ value: null, label: "None" }, ...ICONS]}
          value={look.icon}
          onChange={(icon) => edit({ icon })}
        />
      </Field>
      <Field
        label="Icon field"
        about="A property that names each feature's icon, such as star or tree."
      >
        <Select
          choices={fieldsOf(look.iconField, ["text", "mixed"])}
          value={look.iconField}
          onChange={(iconField) => edit({ iconField })}
        />
      </Field>
      {hasSymbols && (
        <>
          <Field
            label="Priority"
            about="Where two labels collide, the one with the greater value stays."
          >
            <Select
              choices={fieldsOf(look.priority, ["integer", "number", "mixed"])}
              value={look.priority}
              onChange={(priority) => edit({ priority })}
            />
          </Field>
          <Field label="Text size">
            <NumberInput
              min={6}
              max={72}
              unit="px"
              value={look.size}
              onChange={(size) => edit({ size: size ?? look.size })}
            />
          </Field>
          <Field label="Text colour">
            <OptionalColourInput
              label="Choose the text colour"
              first={FIRST_COLOUR}
              otherwise="follows the theme"
              value={look.color && toHex(look.color)}
              onChange={(hex) =>
                edit({ color: hex ? fromHex(hex) : null }, "text colour")
              }
            />
          </Field>
          <Field label="Halo" about="The contrasting edge around the letters.">
            <NumberInput
              min={0}
              max={16}
              unit="px"
              value={look.halo}
              onChange={(halo) => edit({ halo: halo ?? 0 })}
            />
          </Field>
          <Field label="Stance">
            <Select
              choices={ALIGNMENTS}
              value={look.alignment}
              onChange={(alignment) => edit({ alignment })}
            />
          </Field>
        </>
      )}
    </>
  );
}
