// The sections of a layer's settings. The layer panel shows them all, the wizard step by step.
import type { ComponentType } from "react";
import type { Layer } from "../api/generated";
import { Section } from "../controls/readouts";
import { CrsFields } from "./CrsFields";
import { PlacementFields } from "./PlacementFields";
import { HeightFields, TilingFields } from "./RecipeFields";
import { LoadingFields, SourceFields } from "./SourceFields";

export type WizardStep = "source" | "placement" | "tiling" | "style" | "export";

interface LayerSection {
  title: string;
  /** Where the wizard shows it; without a step, it does not. */
  step?: WizardStep;
  /** Which layers have it; by default all. */
  applies?: (layer: Layer) => boolean;
  /** Whether the layer panel starts with it folded. */
  closed?: (layer: Layer) => boolean;
  Fields: ComponentType<{ layer: Layer }>;
}

const isTiled = (layer: Layer) => layer.tiled;

const SECTIONS: LayerSection[] = [
  { title: "Source", step: "source", Fields: SourceFields },
  { title: "Coordinates", step: "placement", Fields: CrsFields },
  {
    title: "Height",
    step: "placement",
    applies: isTiled,
    Fields: HeightFields,
  },
  {
    title: "Placement",
    step: "placement",
    applies: ({ tiled, info }) => !tiled && info !== null,
    closed: ({ info, settings }) => info?.bounds !== null && !settings.place,
    Fields: PlacementFields,
  },
  { title: "Tiling", step: "tiling", applies: isTiled, Fields: TilingFields },
  { title: "Loading", closed: () => true, Fields: LoadingFields },
];

/** A layer's sections: those of one step of the wizard, or else all. */
export function LayerSections({
  layer,
  step,
}: {
  layer: Layer;
  step?: WizardStep;
}) {
  return SECTIONS.filter((section) => !step || section.step === step)
    .filter(({ applies }) => applies?.(layer) ?? true)
    .map(({ title, closed, Fields }) => (
      <Section key={title} title={title} closed={!step && closed?.(layer)}>
        <Fields layer={layer} />
      </Section>
    ));
}
