// The form of a 3D Tiles style: each property is one expression, or a list of conditions.
import { ListPlus, X } from "lucide-react";
import type { StyleFormula } from "../api/generated";
import { IconButton } from "../controls/Button";
import { CodeInput } from "./CodeInput";
import { summariesOf, type FormProps } from "./rules";

const PROPERTIES = [
  {
    name: "color",
    label: "Colour",
    example: "${height} > 20 ? color('red') : color()",
    neutral: "color('white')",
  },
  { name: "show", label: "Show", example: "${height} > 0", neutral: "true" },
  { name: "pointSize", label: "Point size", example: "3", neutral: "3" },
] as const;

export function ExpressionForm({
  rule: { style },
  change,
  choices,
  fault,
}: FormProps<"expression">) {
  const code = (setting: string) => ({
    language: "expression" as const,
    fields: summariesOf(choices),
    fault: fault?.setting === setting ? fault : null,
  });
  const named = (["defines", "meta"] as const).flatMap((group) =>
    Object.entries(style[group] ?? {}).map(([name, text]) => (
      <div key={`${group}/${name}`} className="stack formula">
        <span className="quiet">{`${group}: ${name}`}</span>
        <CodeInput
          {...code(`${group}/${name}`)}
          label={name}
          value={text}
          onChange={(next) =>
            change(
              {
                style: { ...style, [group]: { ...style[group], [name]: next } },
              },
              name,
            )
          }
        />
      </div>
    )),
  );
  const formulas = PROPERTIES.map(({ name, label, example, neutral }) => {
    const formula = style[name] ?? "";
    const set = (next: StyleFormula | undefined) =>
      change({ style: { ...style, [name]: next } }, name);
    const conditions: [string, string][] =
      typeof formula === "object"
        ? formula.conditions
        : [["true", String(formula) || neutral]];
    const setConditions = (next: [string, string][]) =>
      set(next.length > 0 ? { conditions: next } : undefined);
    // Before a last catch-all, where it can still hold.
    const place = conditions.length - Number(conditions.at(-1)?.[0] === "true");
    return (
      <div key={name} className="stack formula">
        <div className="row">
          <span className="grow quiet">{label}</span>
          <IconButton
            icon={ListPlus}
            label={`Add a condition to ${label.toLowerCase()}`}
            onClick={() =>
              setConditions(conditions.toSpliced(place, 0, ["false", neutral]))
            }
          />
        </div>
        {typeof formula === "object" ? (
          conditions.map(([test, result], index) => (
            <div key={index} className="condition">
              <span className="faint">if</span>
              <CodeInput
                {...code(`${name}/conditions/${index}/0`)}
                label={`${label} condition ${index + 1}`}
                value={test}
                onChange={(next) =>
                  setConditions(conditions.with(index, [next, result]))
                }
              />
              <IconButton
                icon={X}
                label="Remove condition"
                onClick={() => setConditions(conditions.toSpliced(index, 1))}
              />
              <span className="faint">then</span>
              <CodeInput
                {...code(`${name}/conditions/${index}/1`)}
                label={`${label} result ${index + 1}`}
                value={result}
                onChange={(next) =>
                  setConditions(conditions.with(index, [test, next]))
                }
              />
            </div>
          ))
        ) : (
          <CodeInput
            {...code(name)}
            label={label}
            placeholder={example}
            value={String(formula)}
            onChange={(next) => set(next || undefined)}
          />
        )}
      </div>
    );
  });
  return [...formulas, ...named];
}
