// The status bar's true values of the topmost raster under the pointer.
import { useEffect, useState } from "react";
import { call, useBackend, useSession } from "../api/client";
import type { RasterValues } from "../api/generated";
import { coalesced } from "../api/pull";
import { isRaster } from "./look";
import "./overlays.css";

export function PointerValues() {
  return useSession().layers.some(isRaster) && <Values />;
}

function Values() {
  const [found, setFound] = useState<RasterValues | null>(null);
  useEffect(() => {
    const read = coalesced(async () => {
      const [lon, lat] = useBackend.getState().status?.cursor ?? [];
      setFound(
        lon === undefined || lat === undefined
          ? null
          : await call("rasterValues", { lon, lat }).catch(() => null),
      );
    });
    return useBackend.subscribe((now, before) => {
      const moved =
        now.status?.cursor?.join() !== before.status?.cursor?.join();
      if (moved || now.status?.settled !== before.status?.settled) read();
    });
  }, []);
  if (!found) return null;
  return (
    <span className="clip pointer-values" data-status="values">
      <span className="faint">{found.name}</span>{" "}
      {found.bands.map(({ value }) => value).join(", ")}
    </span>
  );
}
