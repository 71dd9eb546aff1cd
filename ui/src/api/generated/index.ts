// Generated from the workbench's Rust types by `UPDATE_TYPES=1 cargo test`. Do not edit.

/**
 * A rectangle on the level ground.
 */
export type Area = { 
/**
 * Whether `bounds` is in degrees, rather than in metres along x and y.
 */
onEarth: boolean, 
/**
 * West, south, east and north. West is above east across the antimeridian.
 */
bounds: [number, number, number, number], 
/**
 * The ground's height.
 */
height: number, };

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
 * An order of axes.
 */
export type Axes = "xy" | "yx";

/**
 * One band of a raster.
 */
export type BandInfo = { 
/**
 * What the source calls it, or its number.
 */
name: string, 
/**
 * A true value is the sample times this, plus `offset`.
 */
scale: number, 
/**
 * See `scale`.
 */
offset: number, 
/**
 * The least and greatest sample. In a large raster, of an overview or of some of its tiles.
 */
range: [number, number], 
/**
 * Counts in equal steps over `range`; empty where they are not known.
 */
histogram: Array<number>, };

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
 * One thing to offer.
 */
export type Candidate = { 
/**
 * What the list shows.
 */
label: string, 
/**
 * What is put in the text.
 */
insert: string, 
/**
 * What sort of thing it is.
 */
kind: CandidateKind, 
/**
 * A signature or a type; may be empty.
 */
detail: string, };

/**
 * What sort of thing a [`Candidate`] is.
 */
export type CandidateKind = "property" | "function" | "keyword" | "value";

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
 * How much was looked at.
 */
export type CheckProgress = { 
/**
 * Tiles finished.
 */
tiles: number, 
/**
 * Tiles found so far; it grows as subtrees and external tilesets are read.
 */
found: number, 
/**
 * Contents read.
 */
contents: number, 
/**
 * Bytes read, after unpacking.
 */
bytes: number, };

/**
 * What a tile's colour shows.
 */
export type ColorBy = "material" | "tile" | "depth" | "error" | "screenSpaceError" | "state" | "loadOrder" | "bytes";

/**
 * Something that the page asks of the backend.
 */
export type Command = { "type": "hello", } | { "type": "readPreference", key: string, } | { "type": "writePreference", key: string, value: JsonValue, } | { "type": "listFolder", path: string | null, } | { "type": "upload", name: string, offset: number, base64: string, } | { "type": "newProject", } | { "type": "openProject", path: string, } | { "type": "saveProjectAs", path: string, replace: boolean, } | { "type": "undo", } | { "type": "redo", } | { "type": "addInput", input: string, } | { "type": "removeLayer", layer: number, } | { "type": "renameLayer", layer: number, name: string, } | { "type": "moveLayer", layer: number, index: number, } | { "type": "relinkLayer", layer: number, input: string, } | { "type": "setLayerSettings", layer: number, settings: LayerSettings, gesture: string | null, } | { "type": "reloadLayer", layer: number, } | { "type": "storeSecret", name: string, secret: string, } | { "type": "duplicateLayer", layer: number, } | { "type": "forecast", layer: number, output: string, tiles: TileOptions | null, } | { "type": "searchCrs", text: string, } | { "type": "describeCrs", layer: number, } | { "type": "listService", layer: number, } | { "type": "serviceLegend", layer: number, name: string, style: string | null, } | { "type": "estimateDownload", layer: number, } | { "type": "identify", layer: number, spot: Spot, } | { "type": "setStyle", layer: number, style: Chain, gesture: string | null, } | { "type": "parseStyle", text: string, } | { "type": "importStyle", layer: number, path: string, link: boolean, } | { "type": "saveStyle", layer: number, path: string, replace: boolean, standard: boolean, } | { "type": "styleChoices", layer: number, } | { "type": "checkText", language: StyleLanguage, text: string, } | { "type": "complete", language: StyleLanguage, text: string, cursor: number, fields: Array<FieldSummary>, } | { "type": "rasterRamps", } | { "type": "rasterValues", lon: number, lat: number, } | { "type": "virtualTexture", layer: number | null, } | { "type": "featureRows", layer: number, query: FeatureQuery, offset: number, count: number, } | { "type": "saveFeatures", layer: number, query: FeatureQuery, path: string, replace: boolean, } | { "type": "forgetFeatures", } | { "type": "viewArea", } | { "type": "compose", start: CompositionStart, } | { "type": "readComposition", tile: TileRef, } | { "type": "editTile", tile: TileRef, edit: TileEdit, gesture: string | null, } | { "type": "checkComposition", layer: number, } | { "type": "markTile", tile: TileRef | null, } | { "type": "discardComposition", layer: number, } | { "type": "startServing", } | { "type": "stopServing", } | { "type": "export", layers: Array<number>, path: string, replace: boolean, } | { "type": "exportTiles", layers: Array<number>, options: TileOptions, path: string, replace: boolean, } | { "type": "estimateImagery", layers: Array<number>, options: TileOptions, } | { "type": "cancelJob", job: number, } | { "type": "resize", width: number, height: number, pixelRatio: number, } | { "type": "input", input: ViewportInput, } | { "type": "flyTo", target: FlyTarget, } | { "type": "setDisplay", display: Display, } | { "type": "setTool", tool: Tool, } | { "type": "placeLayer", layer: number, } | { "type": "setBookmarks", bookmarks: Array<Bookmark>, } | { "type": "treeRows", offset: number, count: number, } | { "type": "unfold", tile: TileRef, open: boolean, deep: boolean, } | { "type": "filterTree", filter: TreeFilter, search: string, } | { "type": "icicle", root: TileRef, byBytes: boolean, } | { "type": "select", tile: TileRef | null, } | { "type": "inspect", tile: TileRef, } | { "type": "changes", cursor: number, } | { "type": "requests", cursor: number, } | { "type": "pause", paused: boolean, } | { "type": "step", phase: Phase, } | { "type": "cancelChange", layer: number, change: number, } | { "type": "retryChange", layer: number, change: number, } | { "type": "setConditions", conditions: Conditions, } | { "type": "findings", revision: number | null, } | { "type": "check", layer: number, profile: Profile, deep: boolean, } | { "type": "clearCheck", } | { "type": "saveReport", path: string, replace: boolean, } | { "type": "pointAt", layer: number, tile: string | null, fault: Fault | null, } | { "type": "previewRepair", layer: number, fixes: Array<Fix>, height: number | null, } | { "type": "showRepair", shown: boolean, } | { "type": "saveRepair", path: string, replace: boolean, } | { "type": "discardRepair", } | { "type": "compare", layer: number, before: string, } | { "type": "clearComparison", } | { "type": "startRecording", layer: number, } | { "type": "stopRecording", } | { "type": "seekReplay", step: number, } | { "type": "saveTrace", path: string, replace: boolean, } | { "type": "closeReplay", };

