// Every feature of the studio. Tabs, menu groups and the status bar follow this order.
import { changes } from "./changes/feature";
import { charts } from "./charts/feature";
import { exporting } from "./export/feature";
import { inspector } from "./inspector/feature";
import { layers } from "./layers/feature";
import { navigation } from "./navigation/feature";
import { network } from "./network/feature";
import { project } from "./project/feature";
import { replay } from "./replay/feature";
import { theme } from "./theme/feature";
import { tree } from "./tree/feature";
import { viewport } from "./viewport/feature";
import type { Feature } from "./workspace/feature";

export const FEATURES: Feature[] = [
  project,
  layers,
  navigation,
  exporting,
  viewport,
  inspector,
  changes,
  tree,
  network,
  charts,
  replay,
  theme,
];
