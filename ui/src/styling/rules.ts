// The kinds of step in a chain: their names, and what a new one starts with.
import type {
  FieldSummary,
  StyleChoices,
  StyleError,
  StyleRule,
} from "../api/generated";

export const GREY = "#b4b9c0";

export type RuleOf<T extends StyleRule["type"]> = Extract<
  StyleRule,
  { type: T }
>;

/** What the form of one kind of step is given. */
export interface FormProps<T extends StyleRule["type"]> {
  rule: RuleOf<T>;
  /** `setting` names the gesture: a run of changes to one setting undoes as one. */
  change: (settings: Partial<RuleOf<T>>, setting?: string) => void;
  choices: StyleChoices;
  fault?: StyleError;
}

export const TITLES: Record<StyleRule["type"], string> = {
  filter: "Filter",
  category: "Colour by category",
  ramp: "Colour by ramp",
  expression: "Expression",
  opacity: "Opacity",
  pointSize: "Point size",
  timeWindow: "Time window",
  highlight: "Highlight",
  custom: "Custom",
};

export const summariesOf = ({ fields }: StyleChoices) =>
  fields.map(({ summary }) => summary);

export const isMeasure = ({ histogram, kind }: FieldSummary) =>
  histogram !== null && kind !== "time";

const isTime = ({ name, kind }: FieldSummary) =>
  kind === "time" ||
  (kind === "number" && /year|date|time|built|jaar|jahr/i.test(name));

const firstPalette = ({ palettes }: StyleChoices, ordered: boolean) =>
  palettes.find((palette) => palette.ordered === ordered)?.colors ?? [
    GREY,
    GREY,
  ];

/** The field's commonest values, as many as there are colours. */
export function categoriesOf({ values }: FieldSummary, choices: StyleChoices) {
  return firstPalette(choices, false).flatMap((color, index) => {
    const common = values[index];
    return common ? [{ value: common.value, color, label: null }] : [];
  });
}

/** A range that outliers do not stretch, and that is never empty. */
export function rangeOf({ histogram }: FieldSummary) {
  const { low = 0, high = 0, min = 0, max = 0 } = histogram ?? {};
  return low < high
    ? { min: low, max: high }
    : { min, max: Math.max(max, min + 1) };
}

export const highlight = (filter: string): StyleRule => ({
  type: "highlight",
  filter,
  color: "#ffd43b",
  dim: null,
});

/** A new step of each kind; `undefined` where the layer has no property that it could read. */
export function newRules(
  choices: StyleChoices,
): [StyleRule["type"], StyleRule | undefined][] {
  const fields = summariesOf(choices);
  const kind =
    fields.find(
      ({ hasMore, values, histogram }) =>
        !hasMore && !histogram && values.length > 1,
    ) ?? fields[0];
  const [measure, time] = [
    fields.find(isMeasure),
    fields.find(isTime) ?? fields[0],
  ];
  return [
    ["filter", { type: "filter", filter: "" }],
    [
      "category",
      kind && {
        type: "category",
        field: kind.name,
        categories: categoriesOf(kind, choices),
        other: GREY,
      },
    ],
    [
      "ramp",
      measure && {
        type: "ramp",
        field: measure.name,
        ...rangeOf(measure),
        colors: firstPalette(choices, true),
        classes: null,
        missing: GREY,
      },
    ],
    ["expression", { type: "expression", style: {} }],
    ["opacity", { type: "opacity", opacity: 0.5, filter: null }],
    ["pointSize", { type: "pointSize", size: "4" }],
    [
      "timeWindow",
      time && {
        type: "timeWindow",
        field: time.name,
        endField: null,
        from: null,
        to: null,
      },
    ],
    ["highlight", highlight("")],
  ];
}
