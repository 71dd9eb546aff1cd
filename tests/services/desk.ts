// Runs `tegel` without blocking, so that a server in this process can answer it, and reads its pictures.
import assert from "node:assert/strict";
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { test } from "node:test";
import { built, Sandbox } from "../harness/programs.js";

export interface Result {
  count: number;
  kind: string;
  bounds: number[];
  copyright: string;
  warnings: string[];
  layers: { name: string }[];
  service: { version: string; layers: Record<string, unknown>[] };
  features: number;
  triangles: number;
  valid: boolean;
}

export interface Found {
  id: string;
  properties: Record<string, unknown>;
  geometry: { coordinates: unknown[] };
}

type Rgb = [number, number, number];
export const RED: Rgb = [255, 0, 0];
export const BLUE: Rgb = [0, 0, 255];

/** The words of a line, where each interpolated value is one word. */
export const words = (parts: TemplateStringsArray, ...values: string[]) =>
  parts.flatMap((part, index) => [
    ...part.split(/\s+/).filter(Boolean),
    ...values.slice(index, index + 1),
  ]);

/** The centres of a picture's pixels that have this colour. */
export function pixelsOf(file: string, colour: Rgb): [number, number][] {
  const picture = execFileSync(
    "convert",
    [file, "-depth", "8", "-type", "TrueColorAlpha", "pam:-"],
    {
      maxBuffer: 1 << 26,
    },
  );
  const start = picture.indexOf("ENDHDR\n") + 7;
  const header = picture.toString("ascii", 0, start);
  const width = Number(/WIDTH (\d+)/.exec(header)?.[1]);
  const found: [number, number][] = [];
  for (let index = 0; start + 4 * index < picture.length; index++) {
    const at = start + 4 * index;
    const isNear = colour.every(
      (part, channel) => Math.abs((picture[at + channel] ?? 0) - part) < 60,
    );
    if (isNear && (picture[at + 3] ?? 0) > 127)
      found.push([(index % width) + 0.5, Math.floor(index / width) + 0.5]);
  }
  return found;
}

export const mean = (points: number[][]) =>
  [0, 1].map(
    (axis) =>
      points.reduce((sum, point) => sum + (point[axis] ?? NaN), 0) /
      points.length,
  );

/** Asserts that two longitudes and latitudes are within so many metres. */
export function assertNear(found: number[], wanted: number[], metres: number) {
  const [[x = NaN, y = NaN], [lon = 0, lat = 0]] = [found, wanted];
  const narrowing = Math.cos((lat * Math.PI) / 180);
  const away = Math.hypot((x - lon) * narrowing, y - lat) * 111_320;
  assert.ok(
    away <= metres,
    `${found.join()} is ${away} m from ${wanted.join()}`,
  );
}

export class Desk extends Sandbox {
  async run(args: string[]) {
    const child = spawn(built("tegel"), args, {
      cwd: this.folder,
      env: this.env,
    });
    const output = { stdout: "", stderr: "" };
    for (const name of ["stdout", "stderr"] as const)
      child[name].setEncoding("utf8").on("data", (text: string) => {
        output[name] += text;
      });
    const [code] = (await once(child, "close")) as [number];
    assert.doesNotMatch(output.stderr, /panicked|internal error/);
    return { code, ...output };
  }

  async json(args: string[]): Promise<Result & { said: string }> {
    const { code, stdout, stderr } = await this.run([...args, "--json"]);
    assert.equal(code, 0, `tegel ${args.join(" ")}\n${stderr}`);
    return { ...(JSON.parse(stdout) as Result), said: stderr };
  }

  /** Expects exit 2 with this on standard error, and gives all that is there. */
  async refuses(args: string[], message: RegExp): Promise<string> {
    const { code, stderr } = await this.run(args);
    assert.equal(code, 2, stderr);
    assert.match(stderr, message);
    return stderr;
  }

  private outputs = 0;

  /** The features that `tegel query` finds, with their geometry. */
  async features(args: string[]): Promise<Found[]> {
    const file = this.path(`found-${this.outputs++}.geojson`);
    await this.json(["query", ...args, "-o", file]);
    return (JSON.parse(readFileSync(file, "utf8")) as { features: Found[] })
      .features;
  }

  /** The middle of the vertices of the one feature that is found. */
  async placeOfFeature(args: string[]): Promise<number[]> {
    const [only, ...others] = await this.features(args);
    assert.ok(
      only && others.length === 0,
      `${args.join(" ")}: not one feature`,
    );
    const numbers = JSON.stringify(only.geometry.coordinates);
    const corners = new Set(numbers.match(/\[[^[\]]+\]/g));
    return mean([...corners].map((corner) => JSON.parse(corner) as number[]));
  }

  /** The middle of a colour in an export of zoom 16, as longitude and latitude. */
  async placeOfColour(args: string[], colour = RED): Promise<number[]> {
    const out = `tiles-${this.outputs++}`;
    await this.json([
      ...words`build --format xyz --zoom 16-16 -o ${out}`,
      ...args,
    ]);
    const pixels = readdirSync(this.path(out, "16")).flatMap((column) =>
      readdirSync(this.path(out, "16", column)).flatMap((row) =>
        pixelsOf(this.path(out, "16", column, row), colour).map(([x, y]) => [
          (parseInt(column) + x / 256) / 2 ** 16,
          (parseInt(row) + y / 256) / 2 ** 16,
        ]),
      ),
    );
    const [x = NaN, y = NaN] = mean(pixels);
    const lat = Math.atan(Math.sinh(Math.PI * (1 - 2 * y)));
    return [360 * x - 180, (lat * 180) / Math.PI];
  }

  /** How many pixels differ by more than a twentieth between two pictures. */
  differing(first: string, second: string): number {
    const options = words`-channel RGBA -metric AE -fuzz 5%`;
    const run = spawnSync("compare", [...options, first, second, "null:"]);
    return parseFloat(run.stderr.toString());
  }

  /** A square picture on nothing, from straight above a place. */
  async picture(
    args: string[],
    [lon, lat]: number[],
    height: number,
    side = 200,
  ) {
    const file = this.path(`picture-${this.outputs++}.png`);
    const view = `${lon ?? 0},${lat ?? 0},${height},0,-90`;
    const result = await this.json([
      ...words`render --no-basemap --size ${`${side}x${side}`} --view ${view} -o ${file}`,
      ...args,
    ]);
    return { file, ...result };
  }
}

/** A test with a folder, a home and so a cache of its own. */
export function deskTest(name: string, body: (desk: Desk) => Promise<void>) {
  test(name, async () => {
    const desk = new Desk();
    await body(desk).finally(() => desk.remove());
  });
}