/**
 * How a layer differs from an earlier tileset.
 */
export type Comparison = { 
/**
 * The earlier one's path or URL, without secrets.
 */
before: string, 
/**
 * Long lists of tiles are cut short.
 */
diff: TilesetDiff, 
/**
 * How many tiles were added, removed and changed in all.
 */
counts: [number, number, number], };

/**
 * A feature that the input uses.
 */
export type Compatibility = { 
/**
 * A format, a part of 3D Tiles 1.1, or an extension's name.
 */
feature: string, 
/**
 * The same viewers in the same order for every feature.
 */
viewers: Array<ViewerSupport>, };

/**
 * What could stand from `from` up to the cursor.
 */
export type Completions = { 
/**
 * The number of characters before the text that a candidate replaces.
 */
from: number, 
/**
 * Those whose label begins with what was typed, whatever its case.
 */
candidates: Array<Candidate>, };

/**
 * A line of the outline.
 */
export type ComposedRow = { path: string, depth: number, error: number | null, contents: Array<string>, scheme: TileScheme, children: number, };

/**
 * One tile's form.
 */
export type ComposedTile = { path: string, shape: VolumeShape, 
/**
 * What `shape` says that these are.
 */
volume: Array<number>, 
/**
 * Whether it has a place on Earth, and so can have a region.
 */
onEarth: boolean, error: number | null, 
/**
 * Null where it is inherited.
 */
refine: Refinement | null, 
/**
 * URIs, or templates under a scheme.
 */
contents: Array<string>, scheme: TileScheme, sources: Array<RangedSource>, metadata: Array<TileProperty>, children: number, };

/**
 * What a composition starts from.
 */
export type CompositionStart = { "type": "area", area: Area, } | { "type": "file", input: string, } | { "type": "layer", layer: number, };

/**
 * A composed tileset, as it is around one of its tiles.
 */
export type CompositionView = { 
/**
 * Whether it is someone's tileset, edited.
 */
adopted: boolean, 
/**
 * Its tiles, without those that a scheme makes.
 */
tiles: number, 
/**
 * All tiles of a small tree. Of a large one, the branches that lead to `tile`.
 */
rows: Array<ComposedRow>, 
/**
 * The tile that was asked for, or its nearest ancestor that exists.
 */
tile: ComposedTile, 
/**
 * The structural rules that are broken.
 */
faults: Array<TileFault>, };

/**
 * How geometry is compressed.
 */
export type Compression = "none" | "meshopt" | "draco";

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
 * A coordinate system to choose.
 */
export type CrsChoice = { 
/**
 * Such as `EPSG:28992`.
 */
code: string, name: string, 
/**
 * Where it is used, in words.
 */
area: string, };

/**
 * How a layer's coordinates reach WGS84.
 */
export type CrsFacts = { name: string, 
/**
 * The datum shift that is used where the layer lies.
 */
transformation: string, 
/**
 * Its stated accuracy in metres; null where none is stated.
 */
accuracy: number | null, 
/**
 * What heights are measured from, as a phrase.
 */
heights: string, 
/**
 * Whether the layer lies where the system is not meant to be used.
 */
astray: boolean, };

/**
 * How the viewport draws. The backend draws the legend, labels and compass itself.
 */
export type Display = { dark: boolean, projection: MapProjection, 
/**
 * Whether the built-in map of the countries shows from afar.
 */
basemap: boolean, 
/**
 * Shows where map layers are cut to follow the globe.
 */
subdivision: boolean, 
/**
 * Shows the collision boxes of labels and icons.
 */
symbolBoxes: boolean, colorBy: ColorBy, tileVolumes: boolean, contentVolumes: boolean, wireframe: boolean, labels: boolean, 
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
factorOne: boolean, isolate: Isolate | null, 
/**
 * The camera jumps where it would fly.
 */
reducedMotion: boolean, };

/**
 * What an export would fetch. The figures are estimates.
 */
export type Download = { 
/**
 * Features; null for pictures, and where the server does not count them.
 */
features: number | null, 
/**
 * Requests; null where there is no telling.
 */
requests: number | null, 
/**
 * The size of the replies.
 */
bytes: number | null, 
/**
 * Metres in a pixel of the finest pictures.
 */
resolution: number | null, };

/**
 * What dragging does.
 */
export type Drag = "pan" | "orbit";

/**
 * Which 3D layers a raster lies on.
 */
export type Drapes = "below" | "terrain" | "all" | "nothing";

/**
 * How a layer of features is drawn in the viewport.
 */
export type DrawAs = "auto" | "map" | "3d";

/**
 * How a picture's colours stand for heights.
 */
export type Elevation = "terrain-rgb" | "terrarium";

/**
 * The size of a tileset, known without cooking. Only `bytes` is approximate.
 */
export type Estimate = { 
/**
 * Tiles in the tree.
 */
tiles: number, 
/**
 * Tiles with content.
 */
contents: number, 
/**
 * Distinct features.
 */
features: number, 
/**
 * The size of all files.
 */
bytes: number, 
/**
 * The level of the deepest tile; the root's is 0.
 */
depth: number, };

/**
 * Something that the backend tells the page.
 */
export type Event = { "type": "session", session: Session, } | { "type": "status", status: Status, } | { "type": "problem", problem: Problem, };

/**
 * Work on one layer.
 */
export type Examination<T> = { layer: number, progress: Progress, 
/**
 * Null while it runs.
 */
outcome: { Ok : T } | { Err : Problem } | null, };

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
 * Whether it is 3D Tiles, which are validated before they take their name.
 */
validated: boolean, 
/**
 * What the user should know.
 */
warnings: Array<string>, };

/**
 * The imagery of a tileset of mixed detail.
 */
export type FarImagery = { 
/**
 * Any input that is a raster.
 */
input: string, 
/**
 * Its layers.
 */
layers: Array<string>, 
/**
 * How it is asked, if it is a service.
 */
options: ServiceOptions, 
/**
 * Metres from the camera within which features take its place.
 */
distance: number, };

/**
 * The geometry of an issue or a change, in the tileset's world frame.
 */
export type Fault = { 
/**
 * The volume that should hold the rest, as a 3D Tiles `boundingVolume`.
 */
volume: JsonValue, 
/**
 * A second volume: the one that sticks out, or the one that would fit.
 */
other: JsonValue | null, 
/**
 * Some of the vertices at fault.
 */
points: Array<[number, number, number]>, };

/**
 * A property of a layer's features.
 */
export type FeatureColumn = { name: string, numeric: boolean, };

/**
 * What kinds of features an input has, which decides the settings that apply to it.
 */
