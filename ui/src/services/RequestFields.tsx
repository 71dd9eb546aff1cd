// How the chosen layers of a service are asked for: form, style, time, grid and format.
import type { Layer, ServiceInfo, ServiceLayer } from "../api/generated";
import { Field } from "../controls/Field";
import { DraftInput, NumberInput, Select, Slider } from "../controls/inputs";
import { editService, hasFeatures } from "./service";
import { Legend, OFFERS } from "./ServiceLayers";
import { instants } from "./times";

const AXES = [
  { value: null, label: "By the standard" },
  { value: "xy", label: "East, north" },
  { value: "yx", label: "North, east" },
] as const;

const orDefault = (values: string[], label = "Automatic") => [
  { value: null, label },
  ...values.map((value) => ({ value, label: value })),
];

function formatsOf({ kind, layers: [first] }: ServiceInfo) {
  if (kind === "wfs") return ["gml"];
  return first?.formats.filter((name) => /png|jpe?g|webp/.test(name)) ?? [];
}

export function RequestFields({ layer }: { layer: Layer }) {
  const service = layer.info?.service;
  const options = layer.settings.service;
  if (!service) return null;
  const offers = service.layers[0]?.offers ?? [];
  const formats = formatsOf(service);
  return (
    <>
      {offers.length > 1 && (
        <Field label="Fetch as">
          <Select
            value={options.offer ?? service.offer}
            choices={offers.map((value) => ({ value, label: OFFERS[value] }))}
            onChange={(offer) =>
              editService(layer, { offer, format: null, matrixSet: null })
            }
          />
        </Field>
      )}
      {!hasFeatures(layer) &&
        service.layers.map((about, index) => (
          <StyleField key={about.name} {...{ layer, service, about, index }} />
        ))}
      <TimeFields layer={layer} service={service} />
      {service.matrixSets.length > 1 && (
        <Field label="Grid" about="The tile matrix set.">
          <Select
            value={options.matrixSet}
            choices={orDefault(service.matrixSets)}
            onChange={(matrixSet) => editService(layer, { matrixSet })}
          />
        </Field>
      )}
      {formats.length > Number(service.kind !== "wfs") && (
        <Field label="Format">
          <Select
            value={options.format}
            choices={orDefault(formats)}
            onChange={(format) => editService(layer, { format })}
          />
        </Field>
      )}
      {(service.offer === "map" || service.offer === "features") && (
        <Field
          label="Axes"
          about="Change this if the layer is missing, or lies mirrored across the world."
        >
          <Select
            value={options.axes}
            choices={AXES}
            onChange={(axes) => editService(layer, { axes })}
          />
        </Field>
      )}
      <Field
        label="Keep replies"
        about="For servers that say nothing of caching. Reload asks again at once."
      >
        <NumberInput
          whole
          min={0}
          max={525600}
          unit="min"
          value={Math.round(options.maxAge / 60)}
          onChange={(minutes) =>
            editService(layer, { maxAge: 60 * (minutes ?? 60) })
          }
        />
      </Field>
    </>
  );
}

function StyleField(props: {
  layer: Layer;
  service: ServiceInfo;
  about: ServiceLayer;
  index: number;
}) {
  const { layer, service, about, index } = props;
  const stated = layer.settings.service.style?.split(",") ?? [];
  const styles = service.layers.map((_, at) => stated[at] ?? "");
  const own = styles[index] ?? "";
  const choose = (name: string) => {
    const next = styles.map((style, at) => (at === index ? name : style));
    editService(layer, { style: next.some(Boolean) ? next.join(",") : null });
  };
  return (
    <>
      {about.styles.length > 1 && (
        <Field label={service.layers.length > 1 ? about.title : "Style"}>
          <Select
            value={own}
            choices={[
              { value: "", label: "Default" },
              ...about.styles.map(({ name, title }) => ({
                value: name,
                label: title,
              })),
            ]}
            onChange={choose}
          />
        </Field>
      )}
      <Legend layer={layer} about={about} style={own || null} />
    </>
  );
}

function TimeFields(props: { layer: Layer; service: ServiceInfo }) {
  const { layer, service } = props;
  const time = service.layers.find((about) => about.time)?.time;
  const chosen = layer.settings.service.time;
  if (!time && !chosen) return null;
  const steps = instants(time?.values ?? []);
  const now = Date.parse(chosen ?? time?.default ?? "");
  const at = steps.findIndex((step) => Date.parse(step) >= now);
  return (
    <>
      <Field label="Time" about="An instant, or start/end, in ISO 8601.">
        <DraftInput
          placeholder={time?.default ?? "Any"}
          value={chosen ?? ""}
          onChange={(text) => editService(layer, { time: text.trim() || null })}
        />
      </Field>
      {steps.length > 1 && (
        <Field label="Step">
          <Slider
            stops={steps.map((_, index) => index)}
            value={at < 0 ? steps.length - 1 : at}
            format={(index) => `${index + 1}/${steps.length}`}
            onChange={(index) =>
              editService(layer, { time: steps[index] ?? null })
            }
          />
        </Field>
      )}
    </>
  );
}
