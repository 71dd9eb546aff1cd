// The form of any step of a chain.
import type { StyleRule } from "../api/generated";
import { Field } from "../controls/Field";
import { DraftInput, FRACTIONS, Select, Slider } from "../controls/inputs";
import { percent } from "../units/format";
import { CodeInput, Fault } from "./CodeInput";
import { CategoryForm, PropertyField, RampForm } from "./colourForms";
import { ColourInput } from "./ColourInput";
import { ExpressionForm } from "./ExpressionForm";
import { Histogram } from "./Histogram";
import { summariesOf, type FormProps } from "./rules";

/** The settings that are typed as text, which marks a fault itself. */
const TYPED = /^(filter|size|show|color|pointSize|defines|meta)($|\/)/;

type AnyForm = FormProps<StyleRule["type"]>;

export function RuleForm(props: AnyForm) {
  const { rule, fault } = props;
  const isMarked =
    TYPED.test(fault?.setting ?? "") &&
    !(rule.type === "highlight" && fault?.setting === "color");
  return (
    <>
      <Settings {...props} />
      {fault && !isMarked && <Fault fault={fault} />}
    </>
  );
}

function Settings({ rule, ...props }: AnyForm) {
  const { change, choices, fault } = props;
  const fields = summariesOf(choices);
  const filter = (value: string, placeholder: string) => (
    <CodeInput
      language="filter"
      label="Which features"
      placeholder={placeholder}
      fields={fields}
      fault={fault?.setting === "filter" ? fault : null}
      value={value}
      onChange={(next) => change({ filter: next }, "filter")}
    />
  );
  switch (rule.type) {
    case "filter":
      return filter(rule.filter, "Show only, such as height > 20");
    case "category":
      return <CategoryForm rule={rule} {...props} />;
    case "ramp":
      return <RampForm rule={rule} {...props} />;
    case "expression":
      return <ExpressionForm rule={rule} {...props} />;
    case "timeWindow":
      return <TimeWindowForm rule={rule} {...props} />;
    case "opacity":
      return (
        <>
          <Slider
            label="Opacity"
            stops={FRACTIONS}
            format={percent}
            value={rule.opacity}
            onChange={(opacity) => change({ opacity }, "opacity")}
          />
          {filter(rule.filter ?? "", "All, or such as height > 20")}
        </>
      );
    case "pointSize":
      return (
        <CodeInput
          language="expression"
          label="Pixels"
          placeholder="Pixels, such as ${intensity} / 50"
          fields={fields}
          fault={fault}
          value={rule.size}
          onChange={(size) => change({ size }, "size")}
        />
      );
    case "highlight":
      return (
        <>
          {filter(rule.filter, "Which, such as height > 20")}
          <Field label="Colour">
            <ColourInput
              value={rule.color}
              onChange={(color) => change({ color }, "color")}
            />
          </Field>
          <Field label="The rest">
            <Slider
              stops={FRACTIONS}
              format={percent}
              value={rule.dim ?? 1}
              onChange={(dim) => change({ dim: dim < 1 ? dim : null }, "dim")}
            />
          </Field>
        </>
      );
    case "custom":
      return (
        <p className="quiet">{rule.name} is a middleware of another program.</p>
      );
  }
}

function TimeWindowForm({ rule, change, choices }: FormProps<"timeWindow">) {
  const fields = summariesOf(choices);
  return (
    <>
      <PropertyField
        fields={fields}
        value={rule.field}
        onChange={({ name }) => change({ field: name })}
      />
      <Histogram summary={fields.find(({ name }) => name === rule.field)} />
      <Field label="Ends by">
        <Select
          choices={[
            { value: null, label: "Nothing: it is a moment" },
            ...fields.map(({ name }) => ({ value: name, label: name })),
          ]}
          value={rule.endField}
          onChange={(endField) => change({ endField })}
        />
      </Field>
      <Field label="Window" hint="Years, dates or ISO 8601 instants.">
        <DraftInput
          label="From"
          placeholder="From"
          value={rule.from ?? ""}
          onChange={(from) => change({ from: from.trim() || null })}
        />
        <DraftInput
          label="To"
          placeholder="To"
          value={rule.to ?? ""}
          onChange={(to) => change({ to: to.trim() || null })}
        />
      </Field>
    </>
  );
}
