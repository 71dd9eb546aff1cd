// Form controls. Each sits in a `Field`, or is given a `label` of its own.
import { ChevronDown, Search, type LucideIcon } from "lucide-react";
import {
  useLayoutEffect,
  useRef,
  useState,
  type ComponentProps,
  type CSSProperties,
} from "react";
import { typedNumber } from "../units/typed";
import { useLabelling } from "./Field";

interface Control<T> {
  value: T;
  onChange: (value: T) => void;
  label?: string;
  disabled?: boolean;
}

type TextProps = Control<string> &
  Omit<ComponentProps<"input">, "value" | "onChange">;

/** Reports every keystroke. */
export function TextInput({ onChange, label, ...rest }: TextProps) {
  return (
    <input
      className="input"
      spellCheck={false}
      autoComplete="off"
      onChange={(event) => onChange(event.target.value)}
      {...useLabelling(label)}
      {...rest}
    />
  );
}

/** Reports on Enter or on leaving, for values that are costly to apply. Escape reverts. */
export function DraftInput({ value, onChange, ...rest }: TextProps) {
  const [draft, setDraft] = useState<string>();
  const input = useRef<HTMLInputElement>(null);
  const shown = useRef(value);
  // A value that arrives under the caret is selected, or the next keys would be appended to it.
  useLayoutEffect(() => {
    const hasArrived = draft === undefined && shown.current !== value;
    if (hasArrived && input.current === document.activeElement)
      input.current?.select();
    shown.current = draft ?? value;
  }, [draft, value]);
  const commit = () => {
    if (draft !== undefined && draft !== value) onChange(draft);
    setDraft(undefined);
  };
  return (
    <TextInput
      {...rest}
      ref={input}
      value={draft ?? value}
      onChange={setDraft}
      onBlur={commit}
      onKeyDown={(event) => {
        if (event.key === "Enter") commit();
        if (event.key === "Escape") setDraft(undefined);
      }}
    />
  );
}

interface NumberProps extends Control<number | null> {
  unit?: string;
  min?: number;
  max?: number;
  whole?: boolean;
  /** What an empty input means; without it, emptying reverts. */
  placeholder?: string;
}

export function NumberInput(props: NumberProps) {
  const {
    value,
    onChange,
    unit,
    min = -Infinity,
    max = Infinity,
    whole,
    ...rest
  } = props;
  const commit = (text: string) => {
    const typed = whole ? Math.round(typedNumber(text)) : typedNumber(text);
    if (text.trim() === "") {
      if (rest.placeholder) onChange(null);
    } else if (Number.isFinite(typed))
      onChange(Math.min(max, Math.max(min, typed)));
  };
  return (
    <span className="adorned number-input">
      <DraftInput
        {...rest}
        inputMode="decimal"
        value={value?.toString() ?? ""}
        onChange={commit}
      />
      {unit && <span className="faint">{unit}</span>}
    </span>
  );
}

export function SearchInput(props: TextProps & { label: string }) {
  return (
    <span className="adorned search-input">
      <Search aria-hidden />
      <TextInput type="search" placeholder={props.label} {...props} />
    </span>
  );
}

interface Choice<T> {
  value: T;
  label: string;
  icon?: LucideIcon;
}

type ChoiceProps<T> = Control<T> & { choices: readonly Choice<T>[] };

/** Choices from a record of labels, so that the compiler notices a variant without one. */
export function choicesOf<T extends string>(
  labels: Record<T, string>,
): Choice<T>[] {
  return (Object.keys(labels) as T[]).map((value) => ({
    value,
    label: labels[value],
  }));
}

/** Choices of a name or none. The `chosen` one is among them, even if `names` lacks it. */
export const namesOrNone = (names: string[], chosen: string | null) =>
  [...new Set([null, ...names, chosen])].map((value) => ({
    value,
    label: value ?? "None",
  }));

export function Select<T>({
  value,
  onChange,
  choices,
  label,
  disabled,
}: ChoiceProps<T>) {
  return (
    <span className="select">
      <select
        className="input"
        disabled={disabled}
        value={choices.findIndex((choice) => choice.value === value)}
        onChange={(event) => {
          const choice = choices[Number(event.target.value)];
          if (choice) onChange(choice.value);
        }}
        {...useLabelling(label)}
      >
        {choices.map((choice, index) => (
          <option key={index} value={index}>
            {choice.label}
          </option>
        ))}
      </select>
      <ChevronDown aria-hidden />
    </span>
  );
}

/** A few choices, all in sight. */
export function Segmented<T>(props: ChoiceProps<T> & { label: string }) {
  return (
    <div className="segmented" role="group" aria-label={props.label}>
      {props.choices.map(({ value, label, icon: Icon }) => (
        <button
          key={label}
          type="button"
          disabled={props.disabled}
          aria-pressed={value === props.value}
          aria-label={label}
          data-tip={Icon && label}
          onClick={() => props.onChange(value)}
        >
          {Icon ? <Icon aria-hidden /> : label}
        </button>
      ))}
    </div>
  );
}

/** Keeps showing what the user chose until the owner's `value` has caught up or the user leaves. */
function useChosen<T>(value: T) {
  const [chosen, setChosen] = useState<{ value: T }>();
  if (chosen && chosen.value === value) setChosen(undefined);
  return {
    shown: chosen ? chosen.value : value,
    choose: (next: T) => setChosen({ value: next }),
    release: () => setChosen(undefined),
  };
}

export function Checkbox({
  value,
  onChange,
  label,
  disabled,
}: Control<boolean>) {
  const { shown, choose, release } = useChosen(value);
  const input = (
    <input
      type="checkbox"
      checked={shown}
      disabled={disabled}
      onBlur={release}
      onChange={(event) => {
        choose(event.target.checked);
        onChange(event.target.checked);
      }}
      {...useLabelling(label)}
    />
  );
  return label === undefined ? (
    input
  ) : (
    <label className="row">
      {input}
      {label}
    </label>
  );
}

/** A slider's stops from 0 to 1, in twentieths. */
export const FRACTIONS = Array.from({ length: 21 }, (_, step) => step / 20);

interface SliderProps extends Control<number> {
  /** The values to choose from, ascending; they need not be evenly spaced. */
  stops: readonly number[];
  format: (value: number) => string;
}

export function Slider({
  value,
  onChange,
  stops,
  format,
  label,
  disabled,
}: SliderProps) {
  const { shown, choose, release } = useChosen(value);
  const last = stops.length - 1;
  const found = stops.findIndex((stop) => stop >= shown);
  const index = found < 0 ? last : found;
  return (
    <span className="slider">
      <input
        type="range"
        min={0}
        max={last}
        value={index}
        disabled={disabled}
        aria-valuetext={format(shown)}
        style={
          {
            "--filled": `${(100 * index) / Math.max(last, 1)}%`,
          } as CSSProperties
        }
        onBlur={release}
        onChange={(event) => {
          const stop = stops[Number(event.target.value)] ?? value;
          choose(stop);
          onChange(stop);
        }}
        {...useLabelling(label)}
      />
      <span className="slider-value">{format(shown)}</span>
    </span>
  );
}