export type FeatureInfo = { 
/**
 * A city model's levels of detail, ascending.
 */
lods: Array<number>, 
/**
 * Whether any feature has points.
 */
hasPoints: boolean, 
/**
 * Whether any surface is read with a texture.
 */
hasTextures: boolean, };

/**
 * A window on the features that a query finds.
 */
export type FeaturePage = { "type": "reading", progress: Progress, } | { "type": "rows", 
/**
 * The layer's features.
 */
all: number, 
/**
 * Those that the query finds.
 */
total: number, offset: number, columns: Array<FeatureColumn>, rows: Array<FeatureRow>, warnings: Array<string>, };

/**
 * Which features are wanted, and in what order.
 */
export type FeatureQuery = { 
/**
 * CQL2 text; empty for all.
 */
filter: string, 
/**
 * Only features whose box touches west, south, east, north; west > east crosses the antimeridian.
 */
area: [number, number, number, number] | null, 
/**
 * Leaves out the features that the layer's style hides.
 */
styled: boolean, 
/**
 * The property to sort by; without one, the source's order. Missing values come last.
 */
sort: string | null, descending: boolean, };

/**
 * One feature.
 */
export type FeatureRow = { id: string, 
/**
 * One for each column, as text so that 64-bit integers stay exact.
 */
cells: Array<string | null>, 
/**
 * Where to fly to see it; null where it has no geometry.
 */
target: FlyTarget | null, };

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
 * One property over many features.
 */
export type FieldSummary = { 
/**
 * Its name.
 */
name: string, 
/**
 * What its values are.
 */
kind: SummaryKind, 
/**
 * The features that have a value.
 */
count: number, 
/**
 * The features that have none.
 */
missing: number, 
/**
 * Its numbers, or its times as milliseconds since 1970.
 */
histogram: Histogram | null, 
/**
 * Its commonest values, commonest first.
 */
values: Array<ValueCount>, 
/**
 * Whether it has other values than those.
 */
hasMore: boolean, };

/**
 * The kind of a field's values.
 */
export type FieldType = "empty" | "boolean" | "integer" | "number" | "text" | "mixed";

/**
 * The latest check, repair and comparison.
 */
export type Findings = { 
/**
 * Pass this next time.
 */
revision: number, check: Examination<ValidationReport> | null, 
/**
 * What a running check has found so far.
 */
found: Array<Issue>, repair: Examination<RepairReport> | null, 
/**
 * Whether the viewport shows the repaired copy in its layer's place.
 */
showsRepair: boolean, comparison: Examination<Comparison> | null, };

/**
 * One kind of repair.
 */
export type Fix = "volumes" | "errors" | "accessor-bounds" | "normals" | "alignment" | "extensions" | "spelling" | "names" | "up-axis" | "upgrade" | "height";

/**
 * Somewhere to fly to.
 */
export type FlyTarget = { "type": "all" } | { "type": "layer", layer: number, } | { "type": "tile", tile: TileRef, } | { "type": "place", position: [number, number, number], range: number, } | { "type": "pose", pose: CameraPose, } | { "type": "north" } | { "type": "down" };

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
 * What exporting a layer as it is set now would give.
 */
export type Forecast = { 
/**
 * Null for an existing tileset, and until the layer is open.
 */
estimate: Estimate | null, 
/**
 * The `tegel build` command that writes the same files, quoted for a shell.
 */
command: string, };

/**
 * What the source's heights are measured from.
 */
export type HeightRef = "ellipsoid" | "geoid";

/**
 * How numbers are spread.
 */
export type Histogram = { 
/**
 * The least.
 */
min: number, 
/**
 * The greatest.
 */
max: number, 
/**
 * Their mean.
 */
mean: number, 
/**
 * The 2nd percentile: with `high`, a range that outliers do not stretch.
 */
low: number, 
/**
 * The 98th percentile.
 */
high: number, 
/**
 * The count in each of 32 equal parts from `min` to `max`.
 */
bins: Array<number>, };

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
 * A feature that a server finds at a place in its picture.
 */
export type Identified = { 
/**
 * Its layer, where the server says.
 */
layer: string | null, 
/**
 * Its id.
 */
id: string | null, 
/**
 * Its properties. A server that answers in prose gives one, called `text`.
 */
properties: { [key in string]: JsonValue }, };

/**
 * How a tile's picture is written.
 */
export type ImageFormat = "png" | "jpeg" | "webp";

/**
 * What an export of rasters as map tiles would hold.
 */
export type ImageryEstimate = { 
/**
 * Its first and last zoom.
 */
zoom: [number, number], 
/**
 * Metres on the ground along a pixel of the last.
 */
resolution: number, 
/**
 * Its tiles, with those that turn out to be empty and are left out.
 */
tiles: number, 
/**
 * Their size, judged by a few.
 */
bytes: number, };

/**
 * One tile in use.
 */
export type IndexEntry = { level: number, x: number, y: number, state: IndexState, };

/**
 * What the index gives for a tile.
 */
export type IndexState = "resident" | "empty" | "loading" | "absent" | "failed";

/**
 * The description of an input.
 */
