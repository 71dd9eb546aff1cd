// Changes one field of a record that the backend only replaces whole.
import { attempt } from "../controls/Toasts";
import { call, currentSession } from "./client";
import type { Conditions, Display, Layer, LayerSettings } from "./generated";

/** The records on their way to the backend, which the session does not show yet. */
const unconfirmed = new Map<string, unknown>();

/** Builds on what is still on its way, so that of two quick edits neither is lost. */
function edit<T>(
  key: string,
  known: T,
  change: (latest: T) => T,
  write: (next: T) => Promise<unknown>,
) {
  const next = change((unconfirmed.get(key) as T | undefined) ?? known);
  unconfirmed.set(key, next);
  attempt(() =>
    write(next).finally(() => {
      if (unconfirmed.get(key) === next) unconfirmed.delete(key);
    }),
  );
}

export function editDisplay(fields: Partial<Display>) {
  edit(
    "display",
    currentSession().display,
    (latest) => ({ ...latest, ...fields }),
    (display) => call("setDisplay", { display }),
  );
}

export function editConditions(fields: Partial<Conditions>) {
  edit(
    "conditions",
    currentSession().conditions,
    (latest) => ({ ...latest, ...fields }),
    (conditions) => call("setConditions", { conditions }),
  );
}

/** Edits that follow each other with the same `gesture` undo as one. */
export function editLayer(
  layer: Layer,
  change: (latest: LayerSettings) => Partial<LayerSettings>,
  gesture: string | null = null,
) {
  // `layer` may be from before a dialog, a drawn area or a check, and so lack later edits.
  const known = currentSession().layers.find(({ id }) => id === layer.id);
  edit(
    `layer ${layer.id}`,
    (known ?? layer).settings,
    (latest) => ({ ...latest, ...change(latest) }),
    (settings) =>
      call("setLayerSettings", { layer: layer.id, settings, gesture }),
  );
}

export function editRecipe(
  layer: Layer,
  fields: Partial<LayerSettings["recipe"]>,
  gesture?: string,
) {
  editLayer(
    layer,
    ({ recipe }) => ({ recipe: { ...recipe, ...fields } }),
    gesture,
  );
}
