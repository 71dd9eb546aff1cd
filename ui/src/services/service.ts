// What tells a service's layer from others, and the way to change how it is asked.
import { editLayer } from "../api/edits";
import type { Layer, ServiceOptions } from "../api/generated";

export const needsLayer = ({ state }: Layer) =>
  state.type === "failed" && state.problem.kind === "needsLayer";

/** The inputs that have turned out to be services. One stays so while it opens, and if that fails. */
const known = new Set<string>();

export function isService(layer: Layer) {
  const { input, info, state } = layer;
  if (info?.service ?? needsLayer(layer)) known.add(input);
  if (state.type === "failed" && state.problem.kind === "needsAuth")
    return false;
  // Another choice of layers may mend what failed.
  const looksSo = /^(wms|wmts|wfs|ogcapi):|[?&]service=w/i.test(input);
  return known.has(input) || (state.type === "failed" && looksSo);
}

export const hasFeatures = ({ info }: Layer) =>
  info?.service?.offer === "features";

/** Whether a click on it can be answered by its server. */
export const isQueryable = ({ info, settings }: Layer) =>
  settings.visible &&
  !!info?.service?.layers.some(({ queryable }) => queryable);

export const editService = (layer: Layer, fields: Partial<ServiceOptions>) =>
  editLayer(layer, ({ service }) => ({ service: { ...service, ...fields } }));
