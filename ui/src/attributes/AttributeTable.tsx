// A layer's features, each once: to sort, query, fly to and save.
import {
  ArrowDown,
  ArrowUp,
  Copy,
  Download,
  Eye,
  Highlighter,
  Scan,
  SearchX,
  SquareDashed,
  TriangleAlert,
} from "lucide-react";
import { useState } from "react";
import { call, send } from "../api/client";
import { editLayer } from "../api/edits";
import type {
  FeatureColumn,
  FeatureQuery,
  FeatureRow,
  Layer,
} from "../api/generated";
import { IconButton, Toolbar } from "../controls/Button";
import { copy } from "../controls/CopyButton";
import { MenuButton, type MenuItems } from "../controls/Menu";
import { Empty, Notice, Progress, StateMark } from "../controls/readouts";
import { Table, type Column } from "../controls/Table";
import { attempt, notify } from "../controls/Toasts";
import { useSize } from "../controls/useSize";
import { spelledProgress } from "../export/JobDialog";
import { saveAs } from "../files/choose";
import { fileNameFor } from "../files/paths";
import { FilterInput } from "../styling/FilterInput";
import { highlight } from "../styling/rules";
import { count, counted } from "../units/format";
import { drawArea } from "../viewport/area";
import { usePage } from "./usePage";
import "./attributes.css";

/** Pixels. Columns that do not fit are reached by the scroll bar below, a whole one at a time. */
const ID_WIDTH = 150;
const LEAST_WIDTH = 104;

const FORMATS = [
  { name: "CSV", extension: "csv" },
  { name: "GeoJSON", extension: "geojson" },
];

const EVERYTHING: FeatureQuery = {
  filter: "",
  area: null,
  styled: false,
  sort: null,
  descending: false,
};

function flyTo({ target }: FeatureRow) {
  if (target) send("flyTo", { target });
  else notify("info", "This feature has no geometry in these tiles");
}

const rowMenu = (row: FeatureRow): MenuItems => [
  {
    label: "Fly to feature",
    icon: Scan,
    enabled: row.target !== null,
    run: () => flyTo(row),
  },
  { label: "Copy id", icon: Copy, run: () => copy(row.id) },
  {
    label: "Copy row",
    icon: Copy,
    run: () => copy([row.id, ...row.cells].join("\t")),
  },
];

export function AttributeTable({ layer }: { layer: Layer }) {
  const [query, setQuery] = useState(EVERYTHING);
  const [cursor, setCursor] = useState<number>();
  const [scrolled, setScrolled] = useState(0);
  const [measure, { width }] = useSize();
  const { page, problem, onRange } = usePage(layer, query);
  const found = page?.type === "rows" ? page : undefined;
  const refine = (fields: Partial<FeatureQuery>) => {
    setQuery((latest) => ({ ...latest, ...fields }));
    setCursor(0);
  };

  const properties = found?.columns ?? [];
  const fitting = Math.max(1, Math.floor((width - ID_WIDTH) / LEAST_WIDTH));
  const beyond = Math.max(0, properties.length - fitting);
  const first = Math.min(beyond, Math.round(scrolled / LEAST_WIDTH));
  const columns: Column<FeatureRow>[] = [
    {
      title: "Feature",
      width: ID_WIDTH,
      cell: (row) => <span className="quiet">{row.id}</span>,
    },
    ...properties.slice(first, first + fitting).map((column, index) => ({
      title: column.name,
      numeric: column.numeric,
      heading: <Heading column={column} query={query} refine={refine} />,
      cell: (row: FeatureRow) =>
        row.cells[first + index] ?? <span className="faint">null</span>,
    })),
  ];
  return (
    <div className="panel attributes" ref={measure}>
      <QueryBar
        layer={layer}
        names={properties.map(({ name }) => name)}
        query={query}
        refine={refine}
      />
      {problem && <Notice severity="error" {...problem} />}
      {page?.type === "reading" && (
        <div className="empty">
          <p>{spelledProgress(page.progress)}</p>
          <Progress
            label="Reading features"
            fraction={page.progress.fraction}
          />
        </div>
      )}
      {found && (
        <>
          <Table
            label="Features"
            columns={columns}
            total={found.total}
            row={(index) => found.rows[index - found.offset]}
            onRange={onRange}
            cursor={cursor}
            cursorKey={JSON.stringify([cursor, query])}
            onCursor={setCursor}
            onOpen={flyTo}
            menu={rowMenu}
            empty={
              <Empty icon={SearchX} title="No features">
                {found.all > 0
                  ? "Loosen the filter or the area."
                  : "This layer's tiles hold none."}
              </Empty>
            }
          />
          {beyond > 0 && (
            <div
              className="column-scroller"
              aria-label="More columns"
              onScroll={(event) => setScrolled(event.currentTarget.scrollLeft)}
            >
              <div style={{ width: width + beyond * LEAST_WIDTH }} />
            </div>
          )}
          <footer className="panel-foot">
            <span>
              {found.total < found.all && `${count(found.total)} of `}
              {counted(found.all, "feature")} in {layer.name}
            </span>
            {found.warnings.length > 0 ? (
              <span
                className="clip"
                data-tip={found.warnings.slice(0, 8).join("\n")}
              >
                <StateMark
                  named
                  look={{
                    label: found.warnings[0] ?? "",
                    tone: "pending",
                    icon: TriangleAlert,
                  }}
                />
              </span>
            ) : (
              <span className="clip">Double-click one to fly to it</span>
            )}
          </footer>
        </>
      )}
    </div>
  );
}

