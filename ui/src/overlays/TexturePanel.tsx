// The virtual texture: its layers, its tile buffers slot by slot, and one layer's index.
import { Grid3x3 } from "lucide-react";
import { useState } from "react";
import type { TextureLayer } from "../api/generated";
import { useQuery } from "../api/pull";
import { Spacer, Toolbar } from "../controls/Button";
import { Badge, Empty } from "../controls/readouts";
import { Table, type Column } from "../controls/Table";
import { ABSENT, bytes, count, counted } from "../units/format";
import { IndexLevels } from "./IndexLevels";
import { SlotLegend, TileBuffer } from "./TileBuffer";
import "./overlays.css";

function Level({ level, finestLevel, dropped }: TextureLayer) {
  return (
    <span className="row">
      {level ?? ABSENT} <span className="faint">of {finestLevel}</span>
      {dropped > 0 && (
        <Badge tone="pending" tip="Levels given up to fit the quota">
          −{dropped}
        </Badge>
      )}
    </span>
  );
}

const figure = (
  title: string,
  tip: string,
  of: (layer: TextureLayer) => number,
  needs?: number,
): Column<TextureLayer> => ({
  title,
  tip,
  needs,
  width: 60,
  numeric: true,
  cell: (layer) => count(of(layer)),
});

const COLUMNS: Column<TextureLayer>[] = [
  { title: "Layer", cell: ({ name }) => <span className="clip">{name}</span> },
  {
    title: "Level",
    tip: "The finest in use, and the raster's own",
    width: 92,
    cell: (layer) => <Level {...layer} />,
  },
  figure("In use", "Tiles that the view needs", (layer) => layer.wanted),
  figure("Loading", "Tiles on their way", (layer) => layer.loading, 380),
  figure("Failed", "Tiles that cannot be read", (layer) => layer.failed, 440),
  figure("Evicted", "Tiles dropped to make room", (layer) => layer.evictions),
];

export function TexturePanel() {
  const [chosen, choose] = useState<number | null>(null);
  const { value: report } = useQuery("virtualTexture", { layer: chosen });
  if (!report) return null;
  const layers = report.layers.toReversed();
  const cursor = Math.max(
    0,
    layers.findIndex(({ layer }) => layer === chosen),
  );
  const current = layers[cursor];
  if (!current)
    return (
      <Empty icon={Grid3x3} title="No raster is shown">
        Add a GeoTIFF or a tile service to see its tiles come and go.
      </Empty>
    );
  return (
    <>
      <Toolbar label="Virtual texture">
        <span data-figure="memory">
          {bytes(report.usedBytes)}{" "}
          <span className="faint">
            of {bytes(report.quotaBytes)}, {bytes(report.allocatedBytes)}{" "}
            allocated
          </span>
        </span>
        <Spacer />
        <span className="faint" data-figure="draws">
          {counted(report.drawCalls, "draw call")}
        </span>
      </Toolbar>
      <div className="texture-parts">
        <div className="texture-layers">
          <Table
            label="Raster layers"
            columns={COLUMNS}
            total={layers.length}
            row={(index) => layers[index]}
            cursor={cursor}
            onCursor={(index) => choose(layers[index]?.layer ?? null)}
          />
        </div>
        <div className="scroll stack texture-maps" tabIndex={0}>
          <IndexLevels name={current.name} index={report.index} />
          {report.buffers.map((buffer) => (
            <TileBuffer
              key={buffer.name}
              buffer={buffer}
              layers={layers}
              current={current.layer}
            />
          ))}
          <SlotLegend />
        </div>
      </div>
    </>
  );
}
