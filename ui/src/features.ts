// Every feature of the studio. Tabs, menu groups and the status bar follow this order.
import { attributes } from "./attributes/feature";
import { builder } from "./builder/feature";
import { changes } from "./changes/feature";
import { charts } from "./charts/feature";
import { doctor } from "./doctor/feature";
import { exporting } from "./export/feature";
import { factory } from "./factory/feature";
import { globe } from "./globe/feature";
import { inspector } from "./inspector/feature";
import { layers } from "./layers/feature";
import { navigation } from "./navigation/feature";
import { network } from "./network/feature";
import { overlays } from "./overlays/feature";
import { project } from "./project/feature";
import { replay } from "./replay/feature";
import { services } from "./services/feature";
import { styling } from "./styling/feature";
import { serving } from "./serving/feature";
import { theme } from "./theme/feature";
import { tree } from "./tree/feature";
import { viewport } from "./viewport/feature";
import type { Feature } from "./workspace/feature";

export const FEATURES: Feature[] = [
  project,
  factory,
  layers,
  styling,
  navigation,
  overlays,
  builder,
  exporting,
  serving,
  globe,
  viewport,
  inspector,
  changes,
  tree,
  network,
  charts,
  replay,
  doctor,
  attributes,
  services,
  theme,
];
