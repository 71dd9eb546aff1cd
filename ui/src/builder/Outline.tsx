// The composed tiles as a tree, with the ways to add, move and delete one.
import {
  ArrowDown,
  ArrowUp,
  CircleAlert,
  FilePlus2,
  IndentDecrease,
  IndentIncrease,
  Plus,
  SquareDashed,
  Trash2,
} from "lucide-react";
import { useRef } from "react";
import { send } from "../api/client";
import type {
  ComposedRow,
  CompositionView,
  TileEdit,
  TileFault,
} from "../api/generated";
import { Divider, IconButton, Spacer, Toolbar } from "../controls/Button";
import { StateMark, type Look } from "../controls/readouts";
import { Table } from "../controls/Table";
import { attempt } from "../controls/Toasts";
import { counted, metres } from "../units/format";
import { drawArea } from "../viewport/area";
import { chooseContents, editTile, ROOT, takeTile } from "./editing";
import { indicesOf, isWithin, nameOf, parentOf } from "./paths";
import { SCHEME_NAMES } from "./SchemeStep";

const BROKEN: Look = {
  label: "Breaks a rule",
  tone: "failed",
  icon: CircleAlert,
};
const INDENT = 12;
const ROOMY_DEPTH = 8;

function holding({ scheme, contents, children }: ComposedRow): string {
  if (scheme.type !== "explicit") return SCHEME_NAMES[scheme.type];
  const names = contents.map((uri) =>
    uri.replace(/^.*\/(?=[^/]*\/[^/]*$)/, ""),
  );
  return (
    names.join(", ") ||
    (children ? counted(children, "child", "children") : "empty")
  );
}

interface OutlineProps {
  layer: number;
  view: CompositionView;
  faults: TileFault[];
}

export function Outline({ layer, view: { rows, tile }, faults }: OutlineProps) {
  const { path } = tile;
  const dragged = useRef<string>(undefined);
  const edit = (change: TileEdit, at = path) =>
    editTile({ layer, path: at }, "outline", change);
  const moveTo = (parent: string, index: number, at = path) =>
    edit({ type: "reparent", parent, index }, at);
  const rowAt = (wanted: string) => rows.find((row) => row.path === wanted);
  const parent = parentOf(path);
  const [index = 0, parentIndex] = indicesOf(path).reverse();
  const elder = rowAt(`${parent}/children/${index - 1}`);
  const isClosed = tile.scheme.type !== "explicit";
  const draw = async () => {
    const area = await drawArea();
    if (area) edit({ type: "add", input: null, area });
  };
  const addFiles = async () => {
    for (const input of await chooseContents("files"))
      edit({ type: "add", input, area: null });
  };
  return (
    <>
      <Toolbar label="Tiles">
        <IconButton
          icon={Plus}
          label="Add a child"
          disabled={isClosed}
          onClick={() => edit({ type: "add", input: null, area: null })}
        />
        <IconButton
          icon={SquareDashed}
          label="Draw a child"
          disabled={isClosed}
          onClick={() => attempt(draw)}
        />
        <IconButton
          icon={FilePlus2}
          label="Add children from files or tilesets…"
          disabled={isClosed}
          onClick={() => attempt(addFiles)}
        />
        <Divider />
        <IconButton
          icon={ArrowUp}
          label="Move before its sibling"
          disabled={!elder}
          onClick={() => moveTo(parent, index - 1)}
        />
        <IconButton
          icon={ArrowDown}
          label="Move after its sibling"
          disabled={path === ROOT || !rowAt(`${parent}/children/${index + 1}`)}
          onClick={() => moveTo(parent, index + 1)}
        />
        <IconButton
          icon={IndentDecrease}
          label="Move out of its parent"
          disabled={parentIndex === undefined}
          onClick={() => moveTo(parentOf(parent), (parentIndex ?? 0) + 1)}
        />
        <IconButton
          icon={IndentIncrease}
          label="Move under its sibling"
          disabled={!elder}
          onClick={() => elder && moveTo(elder.path, elder.children)}
        />
        <Spacer />
        <IconButton
          icon={Trash2}
          label="Delete tile"
          disabled={path === ROOT}
          onClick={() => edit({ type: "delete" })}
        />
      </Toolbar>
      <div className="builder-outline">
        <Table<ComposedRow>
          label="Composed tiles"
          role="treegrid"
          total={rows.length}
          row={(at) => rows[at]}
          cursor={rows.findIndex((row) => row.path === path)}
          onCursor={(at) => takeTile(layer, rows[at]?.path ?? ROOT)}
          onOpen={(row) =>
            send("flyTo", {
              target: { type: "tile", tile: { layer, path: row.path } },
            })
          }
          onKey={(key, row) => {
            if (key === "Delete") edit({ type: "delete" }, row.path);
            return key === "Delete";
          }}
          attributes={(row) => ({
            "aria-level": row.depth + 1,
            draggable: row.path !== ROOT,
            onDragStart: () => (dragged.current = row.path),
            onDragEnd: () => (dragged.current = undefined),
            onDragOver: (event) => {
              if (dragged.current && !isWithin(row.path, dragged.current))
                event.preventDefault();
            },
            onDrop: () =>
              dragged.current &&
              moveTo(row.path, row.children, dragged.current),
          })}
          columns={[
            {
              title: "Tile",
              cell: (row) => (
                <span
                  className="row"
                  style={{
                    paddingLeft: INDENT * Math.min(row.depth, ROOMY_DEPTH),
                  }}
                >
                  {faults.some(
                    (fault) => fault.blocking && fault.path === row.path,
                  ) && <StateMark look={BROKEN} />}
                  {nameOf(row.path)}
                  <span className="clip faint">{holding(row)}</span>
                </span>
              ),
            },
            {
              title: "Error",
              width: 62,
              numeric: true,
              cell: (row) => metres(row.error),
            },
          ]}
        />
      </div>
    </>
  );
}
