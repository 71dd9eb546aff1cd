// Generated from the workbench's Rust types by `UPDATE_TYPES=1 cargo test`. Do not edit.

/**
 * A way to authenticate. It holds only references to secrets, so it is safe in a project file.
 */
export type Auth = { "kind": "bearer", 
/**
 * The token.
 */
token: SecretRef, } | { "kind": "basic", 
/**
 * The user name.
 */
user: string, 
/**
 * The password.
 */
password: SecretRef, } | { "kind": "header-key", 
/**
 * The header's name.
 */
name: string, 
/**
 * The key.
 */
key: SecretRef, } | { "kind": "query-key", 
/**
 * The parameter's name.
 */
name: string, 
/**
 * The key.
 */
key: SecretRef, } | { "kind": "client-credentials", 
/**
 * The token endpoint.
 */
tokenUrl: string, 
/**
 * The client's identifier.
 */
clientId: string, 
/**
 * The client's secret.
 */
clientSecret: SecretRef, 
/**
 * Space-separated scopes to ask for.
 */
scope: string | null, };

/**
 * A named camera.
 */
export type Bookmark = { name: string, pose: CameraPose, };

/**
 * Where the camera is.
 */
export type CameraPose = { 
/**
 * Whether `position` is longitude, latitude and height, rather than x, y and z.
 */
onEarth: boolean, position: [number, number, number], 
/**
 * Degrees clockwise from north.
 */
heading: number, 
/**
 * Degrees; -90 looks straight down.
 */
pitch: number, };

/**
 * Middlewares in the order in which they run.
 */
export type Chain = { 
/**
 * The version of this format, which is 1. A later one is refused.
 */
version: number, 
/**
 * Its steps. A later colour or size replaces an earlier one; filters and opacities accumulate.
 */
steps: Array<StyleStep>, };

/**
 * What a change does.
 */
export type ChangeKind = "add" | "preload" | "remove" | "refresh";

/**
 * One change. Times are milliseconds on the studio's clock.
 */
export type ChangeRow = { key: string, 
/**
 * For cancel and retry.
 */
id: number, 
/**
 * Changes of one set complete together.
 */
set: string | null, tile: TileRef, label: string, kind: ChangeKind, status: ChangeStatus, planned: number, started: number | null, ended: number | null, phases: Phases, failure: string | null, };

/**
 * Where a change stands.
 */
export type ChangeStatus = "pending" | "inProgress" | "completed" | "cancelled" | "failed";

/**
 * What a tile's colour shows.
 */
export type ColorBy = "material" | "tile" | "depth" | "error" | "screenSpaceError" | "state" | "loadOrder" | "bytes";

/**
 * Something that the page asks of the backend.
 */
export type Command = { "type": "hello", } | { "type": "readPreference", key: string, } | { "type": "writePreference", key: string, value: JsonValue, } | { "type": "listFolder", path: string | null, } | { "type": "upload", name: string, offset: number, base64: string, } | { "type": "newProject", } | { "type": "openProject", path: string, } | { "type": "saveProjectAs", path: string, replace: boolean, } | { "type": "undo", } | { "type": "redo", } | { "type": "addInput", input: string, } | { "type": "removeLayer", layer: number, } | { "type": "renameLayer", layer: number, name: string, } | { "type": "moveLayer", layer: number, index: number, } | { "type": "relinkLayer", layer: number, input: string, } | { "type": "setLayerSettings", layer: number, settings: LayerSettings, gesture: string | null, } | { "type": "reloadLayer", layer: number, } | { "type": "storeSecret", name: string, secret: string, } | { "type": "export", layers: Array<number>, path: string, replace: boolean, } | { "type": "cancelJob", job: number, } | { "type": "resize", width: number, height: number, pixelRatio: number, } | { "type": "input", input: ViewportInput, } | { "type": "flyTo", target: FlyTarget, } | { "type": "setDisplay", display: Display, } | { "type": "setTool", tool: Tool, } | { "type": "setBookmarks", bookmarks: Array<Bookmark>, } | { "type": "treeRows", offset: number, count: number, } | { "type": "unfold", tile: TileRef, open: boolean, deep: boolean, } | { "type": "filterTree", filter: TreeFilter, search: string, } | { "type": "icicle", root: TileRef, byBytes: boolean, } | { "type": "select", tile: TileRef | null, } | { "type": "inspect", tile: TileRef, } | { "type": "changes", cursor: number, } | { "type": "requests", cursor: number, } | { "type": "pause", paused: boolean, } | { "type": "step", phase: Phase, } | { "type": "cancelChange", layer: number, change: number, } | { "type": "retryChange", layer: number, change: number, } | { "type": "setConditions", conditions: Conditions, } | { "type": "startRecording", layer: number, } | { "type": "stopRecording", } | { "type": "seekReplay", step: number, } | { "type": "saveTrace", path: string, replace: boolean, } | { "type": "closeReplay", };