export type Info = { 
/**
 * Its format or protocol, such as `geojson`, `laz`, `geotiff`, `wms` or `3dtiles`.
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
 * A model's triangles.
 */
triangles?: number, 
/**
 * A point cloud's points, the skipped ones included.
 */
points?: number, 
/**
 * A model's width, depth and height in metres.
 */
size?: [number, number, number], 
/**
 * Present where it is features or a city model.
 */
vector?: FeatureInfo, 
/**
 * Present where it is terrain: the ground that other things stand on.
 */
terrain?: TerrainInfo, 
/**
 * Present where it is a raster.
 */
raster?: RasterInfo, 
/**
 * Present where it is a WMS, a WMTS, a WFS or an OGC API.
 */
service?: ServiceInfo, 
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
 * One thing that is wrong, and where.
 */
export type Issue = { 
/**
 * How much it matters.
 */
severity: Severity, 
/**
 * Its kind. A breach of the standard in a content or an external tileset has the code that
 * says so, and its own as `cause`.
 */
code: IssueCode, 
/**
 * A JSON pointer into the input, or `file#pointer` for another file.
 */
path: string, 
/**
 * What is wrong, with the numbers and the remedy.
 */
message: string, 
/**
 * The rule that was broken, where `code` only says in what kind of file.
 */
cause: IssueCode | null, 
/**
 * The tile's path in the whole tree.
 */
tile: string | null, 
/**
 * What to draw to show it.
 */
fault: Fault | null, 
/**
 * The repair that mends it.
 */
fix: Fix | null, 
/**
 * How many more issues of its kind are counted here instead of listed.
 */
repeats: number, };

/**
 * A kind of issue. The names are those of Cesium's 3d-tiles-validator where one fits.
 */
export type IssueCode = "CONTENT_VALIDATION_ERROR" | "CONTENT_VALIDATION_WARNING" | "CONTENT_VALIDATION_INFO" | "EXTERNAL_TILESET_VALIDATION_ERROR" | "EXTERNAL_TILESET_VALIDATION_WARNING" | "IO_ERROR" | "JSON_PARSE_ERROR" | "PACKAGE_INVALID" | "VALIDATION_INCOMPLETE" | "NOT_CHECKED" | "ANY_OF_ERROR" | "ARRAY_ELEMENT_NOT_UNIQUE" | "ARRAY_ELEMENT_TYPE_MISMATCH" | "ARRAY_LENGTH_MISMATCH" | "ARRAY_LENGTH_UNEXPECTED" | "IDENTIFIER_NOT_FOUND" | "NUMBER_OF_PROPERTIES_MISMATCH" | "ONE_OF_ERROR" | "PROPERTY_MISSING" | "REQUIRED_VALUE_NOT_FOUND" | "STRING_LENGTH_MISMATCH" | "STRING_PATTERN_MISMATCH" | "TYPE_MISMATCH" | "TYPE_UNEXPECTED" | "VALUE_NOT_IN_LIST" | "VALUE_NOT_IN_RANGE" | "ASSET_VERSION_UNKNOWN" | "BOUNDING_VOLUME_INVALID" | "BOUNDING_VOLUMES_INCONSISTENT" | "EXTERNAL_TILESET_CYCLE" | "EXTERNAL_TILESET_WITH_CHILDREN" | "PROPERTIES_MINIMUM_LARGER_THAN_MAXIMUM" | "S2_TOKEN_INVALID" | "TEMPLATE_URI_INVALID_VARIABLE_NAME" | "TEMPLATE_URI_MISSING_VARIABLE_NAME" | "TILE_GEOMETRIC_ERRORS_INCONSISTENT" | "TILE_IMPLICIT_ROOT_INVALID" | "TILE_REFINE_MISSING_IN_ROOT" | "TILE_REFINE_WRONG_CASE" | "TRANSFORM_INVALID" | "EXTENSION_FOUND_BUT_NOT_USED" | "EXTENSION_NOT_SUPPORTED" | "EXTENSION_REQUIRED_BUT_NOT_DECLARED" | "EXTENSION_REQUIRED_BUT_NOT_USED" | "EXTENSION_USED_BUT_NOT_FOUND" | "BINARY_INVALID" | "BINARY_INVALID_ALIGNMENT" | "BINARY_INVALID_LENGTH" | "BINARY_INVALID_VALUE" | "BUFFER_VIEWS_WITHOUT_BUFFERS" | "BUFFERS_INCONSISTENT" | "BUFFERS_WITHOUT_BUFFER_VIEWS" | "SUBTREE_AVAILABILITY_INCONSISTENT" | "CLASS_PROPERTIES_DUPLICATE_SEMANTIC" | "CLASS_PROPERTY_COMPONENT_TYPE_FOR_NON_NUMERIC_TYPE" | "CLASS_PROPERTY_COMPONENT_TYPE_MISSING" | "CLASS_PROPERTY_COUNT_FOR_NON_ARRAY" | "CLASS_PROPERTY_ENUM_TYPE_WITHOUT_ENUMTYPE" | "CLASS_PROPERTY_ENUM_VALUE_NAME_NOT_FOUND" | "CLASS_PROPERTY_ENUMTYPE_NOT_FOUND" | "CLASS_PROPERTY_ENUMTYPE_WITH_NON_ENUM_TYPE" | "CLASS_PROPERTY_INCONSISTENT" | "CLASS_PROPERTY_NORMALIZED_FOR_NON_NORMALIZABLE_TYPE" | "ENUM_VALUE_DUPLICATE_NAME" | "ENUM_VALUE_DUPLICATE_VALUE" | "INVALID_METADATA_PROPERTY_TYPE" | "METADATA_INVALID_ALIGNMENT" | "METADATA_INVALID_LENGTH" | "METADATA_MIN_MAX_FOR_NON_NUMERIC_TYPE" | "METADATA_OFFSET_SCALE_FOR_NON_FLOATING_POINT_TYPE" | "METADATA_PROPERTY_INVALID_FOR_VARIABLE_LENGTH_ARRAY" | "METADATA_SEMANTIC_INVALID" | "METADATA_SEMANTIC_UNKNOWN" | "METADATA_VALUE_MISMATCH" | "METADATA_VALUE_NOT_IN_RANGE" | "METADATA_VALUE_REQUIRED_BUT_MISSING" | "ACCESSOR_BOUNDS_MISMATCH" | "ACCESSOR_INDEX_OUT_OF_RANGE" | "ACCESSOR_INVALID_VALUE" | "FEATURE_COUNT_MISMATCH" | "INVALID_GLTF_STRUCTURE" | "TEXTURE_CHANNELS_OUT_OF_RANGE" | "TEXTURE_CHANNELS_SIZE_MISMATCH" | "UNUSED_OBJECT" | "TILE_VOLUME_OUTSIDE_PARENT" | "CONTENT_OUTSIDE_VOLUME" | "VOLUME_TOO_LOOSE" | "GEOMETRIC_ERROR_UNDERSTATED" | "GEOMETRIC_ERROR_OVERSTATED" | "TILE_NEVER_REFINES" | "TILE_ALWAYS_REFINES" | "SIBLING_ERRORS_UNEVEN" | "CONTENT_OVERSIZED" | "TEXTURE_OVERSIZED" | "POSITIONS_JITTER" | "CONTENT_ON_ITS_SIDE" | "HEIGHT_OFF_BY_GEOID" | "NAME_CASE_MISMATCH" | "FILE_UNREFERENCED";

/**
 * Work in the background.
 */
export type Job = { id: number, title: string, 
/**
 * The layers that it works on.
 */
layers: Array<number>, state: JobState, };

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
input: string, 
/**
 * Where it is composed or edited in the project, a mark that changes with each edit.
 */
composition: string | null, settings: LayerSettings, state: LayerState, 
/**
 * What the source holds; null until it has been read.
 */
info: Info | null, 
/**
 * Whether Tegel tiles it, so that `settings.recipe` applies.
 */
tiled: boolean, 
/**
 * Whether it is drawn as vector tiles.
 */
isMap: boolean, 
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
 * Puts a model or a tileset that has only a frame of its own on the Earth.
 */
place: Placement | null, 
/**
 * The middlewares that colour and filter its features.
 */
style: Chain, 
/**
 * The file that the style follows, if it is linked to one.
 */
styleFile: string | null, 
/**
 * Whether an export holds the style, and so looks as the viewport does.
 */
bake: boolean, 
/**
 * How it is painted where it is drawn as a map.
 */
paint: Paint, 
/**
 * CQL2 text: only these features belong to the layer. Empty for all.
 */
filter: string, 
/**
 * Whether features are drawn as a map or in 3D.
 */
drawAs: DrawAs, 
/**
 * A map's labels and icons.
 */
symbols: SymbolLook, 
/**
 * Where a raster is drawn, and how sharply.
 */
overlay: OverlaySettings, 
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
auth: Auth | null, 
/**
 * How a service is asked.
 */
service: ServiceOptions, 
/**
 * How a raster's values become colours.
 */
raster: RasterLook, 
/**
 * How it is exported as map tiles.
 */
tiles: TileOptions, };

