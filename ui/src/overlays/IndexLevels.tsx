// One layer's part of the index: a small map of the tiles in use for each level, finest first.
import type { IndexEntry, IndexState } from "../api/generated";
import type { Tone } from "../controls/readouts";

const STATES: Record<IndexState, { label: string; tone: Tone }> = {
  resident: { label: "Resident", tone: "drawn" },
  loading: { label: "Loading", tone: "loading" },
  empty: { label: "Null tile", tone: "idle" },
  absent: { label: "Parent shown", tone: "pending" },
  failed: { label: "Failed", tone: "failed" },
};
/** Pixels: the most that a level's map is high or wide, and the most that a tile is. */
const [MAP_SIDE, TILE_SIDE] = [84, 14];

function LevelMap({ level, tiles }: { level: number; tiles: IndexEntry[] }) {
  const ends = (axis: "x" | "y") => {
    const first = Math.min(...tiles.map((tile) => tile[axis]));
    return [first, Math.max(...tiles.map((tile) => tile[axis])) - first + 1];
  };
  const [[left = 0, columns = 1], [top = 0, rows = 1]] = [ends("x"), ends("y")];
  const side = Math.min(TILE_SIDE, MAP_SIDE / Math.max(columns, rows));
  return (
    <figure aria-label={`Level ${level}`}>
      <svg style={{ width: columns * side, height: rows * side }}>
        {tiles.map(({ x, y, state }) => (
          <rect
            key={`${x}/${y}`}
            x={(x - left) * side}
            y={(y - top) * side}
            width={Math.max(1, side - 1)}
            height={Math.max(1, side - 1)}
            data-tone={STATES[state].tone}
            data-tip={`${level}/${x}/${y}: ${STATES[state].label}`}
          />
        ))}
      </svg>
      <figcaption className="faint">{level}</figcaption>
    </figure>
  );
}

export function IndexLevels(props: { name: string; index: IndexEntry[] }) {
  const { name, index } = props;
  const levels = [...new Set(index.map(({ level }) => level))].toReversed();
  const seen = Object.entries(STATES).filter(([state]) =>
    index.some((entry) => entry.state === state),
  );
  return (
    <section aria-label="Index">
      <header className="row texture-heading">
        <h3>Index</h3>
        <span className="grow clip faint">{name}, by level</span>
        {seen.map(([state, { label, tone }]) => (
          <span key={state} className="row faint">
            <i className="slot" data-tone={tone} />
            {label}
          </span>
        ))}
      </header>
      <div className="index-levels">
        {levels.length === 0 && <p className="faint">None of it is in view.</p>}
        {levels.map((level) => (
          <LevelMap
            key={level}
            level={level}
            tiles={index.filter((entry) => entry.level === level)}
          />
        ))}
      </div>
    </section>
  );
}
