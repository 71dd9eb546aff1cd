// The tile tree. The backend unfolds and filters it; this panel only holds the rows in sight.
import { ChevronRight, ListTree, SearchX } from "lucide-react";
import { useEffect, useRef, useState } from "react";
import { call, currentSession, send, useSession } from "../api/client";
import type { TreeFilter, TreeRow } from "../api/generated";
import { usePull } from "../api/pull";
import { Button, Toolbar } from "../controls/Button";
import { choicesOf, SearchInput, Select } from "../controls/inputs";
import { Empty, StateMark } from "../controls/readouts";
import { Table, type Column } from "../controls/Table";
import { attempt } from "../controls/Toasts";
import { bytes, counted, number } from "../units/format";
import { showInTree, useTreeFilter } from "./filter";
import { TILE_LOOKS } from "./looks";
import { flyToTile, tileKey, tileMenu } from "./tiles";
import "./tree.css";

const FILTERS = choicesOf<TreeFilter>({
  all: "All",
  drawn: "Drawn",
  loading: "Loading",
  failed: "Failed",
});
/** Rows are asked for in blocks of this many, with one to spare on each side. */
const BLOCK = 20;
const INDENT = 9;

export function TreePanel() {
  const { display, layers, replay } = useSession();
  const { filter, search } = useTreeFilter();
  useEffect(() => send("filterTree", { filter, search }), [filter, search]);

  const [range, setRange] = useState({ offset: 0, count: 3 * BLOCK });
  const { value: page, refresh } = usePull(
    async () => {
      const selection = tileKey(currentSession().selection?.tile);
      return { ...(await call("treeRows", range)), selection };
    },
    JSON.stringify([range, filter, search]),
  );
  const rowAt = (index: number) => page?.rows[index - page.offset];

  // Keys can repeat faster than the backend answers, so the cursor runs ahead of the selection.
  const [ahead, setAhead] = useState<{ index: number; key?: string }>();
  const moves = useRef(0);
  if (ahead && ahead.key === page?.selection) setAhead(undefined);
  const moveTo = async (index: number) => {
    const move = ++moves.current;
    setAhead({ index });
    const row =
      rowAt(index) ??
      (await call("treeRows", { offset: index, count: 1 })).rows[0];
    if (move !== moves.current) return;
    setAhead(row && { index, key: tileKey(row.tile) });
    if (row) await call("select", { tile: row.tile });
  };
  const cursor = ahead?.index ?? page?.selected ?? undefined;

  const unfold = ({ tile }: TreeRow, open: boolean, deep = false) =>
    attempt(() => call("unfold", { tile, open, deep }).then(refresh));
  const onKey = (key: string, row: TreeRow) => {
    if (key === "*") unfold(row, true, true);
    else if (key === "ArrowRight" && row.foldable && !row.open)
      unfold(row, true);
    else if (key === "ArrowRight" && row.foldable)
      attempt(() => moveTo((cursor ?? 0) + 1));
    else if (key === "ArrowLeft" && row.foldable && row.open)
      unfold(row, false);
    else if (key === "ArrowLeft") attempt(() => selectParent(row));
    else return false;
    return true;
  };

  // Deep in a tree, indentation starts at the shallowest row near, to leave room for names.
  const outdent = Math.min(...(page?.rows.map((row) => row.depth) ?? []));
  const columns: Column<TreeRow>[] = [
    {
      title: "Tile",
      cell: (row) => (
        <TileName
          row={row}
          indent={(row.depth - outdent) * INDENT}
          unfold={unfold}
        />
      ),
    },
    {
      title: "Error",
      heading: "Error m",
      tip: "Geometric error, in metres",
      width: 50,
      numeric: true,
      needs: 280,
      cell: (row) => number(row.error),
    },
    {
      title: "SSE",
      heading: display.factorOne ? "SSE" : "SSE px",
      tip: "Screen-space error now; bright where it is above the maximum",
      width: 46,
      numeric: true,
      cell: ({ sse }) => (
        <span
          className={
            (sse ?? Infinity) > display.maxSse ? "above-limit" : "faint"
          }
        >
          {number(sse ?? Infinity)}
        </span>
      ),
    },
    {
      title: "Size",
      width: 54,
      numeric: true,
      needs: 240,
      cell: (row) => bytes(row.bytes),
    },
  ];

  return (
    <>
      <Toolbar label="Tree filter">
        <SearchInput
          label="Search tiles"
          placeholder="Path or content URI"
          value={search}
          onChange={(search) => useTreeFilter.setState({ search })}
        />
        <Select
          label="Show"
          choices={FILTERS}
          value={filter}
          onChange={(filter) => useTreeFilter.setState({ filter })}
        />
      </Toolbar>
      <Table
        label="Tiles"
        role="treegrid"
        columns={columns}
        total={page?.total ?? 0}
        row={rowAt}
        onRange={(first, count) => {
          const offset = Math.max(0, Math.floor(first / BLOCK) - 1) * BLOCK;
          setRange({ offset, count: (Math.ceil(count / BLOCK) + 3) * BLOCK });
        }}
        cursor={cursor}
        cursorKey={ahead?.index ?? page?.selection}
        onCursor={(index) => attempt(() => moveTo(index))}
        onOpen={(row) => flyToTile(row.tile)}
        onKey={onKey}
        menu={tileMenu}
        attributes={(row) => ({
          "aria-level": row.depth + 1,
          "aria-expanded": row.foldable ? row.open : undefined,
          "data-state": row.state,
          "data-path": row.tile.path,
        })}
        empty={
          page &&
          (filter !== "all" || search !== "" ? (
            <Empty
              icon={SearchX}
              title="No tile matches"
              action={
                <Button onClick={() => showInTree("all")}>
                  Show all tiles
                </Button>
              }
            >
              External tilesets and subtrees are searched once they have loaded.
            </Empty>
          ) : (
            <Empty icon={ListTree} title="No tiles">
              {layers.length > 0 || replay
                ? "The tree appears once a layer is open."
                : "Add a layer to see its tile tree."}
            </Empty>
          ))
        }
      />
      <p className="panel-foot">{counted(page?.total ?? 0, "row")}</p>
    </>
  );
}

async function selectParent({ tile }: TreeRow) {
  const { parent } = await call("inspect", { tile });
  if (parent) await call("select", { tile: parent });
}

interface TileNameProps {
  row: TreeRow;
  indent: number;
  unfold: (row: TreeRow, open: boolean, deep: boolean) => void;
}

function TileName({ row, indent, unfold }: TileNameProps) {
  return (
    <span
      className="row tile-name"
      style={{ paddingLeft: `min(${indent}px, 100% - 108px)` }}
    >
      <button
        type="button"
        tabIndex={-1}
        aria-label={row.open ? "Fold" : "Unfold"}
        style={{ visibility: row.foldable ? undefined : "hidden" }}
        onMouseDown={(event) => event.preventDefault()}
        onDoubleClick={(event) => event.stopPropagation()}
        onClick={(event) => {
          event.stopPropagation();
          unfold(row, !row.open, event.altKey || event.shiftKey);
        }}
      >
        <ChevronRight
          aria-hidden
          className={row.open ? "twist open" : "twist"}
        />
      </button>
      <StateMark look={TILE_LOOKS[row.state]} />
      <span className="clip" data-tip={row.label}>
        {row.label}
      </span>
    </span>
  );
}
