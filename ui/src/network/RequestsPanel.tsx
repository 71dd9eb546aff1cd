// Every read from a layer's source, newest first.
import {
  ArrowDownUp,
  Check,
  CircleSlash,
  Copy,
  Database,
  Eraser,
} from "lucide-react";
import { useMemo, useState } from "react";
import { call } from "../api/client";
import type { RequestRow } from "../api/generated";
import { useLog } from "../api/pull";
import { IconButton, Spacer, Toolbar } from "../controls/Button";
import { copy } from "../controls/CopyButton";
import { choicesOf, SearchInput, Segmented } from "../controls/inputs";
import { Empty, StateMark, type Look } from "../controls/readouts";
import { Table, type Column } from "../controls/Table";
import { timeAxis, type Span } from "../controls/timeAxis";
import { Bar, Ruler } from "../controls/Waterfall";
import { TILE_LOOKS } from "../tree/looks";
import { ABSENT, bytes, count, counted, milliseconds } from "../units/format";

const hasFailed = (request: RequestRow) =>
  request.failure !== null && !request.cancelled;

const SHOWN = {
  all: () => true,
  uncached: (request: RequestRow) => !request.cached,
  failed: hasFailed,
};
const FILTERS = choicesOf<keyof typeof SHOWN>({
  all: "All",
  uncached: "Not cached",
  failed: "Failed",
});

const spanOf = ({ started, ended }: RequestRow): Span => [started, ended];

function lookOf(request: RequestRow): Look {
  const status = request.httpStatus?.toString();

  if (request.cancelled)
    return { label: "Cancelled", tone: "idle", icon: CircleSlash };
  if (hasFailed(request))
    return { ...TILE_LOOKS.failed, label: status ?? "Failed" };
  if (request.cached) return { label: "Cached", tone: "idle", icon: Database };
  return { label: status ?? "Done", tone: "drawn", icon: Check };
}

/** The end of an address tells requests apart, so where room is short its start gives way. */
function Address({ request: { uri, failure } }: { request: RequestRow }) {
  const nameStart =
    uri.lastIndexOf("/", uri.replace(/\?.*/, "").length - 1) + 1;
  return (
    <span
      className="address mono"
      data-tip={[uri, failure ?? []].flat().join("\n")}
    >
      <bdi>
        <span className="faint">{uri.slice(0, nameStart)}</span>
        {uri.slice(nameStart)}
      </bdi>
    </span>
  );
}

export function RequestsPanel() {
  const { rows: requests, forget } = useLog((cursor) =>
    call("requests", { cursor }),
  );
  const [filter, setFilter] = useState<keyof typeof SHOWN>("all");
  const [search, setSearch] = useState("");
  const rows = useMemo(
    () =>
      requests
        .filter(
          (request) =>
            SHOWN[filter](request) &&
            request.uri.toLowerCase().includes(search.toLowerCase()),
        )
        .reverse(),
    [requests, filter, search],
  );
  const [cursorKey, setCursorKey] = useState<string>();
  const cursor = rows.findIndex((request) => request.key === cursorKey);
  const [range, setRange] = useState([0, 0]);
  const axis = timeAxis(rows.slice(...range).map(spanOf));

  const columns: Column<RequestRow>[] = [
    {
      title: "URI",
      cell: (request) => <Address request={request} />,
    },
    {
      title: "Result",
      width: 92,
      cell: (request) => (
        <span className="row">
          <span className="row" data-tip={request.failure}>
            <StateMark named look={lookOf(request)} />
          </span>
          {request.retries > 0 && (
            <span
              className="faint"
              data-tip={`Tried ${request.retries + 1} times`}
            >
              ×{request.retries + 1}
            </span>
          )}
        </span>
      ),
    },
    {
      title: "Size",
      width: 60,
      numeric: true,
      cell: (request) => (request.bytes > 0 ? bytes(request.bytes) : ABSENT),
    },
    {
      title: "Time",
      width: 66,
      numeric: true,
      cell: (request) => milliseconds(request.ended - request.started),
    },
    {
      title: "Timeline",
      heading: <Ruler axis={axis} />,
      needs: 480,
      cell: (request) => (
        <div className="track">
          <Bar
            axis={axis}
            span={spanOf(request)}
            data-tone={lookOf(request).tone}
          />
        </div>
      ),
    },
  ];

  return (
    <>
      <Toolbar label="Request filter">
        <SearchInput
          label="Search requests"
          value={search}
          onChange={setSearch}
        />
        <Segmented
          label="Show"
          choices={FILTERS}
          value={filter}
          onChange={setFilter}
        />
        <Spacer />
        <IconButton
          icon={Eraser}
          label="Clear requests"
          onClick={() => forget(() => true)}
        />
      </Toolbar>
      <Table
        label="Requests"
        columns={columns}
        total={rows.length}
        row={(index) => rows[index]}
        onRange={(first, shown) => setRange([first, first + shown])}
        cursor={cursor < 0 ? undefined : cursor}
        cursorKey={cursorKey}
        onCursor={(index) => setCursorKey(rows[index]?.key)}
        menu={({ uri }) => [
          { label: "Copy URI", icon: Copy, run: () => copy(uri) },
        ]}
        empty={
          <Empty
            icon={ArrowDownUp}
            title={requests.length > 0 ? "No request matches" : "No requests"}
          >
            Reads from the network, from files and from the tiler appear here.
          </Empty>
        }
      />
      <p className="panel-foot">
        <span>{counted(rows.length, "request")}</span>
        <span>
          {bytes(rows.reduce((sum, request) => sum + request.bytes, 0))}
        </span>
        <span>
          {count(rows.filter((request) => request.cached).length)} cached
        </span>
        <span>{count(rows.filter(hasFailed).length)} failed</span>
      </p>
    </>
  );
}