/**
 * Whether a layer's source is open.
 */
export type LayerState = { "type": "opening", progress: Progress, } | { "type": "ready" } | { "type": "failed", problem: Problem, };

/**
 * One depth of the tree, before and after.
 */
export type LevelDiff = { 
/**
 * The number of tiles.
 */
tiles: [number, number], 
/**
 * The size of their contents.
 */
bytes: [number, number], };

/**
 * The end of a line or a dash.
 */
export type LineCap = "round" | "butt" | "square";

/**
 * The outside of a corner in a line.
 */
export type LineJoin = "round" | "miter" | "bevel";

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
 * The shape that the Earth is shown in.
 */
export type MapProjection = "globe" | "mercator";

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
 * Where a raster layer is drawn, and how sharply.
 */
export type OverlaySettings = { 
/**
 * Whether it lies on the bare globe.
 */
ground: boolean, 
/**
 * The 3D layers that it lies on.
 */
drapes: Drapes, 
/**
 * The screen pixels that one texel may cover.
 */
maxError: number, 
/**
 * The most texels along a side of one tile's rectangle.
 */
maxTextureSize: number, };

/**
 * Where a tile's overlay rectangle comes from.
 */
export type OverlayState = "placeholder" | "region" | "vertices" | "outside";

/**
 * The settings of a layer that is drawn as a map.
 */
export type Paint = { 
/**
 * For all of it.
 */
all: Pen, 
/**
 * For the source's layers by name, over that.
 */
layers: { [key in string]: Pen }, };

/**
 * A named list of colours.
 */
export type Palette = { 
/**
 * Its name.
 */
name: string, 
/**
 * Whether it is for ramps; otherwise it is for categories.
 */
ordered: boolean, 
/**
 * Its colours, in hexadecimal.
 */
colors: Array<string>, };

/**
 * Settings for some shapes. Each one that is left out keeps its default.
 */
export type Pen = { 
/**
 * Whether they are drawn.
 */
visible: boolean | null, 
/**
 * The colour of polygons and points: red, green, blue and alpha.
 */
fill: [number, number, number, number] | null, 
/**
 * The colour of lines and outlines.
 */
line: [number, number, number, number] | null, 
/**
 * From 0 to 1.
 */
opacity: number | null, 
/**
 * Of lines and outlines, in pixels.
 */
width: number | null, 
/**
 * Up to four lengths in pixels: dash, gap, dash, gap. None for a solid line.
 */
dashes: Array<number> | null, 
/**
 * The lines' corners.
 */
join: LineJoin | null, 
/**
 * The ends of lines and dashes.
 */
cap: LineCap | null, 
/**
 * Of points, in pixels.
 */
diameter: number | null, };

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
heading: number, 
/**
 * The factor by which it is enlarged.
 */
scale: number, };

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
export type ProblemKind = "exists" | "needsCrs" | "needsExtent" | "needsLayer" | "needsAuth" | "missing" | "breaksRules" | "cancelled" | "other";

/**
 * Which rules apply.
 */
export type Profile = "spec" | "strict";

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
 * The kinds of export that are not 3D Tiles.
 */
export type PyramidFormat = "xyz" | "pmtiles" | "quantized-mesh";

/**
 * A template for a part of a scheme.
 */
export type RangedSource = { 
/**
 * The first level of a tree that has it, or the metres within which a grid has it.
 */
limit: number, uri: string, };

/**
 * What a raster holds.
 */
export type RasterInfo = { 
/**
 * Columns and rows of its finest level.
 */
size: [number, number], 
/**
 * How samples are held.
 */
sampleType: "u8" | "u16" | "i16" | "f32" | "f64", 
/**
 * What they stand for.
 */
meaning: "colour" | "palette" | "values", 
/**
 * The levels of its pyramid.
 */
levels: number, 
/**
 * Metres along a finest texel, in its middle.
 */
resolution: number, 
/**
 * Its bands, without alpha.
 */
bands: Array<BandInfo>, };

/**
 * In order: choose bands, stretch them to 0–1, apply gamma, look up the ramp, shade, fade.
 */
export type RasterLook = { 
/**
 * One band, or those shown as red, green and blue, counted from 0. Empty: the first three
 * where there are as many, else the first.
 */
bands: Array<number>, 
/**
 * The samples that become 0 and 1. Unset: 0 and 255 for 8 bits, else each band's range.
 */
stretch: [number, number] | null, 
/**
 * A stretched value is raised to the inverse of this.
 */
gamma: number, 
/**
 * Evenly spaced sRGB colours for a single band. Empty: black to white.
 */
ramp: Array<[number, number, number]>, 
/**
 * Lights a single band as if it were elevation.
 */
shading: Shading | null, 
/**
 * From 0, unseen, to 1.
 */
opacity: number, };

/**
 * Colours for a single band, from its least value to its greatest.
 */
export type RasterRamp = { name: string, colors: Array<[number, number, number]>, };

/**
 * What a raster holds at one place.
 */
export type RasterValues = { layer: number, name: string, 
/**
 * Each band's true value.
 */
bands: Array<NamedValue>, };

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
 * The edges of a raster that states none or wrong ones, in its CRS: least x and y, then greatest.
 */
extent: [number, number, number, number] | null, 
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
cellSize: number | null, 
/**
 * A model's up axis; unset, what its file or format says.
 */
up: Up | null, 
/**
 * Metres in one of a model's units; unset, what its file says, else 1.
 */
unit: number | null, 
/**
 * The most triangles in a model's finest tiles.
 */
maxTriangles: number, 
/**
 * How textures are written.
 */
textures: TextureFormat, 
/**
 * Only these layers of an input that has several; all where it is empty.
 */
layers: Array<string>, 
/**
 * A table's geometry: one column of WKT, or those of X, Y and perhaps Z. Empty, they are found by name.
 */
columns: Array<string>, 
/**
 * The code page of text that does not state its own, such as `windows-1250`.
 */
encoding: string | null, 
/**
 * A city model's highest level of detail that is wanted; unset, the highest that it has.
 */
lod: number | null, 
/**
 * How a city model's surfaces are coloured.
 */
surfaces: Surfaces, 
/**
 * A GeoTIFF elevation model that features are put on.
 */
clamp: string | null, 
/**
 * A geoid to use where it has data: GTX or GeoTIFF.
 */
