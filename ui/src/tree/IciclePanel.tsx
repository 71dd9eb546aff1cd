// The whole tree at a glance, as an icicle chart coloured by state or by bytes.
import { ChartNoAxesGantt, ZoomOut } from "lucide-react";
import { useEffect, useRef, useState, type MouseEvent } from "react";
import { useSession } from "../api/client";
import type { IcicleCell, TileRef, TileState } from "../api/generated";
import { useQuery } from "../api/pull";
import { Button, Spacer, Toolbar } from "../controls/Button";
import { Segmented, Select } from "../controls/inputs";
import { Empty, StateMark } from "../controls/readouts";
import { useSize } from "../controls/useSize";
import { activateLayer, useActiveLayer } from "../layers/active";
import { bytes, count, counted } from "../units/format";
import { cellAt, largestBytes, neighbour, paint } from "./icicle";
import { TILE_LOOKS } from "./looks";
import { selectTile } from "./tiles";

const MEASURES = [
  { value: false, label: "State" },
  { value: true, label: "Bytes" },
];
/** While a trace is replayed, it stands in for the layers under this id. */
const REPLAYED_LAYER = 0;

export function IciclePanel() {
  const { replay } = useSession();
  const active = useActiveLayer();
  const layer = replay ? REPLAYED_LAYER : active?.id;
  if (layer === undefined)
    return (
      <Empty icon={ChartNoAxesGantt} title="No tiles">
        Add a layer to see its whole tree at a glance.
      </Empty>
    );
  return <LayerIcicle key={layer} layer={layer} />;
}

function LayerIcicle({ layer }: { layer: number }) {
  const { layers, replay, selection, display } = useSession();
  const [byBytes, setByBytes] = useState(false);
  const [zooms, setZooms] = useState<string[]>([]);
  const root: TileRef = { layer, path: zooms.at(-1) ?? "" };
  const { value: cells } = useQuery("icicle", { root, byBytes });
  const [hovered, setHovered] = useState<IcicleCell>();
  const [measure, size] = useSize();
  const canvas = useRef<HTMLCanvasElement>(null);
  const selected =
    selection?.tile.layer === layer ? selection.tile.path : undefined;
  const chart = { cells: cells ?? [], ...size };

  useEffect(() => {
    if (canvas.current)
      paint(canvas.current, { cells: cells ?? [], ...size }, byBytes, selected);
  }, [cells, size, byBytes, selected, display.dark]);

  const under = ({ nativeEvent }: MouseEvent) =>
    cellAt(chart, nativeEvent.offsetX, nativeEvent.offsetY);
  const select = (cell?: IcicleCell) =>
    cell && selectTile({ layer, path: cell.path });
  const zoomTo = (cell?: IcicleCell) =>
    cell &&
    setZooms(cell.depth === 0 ? zooms.slice(0, -1) : [...zooms, cell.path]);
  const current = chart.cells.find((cell) => cell.path === selected);
  const described = hovered ?? current;

  return (
    <>
      <Toolbar label="Icicle chart">
        {layers.length > 1 && !replay && (
          <Select
            label="Layer"
            choices={layers.map(({ id, name }) => ({ value: id, label: name }))}
            value={layer}
            onChange={activateLayer}
          />
        )}
        <Segmented
          label="Colour by"
          choices={MEASURES}
          value={byBytes}
          onChange={setByBytes}
        />
        <Button
          kind="quiet"
          icon={ZoomOut}
          disabled={zooms.length === 0}
          onClick={() => setZooms(zooms.slice(0, -1))}
        >
          Zoom out
        </Button>
        <Spacer />
        {described ? (
          <span className="row icicle-readout" role="status">
            <span className="clip">{described.label}</span>
            <StateMark named look={TILE_LOOKS[described.state]} />
            {described.bytes > 0 && (
              <span className="quiet">{bytes(described.bytes)}</span>
            )}
          </span>
        ) : (
          <span className="faint icicle-readout">
            Click selects, double-click zooms in
          </span>
        )}
      </Toolbar>
      <div ref={measure} className="icicle">
        <canvas
          ref={canvas}
          role="application"
          aria-label={`Icicle chart of ${counted(chart.cells.length, "tile")}`}
          tabIndex={0}
          onPointerMove={(event) => setHovered(under(event))}
          onPointerLeave={() => setHovered(undefined)}
          onClick={(event) => select(under(event))}
          onDoubleClick={(event) => zoomTo(under(event))}
          onKeyDown={({ key }) => {
            if (key === "Enter") zoomTo(current);
            else if (key.startsWith("Arrow"))
              select(
                current ? neighbour(chart.cells, current, key) : chart.cells[0],
              );
          }}
        />
      </div>
      <div className="panel-foot" aria-label="Legend">
        {byBytes ? (
          <span className="row">
            0 B <span className="bytes-ramp" />{" "}
            {bytes(largestBytes(chart.cells))} in one tile
          </span>
        ) : (
          <StateCounts cells={chart.cells} />
        )}
      </div>
    </>
  );
}

function StateCounts({ cells }: { cells: IcicleCell[] }) {
  return (Object.keys(TILE_LOOKS) as TileState[]).map((state) => {
    const look = TILE_LOOKS[state];
    const total = cells.filter((cell) => cell.state === state).length;
    return (
      total > 0 && (
        <StateMark
          key={state}
          named
          look={{ ...look, label: `${look.label} ${count(total)}` }}
        />
      )
    );
  });
}
