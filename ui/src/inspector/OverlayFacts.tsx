// How one raster lies on the selected tile.
import type { OverlayState, TileOverlay } from "../api/generated";
import { ExtentFacts, Fact, Facts } from "../controls/readouts";
import { count, counted } from "../units/format";

const STATES: Record<OverlayState, string> = {
  placeholder: "Placeholder, until its vertices are known",
  region: "From its region",
  vertices: "From its vertices",
  outside: "Outside the raster",
};

export function OverlayFacts({ overlay }: { overlay: TileOverlay }) {
  const { level, cuts, wanted, loaded } = overlay;
  return (
    <Facts>
      <Fact name="Rectangle">{STATES[overlay.state]}</Fact>
      <ExtentFacts degrees={overlay.rectangle} decimals={6} />
      <Fact name="Projection">{overlay.projection}</Fact>
      <Fact name="Target pixels">
        {overlay.targetPixels?.map(count).join(" × ")}
      </Fact>
      <Fact name="Raster level">{level}</Fact>
      <Fact name="Subdivided">{cuts > 0 && counted(cuts, "time")}</Fact>
      <Fact name="Raster tiles">
        {wanted > 0 && `${count(loaded)} of ${count(wanted)} loaded`}
      </Fact>
    </Facts>
  );
}