geoidGrid: string | null, 
/**
 * A datum shift to use where it has data: NTv2 or GeoTIFF.
 */
shiftGrid: string | null, 
/**
 * A glTF model that is drawn at each point.
 */
instance: string | null, 
/**
 * The factor by which that model is scaled.
 */
instanceScale: number, 
/**
 * The property that scales it further.
 */
scaleField: string | null, 
/**
 * The property that turns it, in degrees clockwise from north.
 */
headingField: string | null, 
/**
 * Credit that travels with the tiles, after the source's own.
 */
copyright: string | null, 
/**
 * The most points in a point cloud's tile.
 */
maxPoints: number, 
/**
 * Further files of a point cloud, which are one layer with its input.
 */
moreFiles: Array<string>, 
/**
 * Whether an elevation model becomes a terrain mesh.
 */
terrain: boolean, 
/**
 * The most metres by which a terrain's finest tiles miss a height; unset, it follows from the model.
 */
maxError: number | null, 
/**
 * How an elevation model that is a picture holds its heights.
 */
elevation: Elevation | null, 
/**
 * A raster that is baked into a terrain's tiles.
 */
drape: string | null, 
/**
 * The metres in a texel of that; unset, the raster's own.
 */
drapeResolution: number | null, 
/**
 * How geometry is compressed.
 */
compress: Compression, 
/**
 * The version of 3D Tiles that is written.
 */
format: TileFormat, };

/**
 * What a tile's children do to it.
 */
export type Refinement = "auto" | "add" | "replace";

/**
 * Something that a repair changed, or had to leave.
 */
export type RepairChange = { 
/**
 * The fix that it belongs to; none for what follows from making a copy.
 */
fix: Fix | null, 
/**
 * Where in the original, as an issue's `path` has it.
 */
path: string, 
/**
 * What was done, or why not.
 */
message: string, 
/**
 * The tile's path in the whole tree.
 */
tile: string | null, 
/**
 * For a refitted volume: the new one, and the old as `other`.
 */
fault: Fault | null, 
/**
 * How many more of its kind are counted here instead of listed.
 */
repeats: number, };

/**
 * The outcome of a repair.
 */
export type RepairReport = { 
/**
 * What was changed.
 */
changes: Array<RepairChange>, 
/**
 * What had to be left as it was.
 */
left: Array<RepairChange>, 
/**
 * The validation of the copy.
 */
remaining: ValidationReport, };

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
export type Replies = { hello: null, readPreference: JsonValue, writePreference: null, listFolder: Folder, upload: string, newProject: null, openProject: null, saveProjectAs: null, undo: null, redo: null, addInput: number | null, removeLayer: null, renameLayer: null, moveLayer: null, relinkLayer: null, setLayerSettings: null, reloadLayer: null, storeSecret: null, duplicateLayer: number, forecast: Forecast, searchCrs: Array<CrsChoice>, describeCrs: CrsFacts | null, listService: ServiceInfo, serviceLegend: string | null, estimateDownload: Download | null, identify: Array<Identified>, setStyle: StyleError | null, parseStyle: Chain, importStyle: null, saveStyle: null, styleChoices: StyleChoices, checkText: StyleError | null, complete: Completions, rasterRamps: Array<RasterRamp>, rasterValues: RasterValues | null, virtualTexture: TextureReport, featureRows: FeaturePage, saveFeatures: number, forgetFeatures: null, viewArea: [number, number, number, number], compose: number, readComposition: CompositionView, editTile: string, checkComposition: Array<TileFault>, markTile: null, discardComposition: null, startServing: string, stopServing: null, export: number, exportTiles: number, estimateImagery: ImageryEstimate, cancelJob: null, resize: null, input: null, flyTo: null, setDisplay: null, setTool: null, placeLayer: null, setBookmarks: null, treeRows: TreeRows, unfold: null, filterTree: null, icicle: Array<IcicleCell>, select: null, inspect: TileDetails, changes: Since<ChangeRow>, requests: Since<RequestRow>, pause: null, step: null, cancelChange: null, retryChange: null, setConditions: null, findings: Findings | null, check: null, clearCheck: null, saveReport: null, pointAt: null, previewRepair: null, showRepair: null, saveRepair: null, discardRepair: null, compare: null, clearComparison: null, startRecording: null, stopRecording: null, seekReplay: null, saveTrace: null, closeReplay: null, };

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
 * What a service says of itself.
 */
export type ServiceInfo = { 
/**
 * Its protocol.
 */
kind: ServiceKind, 
/**
 * The version of that; empty for OGC API.
 */
version: string, 
/**
 * What it is called.
 */
title: string, 
/**
 * All its layers; in an open source, the chosen ones.
 */
layers: Array<ServiceLayer>, 
/**
 * The form in which the chosen ones are fetched.
 */
offer: ServiceOffer | null, 
/**
 * The tile matrix sets that they have.
 */
matrixSets: Array<string>, };

/**
 * The protocols.
 */
export type ServiceKind = "wms" | "wmts" | "wfs" | "ogcapi";

/**
 * A layer, feature type or collection, with all that it inherits.
 */
export type ServiceLayer = { 
/**
 * What it is asked for by.
 */
name: string, 
/**
 * What it is called.
 */
title: string, 
/**
 * Its abstract.
 */
description: string | null, 
/**
 * West, south, east and north in degrees; west > east crosses the antimeridian.
 */
bounds: [number, number, number, number] | null, 
/**
 * Its coordinate systems as the server spells them, its own first. Of thousands, only some.
 */
crs: Array<string>, 
/**
 * Its styles, the default first.
 */
styles: Array<ServiceStyle>, 
/**
 * The media types that it comes in.
 */
formats: Array<string>, 
/**
 * Its times, if it has any.
 */
time: ServiceTime | null, 
/**
 * Credit that it asks for.
 */
attribution: string | null, 
/**
 * Whether the server tells what is at a point of its picture.
 */
queryable: boolean, 
/**
 * The least and the greatest scale denominator at which it is drawn.
 */
scales: [number | null, number | null], 
/**
 * The forms in which it can be had.
 */
offers: Array<ServiceOffer>, };

/**
 * A form in which a layer can be had. Where there are several, the first is the default.
 */
export type ServiceOffer = "features" | "map-tiles" | "vector-tiles" | "map";

/**
 * How a service is asked. What is unset follows its address, and else its defaults.
 */
