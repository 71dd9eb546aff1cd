// The Earth in the viewport: its projection, the base map, and the view of how maps are cut.
import { Earth, Map } from "lucide-react";
import { editDisplay } from "../api/edits";
import type { Feature } from "../workspace/feature";

export const globe: Feature = {
  commands: ({ display: { projection, basemap, subdivision } }) => [
    {
      id: "view.flatMap",
      title: "Flat map (Web Mercator)",
      icon: Map,
      shortcut: "P",
      menu: ["View", 0],
      checked: projection === "mercator",
      run: () =>
        editDisplay({
          projection: projection === "globe" ? "mercator" : "globe",
        }),
    },
    {
      id: "view.basemap",
      title: "Base map",
      icon: Earth,
      shortcut: "Shift+P",
      menu: ["View", 0],
      checked: basemap,
      run: () => editDisplay({ basemap: !basemap }),
    },
    {
      id: "view.subdivision",
      title: "Subdivision of maps",
      menu: ["View", 1],
      checked: subdivision,
      run: () => editDisplay({ subdivision: !subdivision }),
    },
  ],
};
