// How the active layer differs from an earlier tileset: tile by tile, and level by level.
import { Eraser, GitCompare, Minus, Pencil, Plus } from "lucide-react";
import { useState } from "react";
import { call, send } from "../api/client";
import type { Comparison, TileDiff } from "../api/generated";
import { askText } from "../controls/askText";
import { Button, IconButton, Spacer, Toolbar } from "../controls/Button";
import { Empty, StateMark, type Look } from "../controls/readouts";
import { Table, type Column } from "../controls/Table";
import { attempt } from "../controls/Toasts";
import { choosePaths } from "../files/choose";
import { useActiveLayer } from "../layers/active";
import { ABSENT, bytes, count } from "../units/format";
import { pointAt, useFindings } from "./findings";
import { resultOf, Running } from "./Running";

const LOOKS = {
  added: { label: "Added", tone: "drawn", icon: Plus },
  removed: { label: "Removed", tone: "removing", icon: Minus },
  changed: { label: "Changed", tone: "pending", icon: Pencil },
} satisfies Record<string, Look>;
const KINDS = ["added", "removed", "changed"] as const;

type Row = TileDiff & { kind: keyof typeof LOOKS };

const size = (value: number) => (value > 0 ? bytes(value) : ABSENT);

const COLUMNS: Column<Row>[] = [
  {
    title: "Change",
    width: 90,
    cell: ({ kind }) => <StateMark named look={LOOKS[kind]} />,
  },
  {
    title: "Tile",
    cell: ({ tile, contents, aspects }) => (
      <span data-tip={tile}>
        <span className="mono">{contents[0] ?? tile}</span>{" "}
        <span className="faint">{aspects.join(", ")}</span>
      </span>
    ),
  },
  {
    title: "Before",
    width: 64,
    numeric: true,
    cell: (row) => size(row.bytes[0]),
  },
  {
    title: "After",
    width: 64,
    numeric: true,
    cell: (row) => size(row.bytes[1]),
  },
];

const title = "Compare with an earlier tileset";
const askFile = async () => (await choosePaths({ kind: "file", title }))[0];
const askUrl = () => askText({ title, label: "URL", verb: "Compare" });

export function ComparePanel() {
  const active = useActiveLayer();
  const { comparison: work } = useFindings();
  const comparison = resultOf(work);
  const compareWith = (asked: () => Promise<string | undefined>) =>
    attempt(async () => {
      const before = await asked();
      if (before && active) await call("compare", { layer: active.id, before });
    });

  return (
    <>
      <Toolbar label="Compare">
        <span className="clip quiet doctor-name">{active?.name} against</span>
        <Button disabled={!active} onClick={() => compareWith(askFile)}>
          A file…
        </Button>
        <Button disabled={!active} onClick={() => compareWith(askUrl)}>
          A URL…
        </Button>
        <Spacer />
        <IconButton
          icon={Eraser}
          label="Clear comparison"
          disabled={!work}
          onClick={() => send("clearComparison", {})}
        />
      </Toolbar>
      {work && <Running work={work} />}
      {work && comparison && <Differences layer={work.layer} {...comparison} />}
      {!work && (
        <Empty icon={GitCompare} title="Nothing compared yet">
          Choose an earlier tileset.json or package to see what changed since.
        </Empty>
      )}
    </>
  );
}

function Differences(props: Comparison & { layer: number }) {
  const { layer, diff, counts, before } = props;
  const [cursor, setCursor] = useState<number>();
  const rows = KINDS.flatMap((kind) =>
    diff[kind].map((tile) => ({ ...tile, kind })),
  );
  const choose = (index: number) => {
    const row = rows[index];
    if (!row) return;
    setCursor(index);
    pointAt(layer, {
      tile: row.kind === "removed" ? null : row.tile,
      fault: { volume: row.volume, other: null, points: [] },
    });
  };
  return (
    <>
      <div className="doctor-halves">
        <div className="doctor-tiles">
          <Table
            label="Differing tiles"
            columns={COLUMNS}
            total={rows.length}
            row={(index) => rows[index]}
            cursor={cursor}
            onCursor={choose}
            empty={
              <Empty icon={GitCompare} title="No tile differs">
                Both have the same tiles, with the same contents.
              </Empty>
            }
          />
        </div>
        <div className="scroll">
          <table className="doctor-grid" aria-label="Levels">
            <thead>
              <tr>
                <th scope="col">Level</th>
                <th scope="col">Tiles</th>
                <th scope="col">Size</th>
              </tr>
            </thead>
            <tbody>
              {diff.levels.map((level, depth) => (
                <tr key={depth}>
                  <th scope="row">{depth}</th>
                  <td>{level.tiles.map((n) => count(n)).join(" → ")}</td>
                  <td>{level.bytes.map(size).join(" → ")}</td>
                </tr>
              ))}
            </tbody>
          </table>
        </div>
      </div>
      <p className="panel-foot">
        {KINDS.map((kind, index) => (
          <span key={kind}>
            {count(counts[index])} {kind}
          </span>
        ))}
        <span>{count(diff.unchanged)} unchanged</span>
        {diff.members.length > 0 && <span>also {diff.members.join(", ")}</span>}
        <span className="clip">since {before}</span>
      </p>
    </>
  );
}
