// A service's layers: searched, described, and chosen.
import { useState } from "react";
import { call } from "../api/client";
import { editLayer } from "../api/edits";
import type { Layer, ServiceInfo, ServiceLayer } from "../api/generated";
import { useReply } from "../api/reply";
import { SearchInput } from "../controls/inputs";
import {
  Badge,
  ExtentFacts,
  Fact,
  Facts,
  Notice,
  Progress,
} from "../controls/readouts";
import { attempt } from "../controls/Toasts";
import { count, counted } from "../units/format";
import { needsLayer } from "./service";
import "./services.css";

/** More rows than this are left to the search. */
const SHOWN = 150;
const SHOWN_SYSTEMS = 6;

export const OFFERS = {
  features: "Features",
  "map-tiles": "Map tiles",
  "vector-tiles": "Vector tiles",
  map: "Map",
};

const protocolOf = ({ kind, version }: ServiceInfo) =>
  kind === "ogcapi" ? "OGC API" : `${kind.toUpperCase()} ${version}`;

function matching(layers: ServiceLayer[], search: string) {
  const words = search.toLowerCase().split(/\s+/).filter(Boolean);
  return layers.filter(({ name, title, description }) => {
    const text = `${name} ${title} ${description ?? ""}`.toLowerCase();
    return words.every((word) => text.includes(word));
  });
}

export function ServiceLayers({ layer }: { layer: Layer }) {
  const { settings, input, state } = layer;
  const { value: service, problem } = useReply(
    "listService",
    { layer: layer.id },
    [input, settings.auth, state.type === "failed"],
  );
  const [search, setSearch] = useState("");
  const [open, setOpen] = useState<string>();
  // A layer that failed to open has said why already.
  if (problem)
    return state.type !== "failed" && <Notice severity="error" {...problem} />;
  if (!service) return <Progress label="Reading the capabilities" />;

  const implied = layer.info?.service?.layers.map(({ name }) => name) ?? [];
  const stated = settings.recipe.layers;
  const chosen = stated.length > 0 || needsLayer(layer) ? stated : implied;
  const styles = settings.service.style?.split(",") ?? [];
  const titleOf = (names: string[]) =>
    names
      .map((name) => service.layers.find((one) => one.name === name)?.title)
      .join(", ");
  const choose = (name: string, wanted: boolean) => {
    const layers = wanted
      ? [...chosen, name]
      : chosen.filter((other) => other !== name);
    const style = layers.map((one) => styles[chosen.indexOf(one)] ?? "");
    editLayer(layer, (latest) => ({
      recipe: { ...latest.recipe, layers },
      service: {
        ...latest.service,
        style: style.some(Boolean) ? style.join(",") : null,
      },
    }));
    // A name that the user gave stays.
    const isUnnamed = chosen.length === 0 || layer.name === titleOf(chosen);
    if (isUnnamed && layers.length > 0)
      attempt(() =>
        call("renameLayer", { layer: layer.id, name: titleOf(layers) }),
      );
  };
  const found = matching(service.layers, search);
  const shown = found.filter(
    ({ name }, index) => index < SHOWN || chosen.includes(name),
  );
  return (
    <>
      <div className="row">
        <Badge tone="accent">{protocolOf(service)}</Badge>
        <span className="clip grow" data-tip={service.title}>
          {service.title}
        </span>
        <span className="faint">{counted(service.layers.length, "layer")}</span>
      </div>
      {service.layers.length > 1 && (
        <div className="row">
          <SearchInput
            label="Search layers"
            value={search}
            onChange={setSearch}
          />
        </div>
      )}
      <ul className="service-layers" aria-label="Layers of the service">
        {shown.map((one, index) => (
          <li key={`${one.name} ${index}`} aria-label={one.title}>
            <div className="row">
              <input
                type="checkbox"
                aria-label={`Show ${one.title}`}
                checked={chosen.includes(one.name)}
                onChange={(event) => choose(one.name, event.target.checked)}
              />
              <button
                type="button"
                className="row grow"
                aria-expanded={open === one.name}
                onClick={() =>
                  setOpen(open === one.name ? undefined : one.name)
                }
              >
                <span className="clip grow">{one.title}</span>
                {one.title !== one.name && (
                  <span className="clip faint mono">{one.name}</span>
                )}
              </button>
            </div>
            {open === one.name && <Details layer={layer} about={one} />}
          </li>
        ))}
        {found.length === 0 && <li className="quiet">No layer matches.</li>}
      </ul>
      {found.length > shown.length && (
        <p className="faint">
          {count(found.length - shown.length)} more: search to find them.
        </p>
      )}
    </>
  );
}

function Details({ layer, about }: { layer: Layer; about: ServiceLayer }) {
  const systems = new Set(
    about.crs.map((crs) => crs.replace(/.*(EPSG|OGC)\b.*[:/#]/, "$1:")),
  );
  const [least, most] = about.scales.map(
    (scale) => scale && `1:${count(Math.round(scale))}`,
  );
  return (
    <div className="stack service-details">
      {about.description && (
        <p className="quiet selectable">{about.description}</p>
      )}
      <Facts>
        <ExtentFacts degrees={about.bounds} decimals={3} />
        <Fact name="CRS">
          {[...systems].slice(0, SHOWN_SYSTEMS).join(", ")}
          {systems.size > SHOWN_SYSTEMS && ", …"}
        </Fact>
        <Fact name="Styles">
          {about.styles.length > 0 &&
            about.styles.map(({ title }) => title).join(", ")}
        </Fact>
        <Fact name="Comes as">
          {about.offers.map((offer) => OFFERS[offer]).join(", ")}
        </Fact>
        <Fact name="Scales">
          {!!(least ?? most) && `${least ?? "any"} to ${most ?? "any"}`}
        </Fact>
        <Fact name="Times">{about.time?.values.slice(-2).join(", ")}</Fact>
        <Fact name="Credit">{about.attribution}</Fact>
      </Facts>
      <Legend layer={layer} about={about} style={null} />
    </div>
  );
}

/** The backend fetches it, as the server may want the layer's credentials. */
export function Legend(props: {
  layer: Layer;
  about: ServiceLayer;
  style: string | null;
}) {
  const { layer, about, style } = props;
  const { value, problem } = useReply(
    "serviceLegend",
    about.styles.some(({ legend }) => legend)
      ? { layer: layer.id, name: about.name, style }
      : undefined,
  );
  if (problem) return <p className="faint">No legend: {problem.message}</p>;
  return (
    value && (
      <div className="service-legend">
        <img src={value} alt={`Legend of ${about.title}`} />
      </div>
    )
  );
}