export type ServiceOptions = { 
/**
 * The form in which a collection is fetched, where it has several.
 */
offer: ServiceOffer | null, 
/**
 * The server's style for each layer, with commas between them.
 */
style: string | null, 
/**
 * An ISO 8601 instant, or a range as `start/end`.
 */
time: string | null, 
/**
 * The format of replies: a media type, or for a WFS `gml`.
 */
format: string | null, 
/**
 * The order of axes in boxes and replies, for a server that breaks the rules.
 */
axes: Axes | null, 
/**
 * The tile matrix set.
 */
matrixSet: string | null, 
/**
 * Metres in a pixel of exported pictures; unset, as fine as a bounded number of requests gives.
 */
resolution: number | null, 
/**
 * Seconds for which a reply is used again, where its server says nothing of caching.
 */
maxAge: number, 
/**
 * Imagery that stands in for the features from afar.
 */
far: FarImagery | null, };

/**
 * One way in which the server draws a layer.
 */
export type ServiceStyle = { 
/**
 * What it is asked for by.
 */
name: string, 
/**
 * What it is called.
 */
title: string, 
/**
 * The address of a picture that explains it.
 */
legend: string | null, };

/**
 * The times that a layer has data for.
 */
export type ServiceTime = { 
/**
 * The one that is shown unless another is asked for.
 */
default: string | null, 
/**
 * ISO 8601 instants, and ranges as `start/end` or `start/end/period`.
 */
values: Array<string>, };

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
recent: Array<string>, layers: Array<Layer>, bookmarks: Array<Bookmark>, selection: Selection | null, 
/**
 * The last click, where a server can say what is there.
 */
spot: Spot | null, display: Display, tool: Tool, 
/**
 * What the area tool drew, until another tool is chosen.
 */
area: Area | null, conditions: Conditions, paused: boolean, 
/**
 * The layer being recorded.
 */
recording: number | null, replay: Replay | null, jobs: Array<Job>, 
/**
 * The URL at which the live project is being served.
 */
serving: string | null, 
/**
 * The graphics adapter's name, or why there is none.
 */
adapter: { Ok : string } | { Err : Problem }, };

/**
 * How much an issue matters.
 */
export type Severity = "error" | "warning" | "info";

/**
 * Sun shading, as `gdaldem hillshade` does it.
 */
export type Shading = { 
/**
 * Degrees clockwise from north.
 */
azimuth: number, 
/**
 * Degrees above the horizon.
 */
altitude: number, 
/**
 * The factor by which heights are multiplied.
 */
exaggeration: number, };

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
 * A place that was clicked.
 */
export type Spot = { 
/**
 * Longitude and latitude.
 */
degrees: [number, number], 
/**
 * Metres above the ellipsoid.
 */
height: number, 
/**
 * The ground distance of one CSS pixel there.
 */
metres: number, };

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
 * What a layer can be styled by.
 */
export type StyleChoices = { fields: Array<StyleField>, 
/**
 * Whether the summaries count every feature, rather than those of the drawn tiles.
 */
whole: boolean, palettes: Array<Palette>, };

/**
 * A fault in a style, an expression or a filter.
 */
export type StyleError = { 
/**
 * What is wrong.
 */
message: string, 
/**
 * The index of the step in its chain.
 */
step: number | null, 
/**
 * The step's setting, such as `filter` or `color/conditions/2/0`.
 */
setting: string | null, 
/**
 * The position in that setting's text, in characters from 1.
 */
column: number | null, };

/**
 * A property, and a first colouring by it.
 */
export type StyleField = { summary: FieldSummary, proposal: StyleRule, };

/**
 * How a property of a [`TileStyle`] is found.
 */
export type StyleFormula = string | { 
/**
 * Pairs of a condition and its result.
 */
conditions: Array<[string, string]>, } | boolean | number;

/**
 * A language of styles.
 */
export type StyleLanguage = "expression" | "filter";

/**
 * What a step does. Colours are CSS keywords or hexadecimal; filters are CQL2 text.
 */
export type StyleRule = { "type": "filter", 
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
settings: unknown, };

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
 * What a field's values are, nulls aside.
 */
export type SummaryKind = "empty" | "boolean" | "number" | "time" | "text" | "nested" | "mixed";

/**
 * What a viewer's documentation says of a feature.
 */
export type Support = "yes" | "plugin" | "no" | "unknown";

/**
 * How a city model's surfaces are coloured.
 */
export type Surfaces = "textures" | "materials" | "semantic" | "plain";

/**
 * What a symbol at a point or in a polygon faces.
 */
export type SymbolAlignment = "screen" | "ground";

/**
 * A built-in icon.
 */
export type SymbolIcon = "target" | "square" | "triangle" | "diamond" | "star" | "cross" | "pin" | "flag" | "house" | "tree" | "arrow";

/**
 * The labels and icons of a map layer. By default it has none.
 */
export type SymbolLook = { 
/**
 * The property whose value is written.
 */
label: string | null, 
/**
 * The icon of every feature for which `icon_field` names none.
 */
icon: SymbolIcon | null, 
/**
 * The property that holds the name of each feature's icon.
 */
iconField: string | null, 
/**
 * A numeric property: where two symbols collide, that with the greater value stays.
 */
priority: string | null, 
/**
 * The font size in pixels. Icons are half as large again.
 */
size: number, 
/**
 * The text's sRGB colour; unset, the theme's.
 */
color: [number, number, number] | null, 
/**
 * The width in pixels of the contrasting edge round text and icons.
 */
halo: number, 
/**
 * What symbols at points and in polygons face.
 */
alignment: SymbolAlignment, };

/**
 * What is known of a terrain.
 */
export type TerrainInfo = { 
/**
 * Its least and greatest height above the ellipsoid; for a stream, of its first tiles.
 */
heights: [number, number] | null, 
/**
 * The metres between the heights that it was made from.
 */
spacing: number | null, 
/**
 * The most metres by which its finest tiles miss one of those, as measured.
 */
error: number | null, };

/**
 * How textures are written.
 */
export type TextureFormat = "jpeg" | "png" | "webp" | "ktx2";

/**
 * One layer of the virtual texture.
 */
export type TextureLayer = { layer: number, name: string, 
/**
 * The finest level in use; null where it is out of view.
 */
level: number | null, 
/**
 * The level of the raster's own resolution.
 */
finestLevel: number, 
/**
 * The levels that it has given up to fit the quota.
 */
dropped: number, wanted: number, loading: number, failed: number, evictions: number, };

/**
 * The virtual texture.
 */
export type TextureReport = { quotaBytes: number, 
/**
 * Of the tiles that it holds.
 */
usedBytes: number, 
/**
 * With the buffers' free slots, and the index.
 */
allocatedBytes: number, 
/**
 * For rasters, in the last frame.
 */
drawCalls: number, buffers: Array<TileBufferReport>, layers: Array<TextureLayer>, 
/**
 * The tiles in use of the layer that was asked for, coarsest first.
 */
index: Array<IndexEntry>, };

/**
 * A way in which a tile can change.
 */
export type TileAspect = "content" | "volume" | "error" | "transform" | "refine" | "other";

/**
 * The tiles of one sample type.
 */