/**
 * Simulated conditions, for every source. Exports ignore them.
 */
export type Conditions = { latencyMs: number, 
/**
 * Null for no limit.
 */
megabitsPerSecond: number | null, 
/**
 * From 0 to 1.
 */
failureRate: number, offline: boolean, 
/**
 * For tiles, CPU and GPU together, shared by the layers.
 */
memoryMegabytes: number, };

/**
 * One content of a tile.
 */
export type ContentDetails = { uri: string, 
/**
 * Null until it has been loaded.
 */
loaded: LoadedContent | null, httpStatus: number | null, failure: string | null, };

/**
 * How the viewport draws. The backend draws the legend, labels and compass itself.
 */
export type Display = { dark: boolean, colorBy: ColorBy, tileVolumes: boolean, contentVolumes: boolean, wireframe: boolean, labels: boolean, 
/**
 * Tiles are selected for the camera as it was when this was switched on.
 */
frozen: boolean, 
/**
 * The maximum screen-space error.
 */
maxSse: number, 
/**
 * Errors as `geometricError / distance` instead of pixels.
 */
factorOne: boolean, isolate: Isolate | null, };

/**
 * What dragging does.
 */
export type Drag = "pan" | "orbit";

/**
 * Something that the backend tells the page.
 */
export type Event = { "type": "session", session: Session, } | { "type": "status", status: Status, } | { "type": "problem", problem: Problem, };

/**
 * What an export holds.
 */
export type ExportReport = { 
/**
 * Tiles in the tree.
 */
tiles: number, 
/**
 * Tiles with content.
 */
contents: number, 
/**
 * Features that Tegel tiled, each once.
 */
features: number, 
/**
 * Their triangles, at full detail.
 */
triangles: number, 
/**
 * Their points, at full detail.
 */
points: number, 
/**
 * The size of all files.
 */
bytes: number, 
/**
 * Features that had nothing to draw.
 */
skipped: number, 
/**
 * Files that were kept from the export that this one replaced.
 */
reused: number, 
/**
 * What the user should know.
 */
warnings: Array<string>, };

/**
 * A property of a source's features.
 */
export type Field = { 
/**
 * As the source spells it.
 */
name: string, 
/**
 * The kind of its values.
 */
type: FieldType, 
/**
 * The number of features in which it is not null.
 */
count: number, 
/**
 * The least and greatest number.
 */
range: [number, number] | null, 
/**
 * A few distinct values.
 */
samples: Array<JsonValue>, };

/**
 * The kind of a field's values.
 */
export type FieldType = "empty" | "boolean" | "integer" | "number" | "text" | "mixed";

/**
 * Somewhere to fly to.
 */
export type FlyTarget = { "type": "all" } | { "type": "layer", layer: number, } | { "type": "tile", tile: TileRef, } | { "type": "place", position: [number, number, number], range: number, } | { "type": "pose", pose: CameraPose, } | { "type": "north" };

/**
 * A folder's entries, folders first.
 */
export type Folder = { path: string, parent: string | null, entries: Array<FolderEntry>, };

/**
 * A file or a folder.
 */
export type FolderEntry = { name: string, path: string, 
/**
 * Null for a folder.
 */
bytes: number | null, };

/**
 * What the source's heights are measured from.
 */
export type HeightRef = "ellipsoid" | "geoid";

/**
 * One cell of the icicle chart.
 */
export type IcicleCell = { path: string, label: string, 
/**
 * Counted from the chart's root.
 */
depth: number, 
/**
 * From 0 to 1.
 */
start: number, width: number, state: TileState, 
/**
 * Its own bytes, where loaded.
 */
bytes: number, };

