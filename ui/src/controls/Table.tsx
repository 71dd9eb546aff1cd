// A table of any length. Only the rows in sight exist, and their data may arrive late.
import {
  useEffect,
  useEffectEvent,
  useId,
  useLayoutEffect,
  useRef,
  useState,
  type ComponentProps,
  type CSSProperties,
  type KeyboardEvent,
  type ReactNode,
} from "react";
import type { Anchor } from "./Floating";
import { Menu, type MenuItems } from "./Menu";
import { ROW_HEIGHT, rowWindow, scrollToRow } from "./rowWindow";
import { useSize } from "./useSize";
import "./table.css";

export interface Column<Row> {
  title: string;
  /** Replaces the title in the heading. */
  heading?: ReactNode;
  tip?: string;
  /** Pixels; without it the column takes what is left. */
  width?: number;
  numeric?: boolean;
  /** The column is left out of a table narrower than this. */
  needs?: number;
  cell: (row: Row) => ReactNode;
}

interface TableProps<Row> {
  label: string;
  role?: "grid" | "treegrid";
  columns: Column<Row>[];
  total: number;
  /** `undefined` for a row that has not arrived. */
  row: (index: number) => Row | undefined;
  /** Told which rows are in sight, so that they can be fetched. */
  onRange?: (first: number, count: number) => void;
  /** The row that has the keyboard. */
  cursor?: number;
  /** The cursor is scrolled into sight when this changes; by default, when the cursor does. */
  cursorKey?: string | number;
  onCursor?: (index: number) => void;
  /** Which rows show as selected; by default the cursor's. */
  isSelected?: (row: Row) => boolean;
  /** Double-click or Enter. */
  onOpen?: (row: Row) => void;
  /** Other keys on the cursor's row; true where the key was used. */
  onKey?: (key: string, row: Row) => boolean;
  menu?: (row: Row) => MenuItems;
  attributes?: (
    row: Row,
  ) => ComponentProps<"div"> & Record<`data-${string}`, string | undefined>;
  /** Shown in place of no rows. */
  empty?: ReactNode;
}

export function Table<Row>(props: TableProps<Row>) {
  const { total, cursor, cursorKey = cursor, onCursor } = props;
  const id = useId();
  const scroller = useRef<HTMLDivElement>(null);
  const [measure, size] = useSize();
  const [scrollTop, setScrollTop] = useState(0);
  const [menu, setMenu] = useState<{ anchor: Anchor; items: MenuItems }>();
  const { first, count, offset, scrollHeight } = rowWindow(
    total,
    size.height,
    scrollTop,
  );
  const columns = props.columns.filter(
    (column) => size.width >= (column.needs ?? 0),
  );
  const widths = columns
    .map(({ width }) => (width ? `${width}px` : "minmax(0, 1fr)"))
    .join(" ");

  const reportRange = useEffectEvent(() => props.onRange?.(first, count));
  useEffect(() => reportRange(), [first, count]);

  const showCursor = useEffectEvent(() => {
    const element = scroller.current;
    if (!element || cursor === undefined || size.height === 0) return;
    element.scrollTop = scrollToRow(
      cursor,
      total,
      size.height,
      element.scrollTop,
    );
    setScrollTop(element.scrollTop);
  });
  const laidOut = size.height > 0;
  const cursorExists = cursor !== undefined && cursor < total;
  useLayoutEffect(() => showCursor(), [cursorKey, cursorExists, laidOut]);
  // A panel that was hidden comes back scrolled to its top, without a scroll event.
  useLayoutEffect(() => setScrollTop(scroller.current?.scrollTop ?? 0), [size]);

  const onKeyDown = (event: KeyboardEvent) => {
    if (
      event.target !== event.currentTarget ||
      event.ctrlKey ||
      event.altKey ||
      event.metaKey
    )
      return;
    const at = cursor ?? -1;
    const page = Math.max(1, count - 2);
    const row = props.row(at);
    const target = {
      ArrowDown: at + 1,
      ArrowUp: at - 1,
      PageDown: at + page,
      PageUp: at - page,
      Home: 0,
      End: total - 1,
    }[event.key];
    if (target !== undefined && onCursor && total > 0)
      onCursor(Math.max(0, Math.min(total - 1, target)));
    else if (row && event.key === "Enter") props.onOpen?.(row);
    else if (
      row &&
      props.menu &&
      (event.key === "ContextMenu" || (event.key === "F10" && event.shiftKey))
    ) {
      const element =
        document.getElementById(`${id}-${at}`) ?? event.currentTarget;
      setMenu({
        anchor: element.getBoundingClientRect(),
        items: props.menu(row),
      });
    } else if (!row || !props.onKey?.(event.key, row)) return;
    event.preventDefault();
  };

  const renderRow = (index: number) => {
    const row = props.row(index);
    if (!row)
      return <div key={index} className="table-row awaited" aria-hidden />;
    return (
      <div
        key={index}
        id={`${id}-${index}`}
        role="row"
        className={`table-row${index === cursor ? " cursor" : ""}`}
        aria-rowindex={index + 2}
        aria-selected={props.isSelected?.(row) ?? index === cursor}
        onClick={() => onCursor?.(index)}
        onDoubleClick={() => props.onOpen?.(row)}
        onContextMenu={(event) => {
          if (!props.menu) return;
          event.preventDefault();
          onCursor?.(index);
          setMenu({
            anchor: new DOMRect(event.clientX, event.clientY),
            items: props.menu(row),
          });
        }}
        {...props.attributes?.(row)}
      >
        {columns.map((column, place) => (
          <div
            key={place}
            role="gridcell"
            data-column={column.title}
            className={column.numeric ? "numeric" : undefined}
          >
            {column.cell(row)}
          </div>
        ))}
      </div>
    );
  };

  return (
    <>
      <div
        className="table"
        role={props.role ?? "grid"}
        aria-label={props.label}
        aria-rowcount={total + 1}
        aria-activedescendant={
          cursor === undefined ? undefined : `${id}-${cursor}`
        }
        tabIndex={0}
        onKeyDown={onKeyDown}
        style={
          { "--columns": widths, "--row": `${ROW_HEIGHT}px` } as CSSProperties
        }
      >
        <div className="table-row table-head" role="row">
          {columns.map((column, place) => (
            <div
              key={place}
              role="columnheader"
              aria-label={
                column.heading === undefined ? undefined : column.title
              }
              data-tip={column.tip}
              className={column.numeric ? "numeric" : undefined}
            >
              {column.heading ?? column.title}
            </div>
          ))}
        </div>
        <div className="table-frame" ref={measure}>
          <div
            ref={scroller}
            className="table-body"
            onScroll={(event) => setScrollTop(event.currentTarget.scrollTop)}
          >
            <div style={{ height: scrollHeight }}>
              <div
                className="table-window"
                role="rowgroup"
                style={{ height: Math.min(size.height, scrollHeight) }}
              >
                <div style={{ marginTop: offset }} />
                {Array.from({ length: count }, (_, at) =>
                  renderRow(first + at),
                )}
              </div>
            </div>
            {total === 0 && props.empty}
          </div>
        </div>
      </div>
      {menu && (
        <Menu
          label={props.label}
          {...menu}
          onClose={() => setMenu(undefined)}
        />
      )}
    </>
  );
}
