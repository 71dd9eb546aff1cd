// The forms of the steps that colour by a property. Each is its own legend.
import { ArrowLeftRight, Plus, X } from "lucide-react";
import type { CSSProperties } from "react";
import type { FieldSummary, StyleCategory } from "../api/generated";
import { IconButton } from "../controls/Button";
import { Field } from "../controls/Field";
import { NumberInput, Select } from "../controls/inputs";
import { MenuButton } from "../controls/Menu";
import { count, property } from "../units/format";
import { ColourInput, OptionalColourInput } from "./ColourInput";
import { Histogram } from "./Histogram";
import {
  categoriesOf,
  GREY,
  isMeasure,
  rangeOf,
  summariesOf,
  type FormProps,
  type RuleOf,
} from "./rules";

interface PropertyProps {
  fields: FieldSummary[];
  value: string;
  onChange: (field: FieldSummary) => void;
}

export function PropertyField({ fields, value, onChange }: PropertyProps) {
  const names = new Set([...fields.map(({ name }) => name), value]);
  const choose = (name: string) =>
    fields.filter((field) => field.name === name).forEach(onChange);
  return (
    <Field label="Property">
      <Select
        choices={[...names].map((name) => ({ value: name, label: name }))}
        value={value}
        onChange={choose}
      />
    </Field>
  );
}

const spelled = (value: StyleCategory["value"]) =>
  value === null ? "no value" : value === "" ? "empty" : String(value);

export function CategoryForm({ rule, change, choices }: FormProps<"category">) {
  const fields = summariesOf(choices);
  const { categories } = rule;
  const values = fields.find(({ name }) => name === rule.field)?.values ?? [];
  const unlisted = values.filter(
    ({ value }) => !categories.some((listed) => listed.value === value),
  );
  const spare = choices.palettes
    .flatMap(({ ordered, colors }) => (ordered ? [] : colors))
    .find((color) => !categories.some((listed) => listed.color === color));
  return (
    <>
      <PropertyField
        fields={fields}
        value={rule.field}
        onChange={(field) =>
          change({
            field: field.name,
            categories: categoriesOf(field, choices),
          })
        }
      />
      <ul aria-label="Legend">
        {categories.map((category, index) => {
          const name = category.label ?? spelled(category.value);
          const many = values.find(
            ({ value }) => value === category.value,
          )?.count;
          const share = `${(100 * (many ?? 0)) / (values[0]?.count ?? 1)}%`;
          return (
            <li key={index} className="row category">
              <ColourInput
                label={`Colour of ${name}`}
                value={category.color}
                onChange={(color) =>
                  change(
                    {
                      categories: categories.with(index, {
                        ...category,
                        color,
                      }),
                    },
                    `colour ${index}`,
                  )
                }
              />
              <span
                className="row grow"
                style={{ "--share": share } as CSSProperties}
              >
                <span className="grow clip">{name}</span>
                <span className="faint">{count(many)}</span>
              </span>
              <IconButton
                icon={X}
                label={`Remove ${name}`}
                onClick={() =>
                  change({ categories: categories.toSpliced(index, 1) })
                }
              />
            </li>
          );
        })}
      </ul>
      {unlisted.length > 0 && (
        <div className="row">
          <MenuButton
            named
            label="Add a value"
            icon={Plus}
            items={() =>
              unlisted.map(({ value, count: many }) => ({
                label: `${spelled(value)} (${count(many)})`,
                run: () =>
                  change({
                    categories: [
                      ...categories,
                      { value, color: spare ?? GREY, label: null },
                    ],
                  }),
              }))
            }
          />
        </div>
      )}
      <Field label="Others">
        <OptionalColourInput
          value={rule.other}
          onChange={(other) => change({ other }, "other")}
        />
      </Field>
    </>
  );
}

/** The ramp's colour for a value, as CSS. */
function colourAt(
  { min, max, colors, classes }: RuleOf<"ramp">,
  value: number,
): string {
  const along = Math.min(1, Math.max(0, (value - min) / (max - min) || 0));
  const stepped = classes
    ? Math.min(Math.floor(along * classes), classes - 1) /
      Math.max(classes - 1, 1)
    : along;
  const stop = stepped * (colors.length - 1);
  const [from = GREY, to = from] = colors.slice(Math.floor(stop));
  return `color-mix(in srgb, ${from}, ${to} ${100 * (stop % 1)}%)`;
}

const LEGEND_STEPS = 48;

export function RampForm({ rule, change, choices }: FormProps<"ramp">) {
  const fields = summariesOf(choices).filter(isMeasure);
  const { min, max, colors } = rule;
  const palettes = choices.palettes.filter(({ ordered }) => ordered);
  const palette = palettes.find((other) =>
    [colors.join(), colors.toReversed().join()].includes(other.colors.join()),
  );
  const steps = rule.classes ?? LEGEND_STEPS;
  return (
    <>
      <PropertyField
        fields={fields}
        value={rule.field}
        onChange={(field) => change({ field: field.name, ...rangeOf(field) })}
      />
      <Histogram
        summary={fields.find(({ name }) => name === rule.field)}
        colour={(value) => colourAt(rule, value)}
      />
      <Field label="Range">
        <NumberInput
          label="From"
          value={min}
          onChange={(from) => change({ min: from ?? min })}
        />
        <NumberInput
          label="To"
          value={max}
          onChange={(to) => change({ max: to ?? max })}
        />
      </Field>
      <Field label="Palette">
        <Select
          choices={[
            ...palettes.map((value) => ({ value, label: value.name })),
            ...(palette ? [] : [{ value: undefined, label: "Own colours" }]),
          ]}
          value={palette}
          onChange={(next) => change({ colors: next?.colors ?? colors })}
        />
        <IconButton
          icon={ArrowLeftRight}
          label="Reverse the colours"
          onClick={() => change({ colors: colors.toReversed() })}
        />
      </Field>
      <div
        className="row ramp-legend"
        role="img"
        aria-label={`Legend from ${property(min)} to ${property(max)}`}
      >
        {property(min)}
        <span className="grow">
          {Array.from({ length: steps }, (_, step) => (
            <span
              key={step}
              style={{
                background: colourAt(
                  rule,
                  min + ((step + 0.5) / steps) * (max - min),
                ),
              }}
            />
          ))}
        </span>
        {property(max)}
      </div>
      <Field label="Classes">
        <NumberInput
          whole
          min={2}
          max={32}
          placeholder="Smooth"
          value={rule.classes}
          onChange={(classes) => change({ classes })}
        />
      </Field>
      <Field label="No value">
        <OptionalColourInput
          value={rule.missing}
          onChange={(missing) => change({ missing }, "missing")}
        />
      </Field>
    </>
  );
}
