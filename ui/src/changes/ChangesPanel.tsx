// The change plan as a live timeline, with the controls that pause and step the engine.
import { Eraser, GitCommitHorizontal, RotateCw, X } from "lucide-react";
import { useMemo, useState } from "react";
import { call, send, useBackend, useSession } from "../api/client";
import type { ChangeRow } from "../api/generated";
import { useLog } from "../api/pull";
import { Divider, IconButton, Spacer, Toolbar } from "../controls/Button";
import { choicesOf, Segmented } from "../controls/inputs";
import { Empty, StateMark } from "../controls/readouts";
import { Table, type Column } from "../controls/Table";
import { timeAxis } from "../controls/timeAxis";
import { Ruler } from "../controls/Waterfall";
import { flyToTile, selectTile, tileKey } from "../tree/tiles";
import { count, milliseconds } from "../units/format";
import { CommandButton } from "../workspace/commands";
import { BarLegend, ChangeBars } from "./ChangeBars";
import { isOpen, linesOf, type Line } from "./grouping";
import { KIND_LOOKS, STATUS_LOOKS } from "./looks";
import "./changes.css";

const SHOWN = {
  all: () => true,
  open: isOpen,
  failed: (change: ChangeRow) => change.status === "failed",
};
const FILTERS = choicesOf<keyof typeof SHOWN>({
  all: "All",
  open: "Open",
  failed: "Failed",
});

export function ChangesPanel() {
  const { paused, selection } = useSession();
  const { rows: changes, forget } = useLog((cursor) =>
    call("changes", { cursor }),
  );
  const [filter, setFilter] = useState<keyof typeof SHOWN>("all");
  const lines = useMemo(
    () => linesOf(changes, SHOWN[filter]),
    [changes, filter],
  );
  const [cursorKey, setCursorKey] = useState<string>();
  const cursor = lines.findIndex((line) => line.key === cursorKey);
  const [range, setRange] = useState([0, 0]);
  const now = useBackend(({ status }) =>
    changes.some(isOpen) ? (status?.now ?? 0) : 0,
  );
  const endOf = (line: Line) => line.ended ?? Math.max(now, line.planned);
  const axis = timeAxis(
    lines.slice(...range).map((line) => [line.planned, endOf(line)]),
  );

  const columns: Column<Line>[] = [
    { title: "Change", width: 170, cell: (line) => <ChangeName line={line} /> },
    {
      title: "Status",
      width: 94,
      cell: (line) => (
        <span className="row">
          <StateMark named look={STATUS_LOOKS[line.status]} />
        </span>
      ),
    },
    {
      title: "Time",
      width: 66,
      numeric: true,
      needs: 480,
      cell: (line) => milliseconds(endOf(line) - line.planned),
    },
    {
      title: "Timeline",
      heading: <Ruler axis={axis} />,
      tip: "The lines in sight; idle time is left out",
      cell: (line) => <ChangeBars line={line} axis={axis} now={endOf(line)} />,
    },
    {
      title: "Actions",
      heading: "",
      width: 28,
      cell: (line) => <ChangeAction line={line} />,
    },
  ];

  return (
    <>
      <Toolbar label="Engine">
        <CommandButton id="engine.pause" kind="quiet">
          {paused ? "Resume" : "Pause"}
        </CommandButton>
        <CommandButton id="engine.stage" kind="quiet">
          Stage
        </CommandButton>
        <CommandButton id="engine.map" kind="quiet">
          Map
        </CommandButton>
        <Divider />
        <Segmented
          label="Show"
          choices={FILTERS}
          value={filter}
          onChange={setFilter}
        />
        <Spacer />
        <IconButton
          icon={Eraser}
          label="Clear ended changes"
          onClick={() => forget((change) => !isOpen(change))}
        />
      </Toolbar>
      <Table
        label="Changes"
        columns={columns}
        total={lines.length}
        row={(index) => lines[index]}
        onRange={(first, shown) => setRange([first, first + shown])}
        cursor={cursor < 0 ? undefined : cursor}
        cursorKey={cursorKey}
        onCursor={(index) => {
          const line = lines[index];
          setCursorKey(line?.key);
          if (line && line.role !== "set") selectTile(line.changes[0].tile);
        }}
        isSelected={(line) =>
          line.role !== "set" &&
          tileKey(line.changes[0].tile) === tileKey(selection?.tile)
        }
        onOpen={(line) => flyToTile(line.changes[0].tile)}
        menu={(line) => [
          {
            label: "Cancel",
            icon: X,
            enabled: line.changes.some(isOpen),
            run: () => cancel(line),
          },
          {
            label: "Retry",
            icon: RotateCw,
            enabled: line.changes.some(canRetry),
            run: () => retry(line),
          },
        ]}
        attributes={(line) => ({
          "data-role": line.role,
          "data-status": line.status,
          "data-kind": line.role === "set" ? undefined : line.changes[0].kind,
        })}
        empty={
          <Empty
            icon={GitCommitHorizontal}
            title={filter === "all" ? "No changes" : `No ${filter} changes`}
          >
            {paused
              ? "Move the camera, then press Stage to plan."
              : "Move the camera to see tiles being added and removed."}
          </Empty>
        }
      />
      <div className="panel-foot">
        {Object.entries(STATUS_LOOKS).map(([status, { label }]) => {
          const total = changes.filter(
            (change) => change.status === status,
          ).length;
          return (
            total > 0 && (
              <span key={status}>
                {count(total)} {label.toLowerCase()}
              </span>
            )
          );
        })}
        <Spacer />
        <BarLegend />
      </div>
    </>
  );
}

function ChangeName({ line: { role, changes } }: { line: Line }) {
  if (role !== "set")
    return (
      <span className={`row change-name ${role}`}>
        <StateMark look={KIND_LOOKS[changes[0].kind]} />
        <span className="clip" data-tip={changes[0].label}>
          {changes[0].label}
        </span>
      </span>
    );
  const total = (kind: ChangeRow["kind"]) =>
    changes.filter((change) => change.kind === kind).length;
  return (
    <span
      className="row change-name set"
      data-tip="These changes complete together, or not at all"
    >
      Change set
      <span className="faint">
        +{total("add")} −{total("remove")}
      </span>
    </span>
  );
}

const canRetry = ({ status }: ChangeRow) =>
  status === "failed" || status === "cancelled";

function cancel({ changes }: Line) {
  // Cancelling one change of a set cancels it all.
  const open = changes.find(isOpen);
  if (open) send("cancelChange", { layer: open.tile.layer, change: open.id });
}

function retry({ changes }: Line) {
  for (const { tile, id } of changes.filter(canRetry))
    send("retryChange", { layer: tile.layer, change: id });
}

function ChangeAction({ line }: { line: Line }) {
  const action = line.changes.some(canRetry)
    ? { icon: RotateCw, label: "Retry", run: retry }
    : line.changes.some(isOpen) && { icon: X, label: "Cancel", run: cancel };
  if (!action) return null;
  return (
    <span className="row">
      <IconButton
        icon={action.icon}
        label={action.label}
        tabIndex={-1}
        onClick={(event) => {
          event.stopPropagation();
          action.run(line);
        }}
      />
    </span>
  );
}
