// A CQL2 filter that is costly to apply: checked as it is typed, and applied on Enter or on leaving.
import { useState } from "react";
import { call } from "../api/client";
import type { FieldSummary, Layer } from "../api/generated";
import { useReply } from "../api/reply";
import { attempt } from "../controls/Toasts";
import { CodeInput } from "./CodeInput";

/** What completion can know without reading the features: names, and the source's sample values. */
function sketch({ info }: Layer, names: string[]): FieldSummary[] {
  const samples = new Map(
    info?.fields.map(({ name, samples }) => [name, samples]),
  );
  return [...new Set([...samples.keys(), ...names])].map((name) => {
    const values = samples.get(name) ?? [];
    return {
      name,
      kind:
        typeof values[0] === "number"
          ? "number"
          : typeof values[0] === "string"
            ? "text"
            : "mixed",
      count: 0,
      missing: 0,
      histogram: null,
      values: values.flatMap((value) =>
        typeof value === "string" ? [{ value, count: 1 }] : [],
      ),
      hasMore: true,
    };
  });
}

interface FilterProps {
  layer: Layer;
  /** Further properties to offer. */
  names?: string[];
  value: string;
  onChange: (filter: string) => void;
  label?: string;
  placeholder: string;
}

export function FilterInput({
  layer,
  names = [],
  value,
  onChange,
  ...rest
}: FilterProps) {
  const [draft, setDraft] = useState<string>();
  const text = draft?.trim() ? draft : undefined;
  const language = "filter";
  const checked = useReply(
    "checkText",
    text === undefined ? undefined : { language, text },
  );
  const commit = async () => {
    if (
      draft === undefined ||
      (text && (await call("checkText", { language, text })))
    )
      return;
    if (draft !== value) onChange(text ?? "");
    setDraft((latest) => (latest === draft ? undefined : latest));
  };
  return (
    <CodeInput
      {...rest}
      language={language}
      fields={sketch(layer, names)}
      value={draft ?? value}
      fault={text ? checked.value : null}
      onChange={setDraft}
      onCommit={() => attempt(commit)}
    />
  );
}
