// What each repair does, in the order in which they are offered.
import type { Fix } from "../api/generated";

export const FIXES: Record<Fix, string> = {
  volumes: "Refit volumes",
  errors: "Recompute errors",
  "accessor-bounds": "Correct accessor bounds",
  normals: "Normalise normals",
  alignment: "Correct alignment",
  extensions: "Complete extension lists",
  spelling: "Use the standard's spelling",
  names: "Match the case of names",
  "up-axis": "Turn contents upright",
  upgrade: "Upgrade 1.0 to 1.1",
  height: "Shift height",
};

export const ALL_FIXES = Object.keys(FIXES) as Fix[];
