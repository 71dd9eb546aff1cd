// The wizard's controls: numbers that apply as they are typed, and broken rules beside them.
import { useState } from "react";
import type { TileFault, TileSetting } from "../api/generated";
import { Field } from "../controls/Field";
import { TextInput } from "../controls/inputs";
import { Notice } from "../controls/readouts";
import { typedNumber } from "../units/typed";
import { useRefusal } from "./editing";

interface LiveNumberProps {
  /** Also names the control, for its refusals. */
  label: string;
  value: number | null;
  unit?: string;
  whole?: boolean;
  hint?: string;
  /** A rule that the stored value breaks. */
  fault?: string;
  onChange: (value: number) => void;
}

/** Without the noise that a conversion from radians leaves. */
const spelled = (value: number | null) =>
  value === null ? "" : `${Number(value.toFixed(8))}`;

export function LiveNumber(props: LiveNumberProps) {
  const { label, value, unit, whole, hint, fault, onChange } = props;
  const [draft, setDraft] = useState<string>();
  const refusal = useRefusal(label);
  const isNumber = (text: string) =>
    whole ? /^\s*\d{1,9}\s*$/.test(text) : Number.isFinite(typedNumber(text));
  const mistyped =
    draft === undefined || isNumber(draft)
      ? undefined
      : `type a ${whole ? "whole " : ""}number`;
  return (
    <Field label={label} hint={hint} error={mistyped ?? refusal ?? fault}>
      <span className="adorned number-input">
        <TextInput
          inputMode="decimal"
          value={draft ?? spelled(value)}
          onChange={(text) => {
            setDraft(text);
            if (isNumber(text)) onChange(typedNumber(text));
          }}
          onBlur={() => setDraft(undefined)}
          onKeyDown={({ key }) => key === "Enter" && setDraft(undefined)}
        />
        {unit && <span className="faint">{unit}</span>}
      </span>
    </Field>
  );
}

/** Why the last edit from `control` was not made. */
export function Refusal({ control }: { control: string }) {
  const text = useRefusal(control);
  return text && <Notice severity="error" message={text} />;
}

export function Faults(props: { faults: TileFault[]; of: TileSetting }) {
  return props.faults
    .filter(({ setting }) => setting === props.of)
    .map(({ message, blocking }, index) => (
      <Notice
        key={index}
        severity={blocking ? "error" : "warning"}
        message={message}
      />
    ));
}