/**
 * The description of an input.
 */
export type Info = { 
/**
 * `geojson`, `geojsonseq`, `sample`, `3dtiles` or `cartesian`.
 */
kind: string, 
/**
 * The CRS in which its coordinates are read.
 */
crs: string | null, 
/**
 * West, south, east, north in degrees; null where it has no place on Earth.
 */
bounds: [number, number, number, number] | null, 
/**
 * The number of features, the skipped ones included.
 */
features?: number, 
/**
 * The tiles that an existing tileset's root document lists.
 */
tiles?: number, 
/**
 * Its layers.
 */
layers: Array<InputLayer>, 
/**
 * Its features' properties.
 */
fields: Array<Field>, 
/**
 * Whether it is generated, and shows no real place.
 */
synthetic: boolean, 
/**
 * Credit that it asks for.
 */
copyright: string | null, 
/**
 * The number of features that have nothing to draw.
 */
skipped: number, 
/**
 * What the user should know.
 */
warnings: Array<string>, 
/**
 * Settings that suit it; null where it is tiled already.
 */
proposed: Recipe | null, };

/**
 * One layer of an input.
 */
export type InputLayer = { 
/**
 * The name that the input gives it, or the file's.
 */
name: string, };

/**
 * Draws only a part of what is selected.
 */
export type Isolate = { "type": "tile", tile: TileRef, } | { "type": "level", depth: number, };

/**
 * Work in the background.
 */
export type Job = { id: number, title: string, state: JobState, };

/**
 * Where a job stands.
 */
export type JobState = { "type": "running", progress: Progress, } | { "type": "exported", path: string, report: ExportReport, seconds: number, } | { "type": "cancelled" } | { "type": "failed", problem: Problem, };

export type JsonValue = number | string | boolean | Array<JsonValue> | { [key in string]: JsonValue } | null;

/**
 * One layer of the project.
 */
export type Layer = { id: number, name: string, 
/**
 * The path or URL, without secrets.
 */
input: string, settings: LayerSettings, state: LayerState, 
/**
 * What the source holds; null until it has been read.
 */
info: Info | null, 
/**
 * Whether Tegel tiles it, so that `settings.recipe` applies.
 */
tiled: boolean, 
/**
 * Generated data, of no real place.
 */
synthetic: boolean, warnings: Array<string>, };

/**
 * What the user can set on a layer. Stored in the project.
 */
export type LayerSettings = { 
/**
 * Whether it is loaded and drawn.
 */
visible: boolean, 
/**
 * How data is tiled. For an existing tileset only `crs` applies: its coordinate system.
 */
recipe: Recipe, 
/**
 * Puts an existing tileset that has only a frame of its own on the Earth.
 */
place: Placement | null, 
/**
 * The middlewares that colour and filter its features.
 */
style: Chain, 
/**
 * Heavier layers load first.
 */
weight: number, 
/**
 * Features with the same id in several tiles are one feature, and are drawn once.
 */
drawOnce: boolean, 
/**
 * How to sign in to a protected URL. Holds names of secrets, never their values.
 */
auth: Auth | null, };

/**
 * Whether a layer's source is open.
 */
export type LayerState = { "type": "opening", progress: Progress, } | { "type": "ready" } | { "type": "failed", problem: Problem, };

/**
 * What a loaded content holds.
 */
export type LoadedContent = { 
/**
 * Such as `glb` or `b3dm`.
 */
kind: string, bytes: number, gpuBytes: number, triangles: number, points: number, features: number, 
/**
 * The width and height of each.
 */
textures: Array<[number, number]>, cached: boolean, phases: Phases, warnings: Array<string>, };

/**
 * The measured line, in metres.
 */
export type Measurement = { points: number, length: number, 
/**
 * From the first point to the last.
 */
horizontal: number, 
/**
 * From the first point to the last.
 */
vertical: number, };

/**
 * The metadata of a tileset, group, tile, content or subtree.
 */
export type MetadataGroup = { title: string, fields: Array<NamedValue>, };

/**
 * A name and a value, as text so that 64-bit integers stay exact.
 */
export type NamedValue = { name: string, value: string, };

/**
 * One of the engine's two phases.
 */
export type Phase = "stage" | "map";