export type TileBufferReport = { name: string, slotBytes: number, 
/**
 * The layer, the level, the column, the row, and whether it is in use; null where free.
 */
slots: Array<[number, number, number, number, boolean] | null>, };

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
transform: Array<number> | null, contents: Array<ContentDetails>, 
/**
 * The rasters that may lie on it.
 */
overlays: Array<TileOverlay>, metadata: Array<MetadataGroup>, 
/**
 * The tile as a tileset would state it, without its children.
 */
json: JsonValue, };

/**
 * A tile that differs.
 */
export type TileDiff = { 
/**
 * Its path in the second tileset, or in the first if it was removed.
 */
tile: string, 
/**
 * Its contents' paths.
 */
contents: Array<string>, 
/**
 * How a changed tile differs.
 */
aspects: Array<TileAspect>, 
/**
 * The size of its contents, before and after.
 */
bytes: [number, number], 
/**
 * Its volume in the world's frame, as a 3D Tiles `boundingVolume`.
 */
volume: JsonValue, };

/**
 * A change to one tile. It may break a rule; only the export insists on them.
 */
export type TileEdit = { "type": "add", input: string | null, area: Area | null, } | { "type": "delete" } | { "type": "reparent", parent: string, index: number, } | { "type": "shift", by: [number, number, number], } | { "type": "volume", index: number, value: number, } | { "type": "shape", shape: VolumeShape, } | { "type": "cover", area: Area, } | { "type": "fit", deep: boolean, } | { "type": "error", error: number | null, } | { "type": "mendErrors" } | { "type": "refine", refine: Refinement | null, } | { "type": "contents", uris: Array<string>, } | { "type": "attach", input: string, } | { "type": "scheme", scheme: TileScheme, } | { "type": "sources", sources: Array<RangedSource>, } | { "type": "writeOut" } | { "type": "metadata", properties: Array<TileProperty>, };

/**
 * A broken rule, and the setting beside which it is shown.
 */
export type TileFault = { path: string, setting: TileSetting, message: string, 
/**
 * Whether it stops an export.
 */
blocking: boolean, };

/**
 * The version of 3D Tiles that is written.
 */
export type TileFormat = "3dtiles" | "3dtiles-1.0";

/**
 * How layers are exported as a pyramid of map tiles.
 */
export type TileOptions = { 
/**
 * Null for 3D Tiles.
 */
format: PyramidFormat | null, 
/**
 * The first and last zoom; null for those that suit the layers.
 */
zoom: [number, number] | null, 
/**
 * Only this west, south, east and north; west > east crosses the antimeridian.
 */
area: [number, number, number, number] | null, 
/**
 * How pictures are written.
 */
image: ImageFormat, 
/**
 * Of JPEG and WebP, from 1 to 100.
 */
quality: number, };

/**
 * One raster on one tile.
 */
export type TileOverlay = { layer: number, name: string, state: OverlayState, 
/**
 * `Geographic` or `Web Mercator`: the texture coordinates that it uses.
 */
projection: string, 
/**
 * West, south, east and north; null for a placeholder.
 */
rectangle: [number, number, number, number] | null, 
/**
 * East and north; null for a placeholder.
 */
targetPixels: [number, number] | null, 
/**
 * The finest level that it asks for; null where it asks for none.
 */
level: number | null, 
/**
 * How often it is cut into quarters, for finer imagery than its own error calls for.
 */
cuts: number, 
/**
 * The raster's tiles that it asks for.
 */
wanted: number, 
/**
 * Those that have come.
 */
loaded: number, };

/**
 * A property of a tile's metadata. Anything but text is written as JSON.
 */
export type TileProperty = { name: string, value: string, };

/**
 * Names a tile.
 */
export type TileRef = { layer: number, 
/**
 * Its path in the tree, as rows give it. The empty string also names the root.
 */
path: string, };

/**
 * How a tile is divided.
 */
export type TileScheme = { "type": "explicit" } | { "type": "quadtree", levels: number, } | { "type": "octree", levels: number, } | { "type": "grid", columns: number, rows: number, centred: boolean, } | { "type": "implicit", levels: number, };

/**
 * A part of a tile's form.
 */
export type TileSetting = "volume" | "error" | "scheme" | "contents" | "metadata";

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
 * The differences between two tilesets.
 */
export type TilesetDiff = { 
/**
 * Whether nothing differs.
 */
same: boolean, 
/**
 * The members of the top tileset JSON that differ, such as `asset` or `schema`.
 */
members: Array<string>, 
/**
 * Tiles that only the second has.
 */
added: Array<TileDiff>, 
/**
 * Tiles that only the first has.
 */
removed: Array<TileDiff>, 
/**
 * Tiles that both have, but not alike.
 */
changed: Array<TileDiff>, 
/**
 * The number of tiles that are alike.
 */
unchanged: number, 
/**
 * From the root down.
 */
levels: Array<LevelDiff>, };

/**
 * What a click in the viewport does.
 */
export type Tool = "select" | "measure" | "area" | "place";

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
 * The axis of a model's file that points up.
 */
export type Up = "y" | "z";

/**
 * The outcome of a validation.
 */
export type ValidationReport = { 
/**
 * Whether there is no error.
 */
valid: boolean, 
/**
 * Errors first, then by kind and place.
 */
issues: Array<Issue>, 
/**
 * The number of errors, repeats included.
 */
errors: number, 
/**
 * The number of warnings, repeats included.
 */
warnings: number, 
/**
 * The input's path or redacted URL.
 */
input: string, 
/**
 * The profile that was applied.
 */
profile: Profile, 
/**
 * Whether the geometry was examined.
 */
deep: boolean, 
/**
 * How much was looked at.
 */
checked: CheckProgress, 
/**
 * Which viewers document the features that are used.
 */
compatibility: Array<Compatibility>, };

/**
 * A value and how many features have it.
 */
export type ValueCount = { 
/**
 * The value.
 */
value: string | number | boolean | null, 
/**
 * How many.
 */
count: number, };

/**
 * One viewer's support for one feature.
 */
export type ViewerSupport = { 
/**
 * The viewer's name.
 */
viewer: string, 
/**
 * What its documentation says.
 */
support: Support, };

/**
 * Input over the viewport. Positions are CSS pixels from its top left corner.
 */
export type ViewportInput = { "type": "down", x: number, y: number, drag: Drag, } | { "type": "move", x: number, y: number, } | { "type": "fling", vx: number, vy: number, } | { "type": "up" } | { "type": "cancel" } | { "type": "leave" } | { "type": "zoom", x: number, y: number, notches: number, } | { "type": "approach", x: number, y: number, notches: number, } | { "type": "nudge", dx: number, dy: number, drag: Drag, };

/**
 * The kind of a bounding volume, and the numbers by which it is edited.
 */
export type VolumeShape = "region" | "box" | "sphere" | "cell";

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
