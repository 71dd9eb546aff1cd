// What tells a service's layer from others, and the way to change how it is asked.
import { editLayer } from "../api/edits";
import type { Layer, ServiceOptions } from "../api/generated";

export const needsLayer = ({ state }: Layer) =>
  state.type === "failed" && state.problem.kind === "needsLayer";

/** Also where it failed to open: another choice of layers may mend that. */
export const isService = (layer: Layer) =>
  !!layer.info?.service ||
  needsLayer(layer) ||
  (layer.state.type === "failed" &&
    layer.state.problem.kind !== "needsAuth" &&
    (/^(wms|wmts|wfs|ogcapi):|[?&]service=w|\/collections\//i.test(
      layer.input,
    ) ||
      (/^https?:/i.test(layer.input) &&
        layer.settings.recipe.layers.length > 0)));

export const hasFeatures = ({ info }: Layer) =>
  info?.service?.offer === "features";

/** Whether a click on it can be answered by its server. */
export const isQueryable = ({ info, settings }: Layer) =>
  settings.visible &&
  !!info?.service?.layers.some(({ queryable }) => queryable);

export const editService = (layer: Layer, fields: Partial<ServiceOptions>) =>
  editLayer(layer, ({ service }) => ({ service: { ...service, ...fields } }));