interface Querying {
  query: FeatureQuery;
  refine: (fields: Partial<FeatureQuery>) => void;
}

/** Sorts up, then down, then not at all. */
function Heading({
  column: { name },
  query,
  refine,
}: Querying & { column: FeatureColumn }) {
  const isSorted = query.sort === name;
  const Arrow = query.descending ? ArrowDown : ArrowUp;
  return (
    <button
      type="button"
      className="row sorter"
      data-tip={`Sort by ${name}`}
      onClick={() =>
        refine({
          sort: isSorted && query.descending ? null : name,
          descending: isSorted && !query.descending,
        })
      }
    >
      <span className="clip">{name}</span>
      {isSorted && <Arrow aria-hidden />}
    </button>
  );
}

function QueryBar({
  layer,
  names,
  query,
  refine,
}: Querying & { layer: Layer; names: string[] }) {
  const draw = async () => {
    const area = await drawArea();
    if (area) refine({ area: area.bounds });
  };
  const areas = (): MenuItems => [
    {
      label: "Everywhere",
      checked: query.area === null,
      run: () => refine({ area: null }),
    },
    {
      label: "What is in view",
      run: () =>
        attempt(async () => refine({ area: await call("viewArea", {}) })),
    },
    { label: "Draw an area", run: () => attempt(draw) },
  ];
  const save = (format: (typeof FORMATS)[number]) =>
    saveAs(
      `Save as ${format.name}`,
      `${fileNameFor(layer.name)}-features`,
      format,
      async (path, replace) => {
        const saved = await call("saveFeatures", {
          layer: layer.id,
          query,
          path,
          replace,
        });
        notify("success", {
          message: `Saved ${counted(saved, "feature")}`,
          place: path,
        });
      },
    );
  const highlightFound = () =>
    editLayer(layer, ({ style }) => ({
      style: {
        ...style,
        steps: [...style.steps, { enabled: true, ...highlight(query.filter) }],
      },
    }));
  return (
    <Toolbar label="Query">
      <FilterInput
        layer={layer}
        names={names}
        label="Filter"
        placeholder="Filter, such as height > 20 AND name LIKE 'A%'"
        value={query.filter}
        onChange={(filter) => refine({ filter })}
      />
      <MenuButton
        named
        label={query.area ? "In an area" : "Everywhere"}
        icon={SquareDashed}
        items={areas}
      />
      <IconButton
        icon={Eye}
        label="Only what the style shows"
        pressed={query.styled}
        onClick={() => refine({ styled: !query.styled })}
      />
      <IconButton
        icon={Highlighter}
        label="Highlight the filter's features"
        disabled={query.filter === "" || layer.settings.styleFile !== null}
        onClick={highlightFound}
      />
      <MenuButton
        named
        label="Save"
        icon={Download}
        items={() =>
          FORMATS.map((format) => ({
            label: `As ${format.name}…`,
            run: () => attempt(() => save(format)),
          }))
        }
      />
    </Toolbar>
  );
}
