// The sections of a layer's settings. The layer panel shows them all, the wizard step by step.
import type { ComponentType } from "react";
import type { Layer } from "../api/generated";
import { MixedDetailFields } from "../builder/MixedDetail";
import { Section } from "../controls/readouts";
import {
  CreditFields,
  GridFields,
  InstanceFields,
  takesInstances,
  usesGrids,
} from "../formats/PlacingFields";
import {
  CityFields,
  hasCodePage,
  hasLayers,
  isCity,
  LayerChoice,
  TextFields,
} from "../formats/ReadingFields";
import {
  canBeMap,
  DrawingFields,
  isVectorTiles,
  SymbolFields,
} from "../maps/MapFields";
import { isModel, ModelFields, ModelTilingFields } from "../models/ModelFields";
import { isRaster } from "../overlays/look";
import { LookFields } from "../overlays/LookFields";
import { OverlayFields } from "../overlays/OverlayFields";
import { PaintFields } from "../paint/PaintFields";
import { CloudTilingFields, isCloud } from "../points/CloudFields";
import {
  ExtentFields,
  hasExtent,
  needsExtent,
  RasterFacts,
} from "../rasters/RasterFields";
import { DownloadFields } from "../services/Download";
import { RequestFields } from "../services/RequestFields";
import { isService, needsLayer } from "../services/service";
import { ServiceLayers } from "../services/ServiceLayers";
import { isSample, SampleFields } from "../styling/surfaces";
import { hasTerrainFields, isTerrain, mayBeCoded } from "../terrain/kinds";
import { TerrainFields } from "../terrain/TerrainFields";
import { CrsFields } from "./CrsFields";
import { EncodingFields } from "./EncodingFields";
import { BakingFields, SubsetFields } from "./OutputFields";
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

const isTiled = (layer: Layer) =>
  layer.tiled && !isModel(layer) && !needsExtent(layer);

const SECTIONS: LayerSection[] = [
  {
    title: "Service",
    step: "source",
    applies: isService,
    Fields: ServiceLayers,
  },
  {
    title: "Requests",
    step: "source",
    applies: ({ info }) => !!info?.service,
    Fields: RequestFields,
  },
  {
    title: "Mixed detail",
    step: "tiling",
    applies: ({ settings }) => !!settings.service.far,
    Fields: MixedDetailFields,
  },
  {
    title: "Terrain",
    step: "tiling",
    applies: hasTerrainFields,
    closed: (layer) => mayBeCoded(layer) && !isTerrain(layer),
    Fields: TerrainFields,
  },
  { title: "Colours", step: "style", applies: isRaster, Fields: LookFields },
  { title: "Overlay", applies: isRaster, Fields: OverlayFields },
  { title: "Extent", step: "source", applies: hasExtent, Fields: ExtentFields },
  { title: "Source", step: "source", Fields: SourceFields },
  { title: "Raster", step: "source", applies: isRaster, Fields: RasterFacts },
  {
    title: "Source layers",
    step: "source",
    applies: (layer) => hasLayers(layer) && !isService(layer),
    Fields: LayerChoice,
  },
  {
    title: "Text",
    step: "source",
    applies: hasCodePage,
    closed: ({ info }) => info?.kind === "shapefile",
    Fields: TextFields,
  },
  { title: "City model", step: "source", applies: isCity, Fields: CityFields },
  { title: "Town", step: "source", applies: isSample, Fields: SampleFields },
  { title: "Model", step: "placement", applies: isModel, Fields: ModelFields },
  { title: "Drawing", applies: canBeMap, Fields: DrawingFields },
  { title: "Paint", applies: ({ isMap }) => isMap, Fields: PaintFields },
  {
    title: "Labels and icons",
    applies: ({ isMap }) => isMap,
    Fields: SymbolFields,
  },
  {
    title: "Coordinates",
    step: "placement",
    applies: (layer) => !isVectorTiles(layer),
    Fields: CrsFields,
  },
  {
    title: "Height",
    step: "placement",
    applies: isTiled,
    Fields: HeightFields,
  },
  {
    title: "Ground and grids",
    step: "placement",
    applies: (layer) =>
      usesGrids(layer) ||
      (layer.tiled && !layer.synthetic && !!layer.info?.crs),
    closed: (layer) => !usesGrids(layer),
    Fields: GridFields,
  },
  {
    title: "Points as models",
    step: "placement",
    applies: takesInstances,
    Fields: InstanceFields,
  },
  {
    title: "Placement",
    step: "placement",
    applies: (layer) =>
      isModel(layer) || isCloud(layer)
        ? !layer.info?.bounds
        : !layer.tiled &&
          !!layer.info &&
          !isTerrain(layer) &&
          !isRaster(layer) &&
          !layer.isMap,
    closed: ({ info, settings }) => info?.bounds !== null && !settings.place,
    Fields: PlacementFields,
  },
  {
    title: "Tiling",
    step: "tiling",
    applies: isModel,
    Fields: ModelTilingFields,
  },
  {
    title: "Tiling",
    step: "tiling",
    applies: isCloud,
    Fields: CloudTilingFields,
  },
  {
    title: "Tiling",
    step: "tiling",
    applies: (layer) => isTiled(layer) && !isCloud(layer) && !isTerrain(layer),
    Fields: TilingFields,
  },
  {
    title: "Subset",
    step: "tiling",
    closed: ({ settings }) => !settings.filter && !settings.recipe.bbox,
    Fields: SubsetFields,
  },
  {
    title: "To export",
    step: "export",
    applies: ({ info }) => !!info?.service,
    Fields: DownloadFields,
  },
  {
    title: "Output",
    step: "export",
    applies: ({ tiled }) => tiled,
    Fields: EncodingFields,
  },
  {
    title: "Style in exports",
    step: "export",
    applies: (layer) => !isRaster(layer) && !isVectorTiles(layer),
    closed: () => true,
    Fields: BakingFields,
  },
  {
    title: "Credit",
    step: "export",
    applies: (layer) => layer.tiled || isRaster(layer),
    closed: ({ settings }) => !settings.recipe.copyright,
    Fields: CreditFields,
  },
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
    .filter((section) => section.step === "source" || !needsLayer(layer))
    .filter(({ applies }) => applies?.(layer) ?? true)
    .map(({ title, closed, Fields }) => (
      <Section key={title} title={title} closed={!step && closed?.(layer)}>
        <Fields layer={layer} />
      </Section>
    ));
}