/**
 * When each part of a load began and ended; null where it has not happened.
 */
export type Phases = { fetch: [number, number] | null, decode: [number, number] | null, upload: [number, number] | null, };

/**
 * A feature and its properties.
 */
export type PickedFeature = { 
/**
 * Which of the tile's contents holds it.
 */
content: number, 
/**
 * Its place in that content.
 */
index: number, properties: Array<NamedValue>, };

/**
 * Where the origin of a local, z-up frame stands.
 */
export type Placement = { 
/**
 * Degrees east.
 */
lon: number, 
/**
 * Degrees north.
 */
lat: number, 
/**
 * Metres above the ellipsoid.
 */
height: number, 
/**
 * Degrees clockwise from north, of its y axis.
 */
heading: number, };

/**
 * What went wrong, where, and what to do.
 */
export type Problem = { 
/**
 * What went wrong.
 */
message: string, 
/**
 * The file, and the place in it.
 */
place: string | null, 
/**
 * The remedy.
 */
help: string | null, 
/**
 * What the studio can offer.
 */
kind: ProblemKind, };

/**
 * The problems that the studio answers with a question of its own.
 */
export type ProblemKind = "exists" | "needsCrs" | "needsAuth" | "missing" | "cancelled" | "other";

/**
 * How far some work has come.
 */
export type Progress = { 
/**
 * Such as "Reading" or "Validating".
 */
stage: string, 
/**
 * From 0 to 1; null where the end is not known.
 */
fraction: number | null, };

/**
 * The settings of one tiled layer. Every field has a default, so `{}` is a recipe.
 */
export type Recipe = { 
/**
 * How tiles are divided.
 */
scheme: Scheme, 
/**
 * How the tree is written; unset, it is implicit where the scheme allows.
 */
tiling: TreeForm | null, 
/**
 * What children do to their parent.
 */
refine: Refinement, 
/**
 * The property by which polygons are extruded, in metres.
 */
heightField: string, 
/**
 * Metres of extrusion where that property is missing; at 0 such polygons lie flat.
 */
defaultHeight: number, 
/**
 * The source's CRS, where it states none or a wrong one.
 */
crs: string | null, 
/**
 * What heights are measured from; unset, what the CRS says, else the ellipsoid.
 */
heightRef: HeightRef | null, 
/**
 * Only features that touch west, south, east, north; west > east crosses the antimeridian.
 */
bbox: [number, number, number, number] | null, 
/**
 * The most features in a tile.
 */
maxFeatures: number, 
/**
 * The most bytes in a tile, by estimate. A single larger feature is still kept whole.
 */
maxBytes: number, 
/**
 * The side of a [`Scheme::Grid`] cell in metres; unset, it follows from the budget.
 */
cellSize: number | null, };

/**
 * What a tile's children do to it.
 */
export type Refinement = "add" | "replace";

/**
 * The trace being replayed. Meanwhile it stands in for the layers, as layer 0.
 */
export type Replay = { name: string, steps: number, step: number, 
/**
 * What the current step was, in words.
 */
description: string, 
/**
 * Whether every replayed plan equals the recorded one.
 */
faithful: boolean, };

/**
 * The reply to each command, by its `type`.
 */
export type Replies = { hello: null, readPreference: JsonValue, writePreference: null, listFolder: Folder, upload: string, newProject: null, openProject: null, saveProjectAs: null, undo: null, redo: null, addInput: number | null, removeLayer: null, renameLayer: null, moveLayer: null, relinkLayer: null, setLayerSettings: null, reloadLayer: null, storeSecret: null, export: number, cancelJob: null, resize: null, input: null, flyTo: null, setDisplay: null, setTool: null, setBookmarks: null, treeRows: TreeRows, unfold: null, filterTree: null, icicle: Array<IcicleCell>, select: null, inspect: TileDetails, changes: Since<ChangeRow>, requests: Since<RequestRow>, pause: null, step: null, cancelChange: null, retryChange: null, setConditions: null, startRecording: null, stopRecording: null, seekReplay: null, saveTrace: null, closeReplay: null, };

/**
 * One read that has ended: from the network, a file, or the tiler.
 */
export type RequestRow = { key: string, 
/**
 * Without secrets.
 */
uri: string, started: number, ended: number, retries: number, httpStatus: number | null, bytes: number, cached: boolean, cancelled: boolean, failure: string | null, };

