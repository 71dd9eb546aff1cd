// Where the factory wizard stands. It works on the active layer, whose preview is always running.
import { create } from "zustand";
import { currentSession, useBackend } from "../api/client";
import type { Layer } from "../api/generated";
import { activateLayer } from "../layers/active";
import type { WizardStep } from "../layers/sections";
import { showPanel } from "../workspace/layout";

interface Wizard {
  step: WizardStep;
  /** While a source is being chosen: the layers that were there before. */
  earlier?: number[];
}

export const useWizard = create<Wizard>(() => ({ step: "source" }));

// A new layer is the chosen source. One that is gone frees its id, as in a new project.
useBackend.subscribe(({ session }, before) => {
  const { earlier } = useWizard.getState();
  if (!earlier || !session || session === before.session) return;
  const ids = session.layers.map(({ id }) => id);
  const added = ids.find((id) => !earlier.includes(id));
  if (added !== undefined) activateLayer(added);
  useWizard.setState({ earlier: added === undefined ? ids : undefined });
});

/** Opens the wizard on a layer, or else on the choice of a source. */
export function openWizard(layer?: Layer) {
  if (layer) activateLayer(layer.id);
  const earlier = layer
    ? undefined
    : currentSession().layers.map(({ id }) => id);
  useWizard.setState({ step: "source", earlier });
  showPanel("factory");
}
