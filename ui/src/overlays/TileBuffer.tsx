// One tile buffer, a square for each slot.
import type { TextureLayer, TileBufferReport } from "../api/generated";
import { bytes, count } from "../units/format";

const USES = {
  current: "This layer",
  other: "Other layers",
  idle: "Kept, not in use",
  free: "Free",
};

interface Props {
  buffer: TileBufferReport;
  layers: TextureLayer[];
  current: number;
}

export function TileBuffer({ buffer, layers, current }: Props) {
  const names = new Map(layers.map(({ layer, name }) => [layer, name]));
  const taken = buffer.slots.filter(Boolean).length;
  return (
    <section aria-label={`${buffer.name} buffer`}>
      <header className="row texture-heading">
        <h3>{buffer.name} buffer</h3>
        <span className="grow faint">
          {count(taken)} of {count(buffer.slots.length)} slots,{" "}
          {bytes(buffer.slotBytes)} each
        </span>
      </header>
      <div className="slots">
        {buffer.slots.map((slot, index) => {
          if (!slot) return <i key={index} className="slot" data-use="free" />;
          const [layer, level, x, y, isInUse] = slot;
          const use = layer === current ? "current" : "other";
          return (
            <i
              key={index}
              className="slot"
              data-use={isInUse ? use : "idle"}
              data-tip={`${names.get(layer) ?? ""} ${level}/${x}/${y}`}
            />
          );
        })}
      </div>
    </section>
  );
}

export function SlotLegend() {
  return (
    <div className="row texture-heading">
      {Object.entries(USES).map(([use, label]) => (
        <span key={use} className="row faint">
          <i className="slot" data-use={use} />
          {label}
        </span>
      ))}
    </div>
  );
}