/**
 * How a tile that holds too much is divided.
 */
export type Scheme = "quadtree" | "octree" | "grid" | "kd";

/**
 * Where a secret is kept.
 */
export type SecretRef = { "store": "environment", "name": string } | { "store": "keychain", "name": string };

/**
 * The selected tile, shared by the viewport and every panel.
 */
export type Selection = { tile: TileRef, 
/**
 * The feature that was clicked, if any.
 */
feature: PickedFeature | null, };

/**
 * All that the studio shows apart from tiles.
 */
export type Session = { 
/**
 * Null until the project is first saved.
 */
projectPath: string | null, 
/**
 * Whether closing now would lose edits.
 */
unsaved: boolean, 
/**
 * What undo would take back.
 */
undo: string | null, 
/**
 * What redo would make again.
 */
redo: string | null, 
/**
 * Project files, latest first.
 */
recent: Array<string>, layers: Array<Layer>, bookmarks: Array<Bookmark>, selection: Selection | null, display: Display, tool: Tool, conditions: Conditions, paused: boolean, 
/**
 * The layer being recorded.
 */
recording: number | null, replay: Replay | null, jobs: Array<Job>, 
/**
 * The graphics adapter's name, or why there is none.
 */
adapter: { Ok : string } | { Err : Problem }, };

/**
 * Rows that are new or different; the page replaces those with the same `key`.
 */
export type Since<T> = { rows: Array<T>, 
/**
 * Pass this next time.
 */
cursor: number, 
/**
 * Forget all earlier rows first.
 */
reset: boolean, };

/**
 * The running figures, for the status bar and the charts.
 */
export type Status = { 
/**
 * Milliseconds on the studio's clock, which changes and requests also use.
 */
now: number, camera: CameraPose, 
/**
 * The ground under the pointer: longitude, latitude, height, or x, y, z off the Earth.
 */
cursor: [number, number, number] | null, 
/**
 * The ground distance of one CSS pixel in the middle of the view.
 */
metresPerPixel: number, measurement: Measurement | null, 
/**
 * Nothing is opening, loading or moving.
 */
settled: boolean, drawn: number, loading: number, failed: number, triangles: number, points: number, cpuBytes: number, gpuBytes: number, 
/**
 * Frames drawn so far.
 */
frames: number, 
/**
 * The last frame, whole.
 */
frameMs: number, 
/**
 * Staging and mapping within it.
 */
engineMs: number, 
/**
 * Requests so far.
 */
requests: number, 
/**
 * Those that the cache answered.
 */
cacheHits: number, };

/**
 * A value and its colour.
 */
export type StyleCategory = { 
/**
 * The value; null stands for a missing one too.
 */
value: string | number | boolean | null, 
/**
 * Its colour.
 */
color: string, 
/**
 * What the legend calls it, if not by its value.
 */
label: string | null, };

/**
 * How a property of a [`TileStyle`] is found.
 */
export type StyleFormula = string | { 
/**
 * Pairs of a condition and its result.
 */
conditions: Array<[string, string]>, } | boolean | number;

/**
 * One middleware of a chain.
 */
export type StyleStep = { 
/**
 * Whether it runs. One that is switched off is not checked either.
 */
enabled: boolean, } & ({ "type": "filter", 
/**
 * Empty text matches all.
 */
filter: string, } | { "type": "category", 
/**
 * The property.
 */
field: string, 
/**
 * The values that have a colour.
 */
categories: Array<StyleCategory>, 
/**
 * For other values; without it they keep their colour.
 */
other: string | null, } | { "type": "ramp", 
/**
 * The property.
 */
field: string, 
/**
 * The value that takes the first colour.
 */
min: number, 
/**
 * The value that takes the last colour.
 */
max: number, 
/**
 * At least two colours, evenly spaced.
 */
colors: Array<string>, 
/**
 * The number of equal classes; without it the ramp is smooth.
 */
classes: number | null, 
/**
 * For features without a number; without it they keep their colour.
 */
missing: string | null, } | { "type": "expression", 
/**
 * The style.
 */
style: TileStyle, } | { "type": "opacity", 
/**
 * From 0, invisible, to 1.
 */
opacity: number, 
/**
 * Which features; without it, all.
 */
filter: string | null, } | { "type": "pointSize", 
/**
 * Pixels, as a styling expression: `3`, or `${intensity} / 50`.
 */
size: string, } | { "type": "timeWindow", 
/**
 * The property with a feature's time or start: an ISO 8601 date, a year or Unix time.
 */
field: string, 
/**
 * The property with its end, if it lasts. A feature with no end value still exists.
 */
endField: string | null, 
/**
 * The first year, month, day or instant of the window.
 */
from: string | null, 
/**
 * The last, which is included whole.
 */
to: string | null, } | { "type": "highlight", 
/**
 * Which features; empty text matches none.
 */
filter: string, 
/**
 * Their colour.
 */
color: string, 
/**
 * The opacity of all others; without it they stay as they are.
 */
dim: number | null, } | { "type": "custom", 
/**
 * The name that the host knows it by.
 */
name: string, 
/**
 * Its settings.
 */
settings: unknown, });

