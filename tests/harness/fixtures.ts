// Small synthetic inputs whose contents the tests know by construction.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

export function write(path: string, content: string | Buffer | object): string {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(
    path,
    typeof content === "string" || Buffer.isBuffer(content)
      ? content
      : JSON.stringify(content),
  );
  return path;
}

/** `side` × `side` square footprints from `origin`. Each has `height` 10 and `roof` 60. */
export function footprints(
  side: number,
  origin: [number, number] = [5, 52],
  step = 0.0004,
) {
  const features = Array.from({ length: side * side }, (_, index) => {
    const [x, y] = [
      origin[0] + (index % side) * step,
      origin[1] + Math.floor(index / side) * step,
    ];
    const size = step * 0.8;
    const ring = [
      [x, y],
      [x + size, y],
      [x + size, y + size],
      [x, y + size],
      [x, y],
    ];
    return {
      type: "Feature",
      id: index,
      properties: { name: `Block <b>${index}</b>`, height: 10, roof: 60 },
      geometry: { type: "Polygon", coordinates: [ring] },
    };
  });
  return { type: "FeatureCollection", features };
}

/** A glTF of two triangles: a level square around (`east`, `north`), in glTF's Y-up frame. */
function square(east: number, north: number, half: number): Buffer {
  const corners = [
    [-1, -1],
    [1, -1],
    [1, 1],
    [-1, -1],
    [1, 1],
    [-1, 1],
  ] as const;
  const positions = Buffer.from(
    new Float32Array(
      corners.flatMap(([x, y]) => [east + x * half, 0, -(north + y * half)]),
    ).buffer,
  );
  const gltf = {
    asset: { version: "2.0" },
    scene: 0,
    scenes: [{ nodes: [0] }],
    nodes: [{ mesh: 0 }],
    meshes: [{ primitives: [{ attributes: { POSITION: 0 }, material: 0 }] }],
    materials: [
      {
        pbrMetallicRoughness: {
          baseColorFactor: [1, 0, 0, 1],
          metallicFactor: 0,
        },
      },
    ],
    accessors: [
      {
        bufferView: 0,
        componentType: 5126,
        count: 6,
        type: "VEC3",
        min: [east - half, 0, -north - half],
        max: [east + half, 0, half - north],
      },
    ],
    bufferViews: [{ buffer: 0, byteLength: positions.length }],
    buffers: [{ byteLength: positions.length }],
  };
  const text = JSON.stringify(gltf);
  const json = Buffer.from(text.padEnd(Math.ceil(text.length / 4) * 4));
  const words = (...values: number[]) =>
    Buffer.from(new Uint32Array(values).buffer);
  const length = 28 + json.length + positions.length;
  return Buffer.concat([
    Buffer.from("glTF"),
    words(2, length, json.length),
    Buffer.from("JSON"),
    json,
    words(positions.length),
    Buffer.from("BIN\0"),
    positions,
  ]);
}

/** East, north and up on the equator at longitude 0, as a column-major transform. */
const AT_NULL_ISLAND = [0, 1, 0, 0, 0, 0, 1, 0, 1, 0, 0, 0, 6378137, 0, 0, 1];

const flatBox = (east: number, north: number, half: number) => ({
  box: [east, north, 0, half, 0, 0, 0, half, 0, 0, 0, 1],
});

/**
 * An explicit REPLACE quadtree of red squares, 1,000 m wide, at 0° 0°: 21 tiles in three levels
 * with errors 400, 4 and 0. Framed whole, the four middle tiles are drawn. Contents are named
 * `r.glb`, `r0.glb` … `r33.glb`; quarter 0 is south-west, 1 south-east, 2 north-west.
 */
export function quadtree(folder: string): string {
  const errors = [400, 4, 0];
  const tile = (
    name: string,
    east: number,
    north: number,
    half: number,
  ): object => {
    write(join(folder, `${name}.glb`), square(east, north, half));
    const geometricError = errors[name.length - 1];
    const quarter = (index: number) =>
      tile(
        `${name}${index}`,
        east + (index % 2 ? half : -half) / 2,
        north + (index > 1 ? half : -half) / 2,
        half / 2,
      );
    return {
      boundingVolume: flatBox(east, north, half),
      geometricError,
      content: { uri: `${name}.glb` },
      metadata: { class: "tile", properties: { code: name } },
      children: geometricError ? [0, 1, 2, 3].map(quarter) : undefined,
    };
  };
  return write(join(folder, "tileset.json"), {
    asset: { version: "1.1" },
    schema: {
      id: "squares",
      classes: { tile: { properties: { code: { type: "STRING" } } } },
    },
    geometricError: 4000,
    root: {
      ...tile("r", 0, 0, 500),
      refine: "REPLACE",
      transform: AT_NULL_ISLAND,
    },
  });
}

/** A full implicit quadtree without contents: (4^levels − 1) / 3 tiles. */
export function implicitQuadtree(folder: string, levels: number): string {
  write(join(folder, "0.0.0.json"), {
    tileAvailability: { constant: 1 },
    childSubtreeAvailability: { constant: 0 },
  });
  return write(join(folder, "tileset.json"), {
    asset: { version: "1.1" },
    geometricError: 4000,
    root: {
      boundingVolume: flatBox(0, 0, 500),
      geometricError: 100,
      refine: "ADD",
      transform: AT_NULL_ISLAND,
      implicitTiling: {
        subdivisionScheme: "QUADTREE",
        subtreeLevels: levels,
        availableLevels: levels,
        subtrees: { uri: "{level}.{x}.{y}.json" },
      },
    },
  });
}
