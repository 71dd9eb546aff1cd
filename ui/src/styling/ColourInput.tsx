// A swatch that opens the system's colour chooser.
import { useLabelling } from "../controls/Field";
import { Checkbox } from "../controls/inputs";
import { GREY } from "./rules";

let pen: CanvasRenderingContext2D | null | undefined;

/** Any CSS colour as `#rrggbb`, which is all that the chooser takes. */
function hexadecimal(colour: string): string {
  if (/^#[\da-f]{6}/i.test(colour)) return colour.slice(0, 7);
  pen ??= document.createElement("canvas").getContext("2d");
  if (pen) pen.fillStyle = colour;
  const known = pen?.fillStyle;
  return typeof known === "string" && known.startsWith("#") ? known : GREY;
}

interface ColourProps<T> {
  value: T;
  onChange: (colour: T) => void;
  label?: string;
}

export function ColourInput({ value, onChange, label }: ColourProps<string>) {
  return (
    <input
      type="color"
      className="colour"
      data-tip={value}
      value={hexadecimal(value)}
      onChange={(event) => onChange(event.target.value)}
      {...useLabelling(label)}
    />
  );
}

interface OptionalProps extends ColourProps<string | null> {
  /** The colour that a tick gives. */
  first?: string;
  /** What holds without a colour. */
  otherwise?: string;
}

/** A tick, and with it a colour. */
export function OptionalColourInput({
  value,
  onChange,
  label = "Their colour",
  first = GREY,
  otherwise = "keep their colour",
}: OptionalProps) {
  return (
    <>
      <Checkbox
        value={value !== null}
        onChange={(has) => onChange(has ? first : null)}
      />
      {value === null ? (
        <span className="faint">{otherwise}</span>
      ) : (
        <ColourInput label={label} value={value} onChange={onChange} />
      )}
    </>
  );
}
