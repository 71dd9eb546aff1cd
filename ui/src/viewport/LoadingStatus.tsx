// The status bar's account of what is drawn and what is still loading.
import { Pause } from "lucide-react";
import { useSession, useStatus } from "../api/client";
import { StateMark, type Look } from "../controls/readouts";
import { showInTree } from "../tree/filter";
import { SETTLED, TILE_LOOKS } from "../tree/looks";
import { bytes, count, counted } from "../units/format";

const PAUSED: Look = { label: "Paused", tone: "pending", icon: Pause };

export function LoadingStatus() {
  const { adapter, paused } = useSession();
  const status = useStatus();
  if (!status) return null;
  const busy = {
    ...TILE_LOOKS.loading,
    label: status.loading > 0 ? `Loading ${count(status.loading)}` : "Working",
  };
  return (
    <>
      {status.failed > 0 && (
        <button
          type="button"
          data-tip="Show them in the tile tree"
          onClick={() => showInTree("failed")}
        >
          <StateMark
            named
            look={{
              ...TILE_LOOKS.failed,
              label: `${count(status.failed)} failed`,
            }}
          />
        </button>
      )}
      <span data-status="drawn">{counted(status.drawn, "tile")}</span>
      {(status.triangles > 0 || status.points === 0) && (
        <span data-status="triangles">
          {counted(status.triangles, "triangle")}
        </span>
      )}
      {status.points > 0 && (
        <span data-status="points">{counted(status.points, "point")}</span>
      )}
      <span
        data-tip={`Tiles in memory: ${bytes(status.cpuBytes)} main, ${bytes(status.gpuBytes)} graphics\n${"Ok" in adapter ? adapter.Ok : ""}`}
      >
        {bytes(status.cpuBytes + status.gpuBytes)}
      </span>
      <span
        className="activity"
        data-status="activity"
        data-frames={status.frames}
      >
        <StateMark
          named
          look={paused ? PAUSED : status.settled ? SETTLED : busy}
        />
      </span>
    </>
  );
}
