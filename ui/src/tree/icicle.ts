// Lays out and paints the icicle chart: a band for each level, a cell under its parent for each tile.
import type { IcicleCell } from "../api/generated";
import { token } from "../theme/feature";
import { TILE_LOOKS } from "./looks";

const TALLEST_BAND = 30;
const NARROWEST_LABELLED = 44;

export interface Icicle {
  cells: IcicleCell[];
  width: number;
  height: number;
}

function bandHeight({ cells, height }: Icicle): number {
  const levels =
    cells.reduce((deepest, cell) => Math.max(deepest, cell.depth), 0) + 1;
  return Math.min(TALLEST_BAND, height / levels);
}

const covers = (cell: IcicleCell, along: number) =>
  cell.start <= along && along < cell.start + cell.width;

export function cellAt(
  chart: Icicle,
  x: number,
  y: number,
): IcicleCell | undefined {
  const depth = Math.floor(y / bandHeight(chart));
  return chart.cells.find(
    (cell) => cell.depth === depth && covers(cell, x / chart.width),
  );
}

/** The cell that an arrow key leads to. */
export function neighbour(
  cells: IcicleCell[],
  from: IcicleCell,
  key: string,
): IcicleCell | undefined {
  const band = (depth: number) =>
    cells
      .filter((cell) => cell.depth === depth)
      .sort((a, b) => a.start - b.start);
  const middle = (cell: IcicleCell) => cell.start + cell.width / 2;
  if (key === "ArrowUp")
    return band(from.depth - 1).find((cell) => covers(cell, middle(from)));
  if (key === "ArrowDown")
    return band(from.depth + 1).find((cell) => covers(from, middle(cell)));
  if (key === "ArrowRight")
    return band(from.depth).find((cell) => cell.start > from.start);
  if (key === "ArrowLeft")
    return band(from.depth).findLast((cell) => cell.start < from.start);
  return undefined;
}

export const largestBytes = (cells: IcicleCell[]) =>
  cells.reduce((most, cell) => Math.max(most, cell.bytes), 0);

export function paint(
  canvas: HTMLCanvasElement,
  chart: Icicle,
  byBytes: boolean,
  selected?: string,
) {
  canvas.width = chart.width * devicePixelRatio;
  canvas.height = chart.height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  if (!pen) return;
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = `500 10.5px ${token("font")}`;
  pen.textBaseline = "middle";
  const colours = new Map<string, string>();
  const colour = (name: string) =>
    colours.get(name) ?? colours.set(name, token(name)).get(name) ?? "";
  const band = bandHeight(chart);
  const largest = largestBytes(chart.cells);

  for (const cell of chart.cells) {
    const [x, y, full] = [
      cell.start * chart.width,
      Math.round(cell.depth * band),
      cell.width * chart.width,
    ];
    const [width, height] = [
      full > 3 ? full - 1 : full,
      Math.round((cell.depth + 1) * band) - y - 1,
    ];
    const absent = byBytes
      ? cell.bytes === 0
      : cell.state === "cold" || cell.state === "empty";
    pen.fillStyle = colour(
      absent ? "idle" : byBytes ? "accent" : TILE_LOOKS[cell.state].tone,
    );
    pen.globalAlpha = absent
      ? 0.2
      : byBytes
        ? 0.3 + (0.7 * cell.bytes) / largest
        : 1;
    pen.fillRect(x, y, width, height);
    const strong = pen.globalAlpha > 0.75;
    pen.globalAlpha = 1;
    if (
      width >= NARROWEST_LABELLED &&
      height >= 12 &&
      pen.measureText(cell.label).width < width - 8
    ) {
      pen.fillStyle = colour(
        !strong ? "text" : byBytes ? "on-accent" : "on-state",
      );
      pen.fillText(cell.label, x + 5, y + height / 2 + 0.5);
    }
    if (cell.path === selected) {
      pen.strokeStyle = colour("text");
      pen.lineWidth = 2;
      pen.strokeRect(x + 1, y + 1, Math.max(1, width - 2), height - 2);
    }
  }
}