/**
 * All that the inspector shows.
 */
export type TileDetails = { row: TreeRow, parent: TileRef | null, children: number, why: Why, 
/**
 * `ADD` or `REPLACE`.
 */
refine: string, 
/**
 * Metres from the camera.
 */
distance: number, 
/**
 * The kind of volume and its measures, ready to show.
 */
volume: Array<NamedValue>, 
/**
 * From the tile to the world, column by column; null for the identity.
 */
transform: Array<number> | null, contents: Array<ContentDetails>, metadata: Array<MetadataGroup>, 
/**
 * The tile as a tileset would state it, without its children.
 */
json: JsonValue, };

/**
 * Names a tile.
 */
export type TileRef = { layer: number, 
/**
 * Its path in the tree, as rows give it. The empty string also names the root.
 */
path: string, };

/**
 * Where a tile stands.
 */
export type TileState = "cold" | "pending" | "loading" | "warm" | "drawn" | "dirty" | "leaving" | "failed" | "empty";

/**
 * A style in the 3D Tiles styling language, as its JSON has it.
 */
export type TileStyle = { 
/**
 * Expressions that the others can use as variables.
 */
defines?: { [key in string]: string }, 
/**
 * Whether a feature is drawn.
 */
show?: StyleFormula, 
/**
 * Its colour.
 */
color?: StyleFormula, 
/**
 * Its size in pixels, if it is a point.
 */
pointSize?: StyleFormula, 
/**
 * Values that describe a feature; see [`crate::Styler::meta`].
 */
meta?: { [key in string]: string }, };

/**
 * What a click in the viewport does.
 */
export type Tool = "select" | "measure";

/**
 * Which tiles the tree shows.
 */
export type TreeFilter = "all" | "drawn" | "loading" | "failed";

/**
 * How the tree is written down.
 */
export type TreeForm = "implicit" | "explicit";

/**
 * One tile in the tree.
 */
export type TreeRow = { tile: TileRef, label: string, depth: number, 
/**
 * Whether it has, or may turn out to have, children.
 */
foldable: boolean, open: boolean, state: TileState, 
/**
 * The geometric error in metres.
 */
error: number, 
/**
 * The screen-space error now; null where the camera is inside the volume.
 */
sse: number | null, 
/**
 * Bytes fetched; null until loaded.
 */
bytes: number | null, };

/**
 * A window on the tree. Every layer's root is a row of depth 0.
 */
export type TreeRows = { 
/**
 * How many rows there are in all.
 */
total: number, offset: number, rows: Array<TreeRow>, 
/**
 * The selected tile's row, for scrolling to it.
 */
selected: number | null, };

/**
 * Input over the viewport. Positions are CSS pixels from its top left corner.
 */
export type ViewportInput = { "type": "down", x: number, y: number, drag: Drag, } | { "type": "move", x: number, y: number, } | { "type": "up" } | { "type": "leave" } | { "type": "zoom", x: number, y: number, notches: number, } | { "type": "nudge", dx: number, dy: number, drag: Drag, };

/**
 * The selector's decision on a tile.
 */
export type Why = { 
/**
 * Such as `drawn`, `culled` or `detail-sufficient`.
 */
reason: string, 
/**
 * One sentence, with the numbers.
 */
message: string, };
