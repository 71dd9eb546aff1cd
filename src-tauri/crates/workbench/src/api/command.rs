//! Every command: its name on the wire, the method of `Studio` that runs it, and its reply.

use serde::Deserialize;
use serde_json::Value;
use tegel_style::{Chain, Completions, FieldSummary, Language, StyleError};
use tegel_validate::{Fault, Fix, Profile};
use ts_rs::TS;

use super::*;
use crate::studio::{Answer, Reply, Studio};

/// Declares [`Command`], the table of reply types for TypeScript, and the dispatch between them.
macro_rules! commands {
    ($($(#[$doc:meta])* $name:ident => $method:ident($($field:ident: $type:ty),*) -> $reply:ty;)*) => {
        /// Something that the page asks of the backend.
        #[derive(Deserialize, TS)]
        #[serde(tag = "type", rename_all = "camelCase", rename_all_fields = "camelCase")]
        pub enum Command {
            $($(#[$doc])* $name { $($field: $type),* },)*
        }

        /// The reply to each command, by its `type`.
        #[cfg(test)]
        #[derive(TS)]
        #[ts(rename_all = "camelCase")]
        #[expect(dead_code, reason = "only its TypeScript twin is used")]
        pub struct Replies {
            $($method: $reply,)*
        }

        impl Command {
            pub(crate) fn run(self, studio: &mut Studio) -> Reply {
                match self {
                    $(Self::$name { $($field),* } => Answer::<$reply>::into_reply(studio.$method($($field),*)),)*
                }
            }
        }
    };
}

commands! {
    /// Sends the session and the status again; call it on connecting.
    Hello => hello() -> ();
    /// What the page stored for this user (layout, theme); null where nothing is.
    ReadPreference => read_preference(key: String) -> Value;
    /// Stores a value for this user.
    WritePreference => write_preference(key: String, value: Value) -> ();
    /// Lists a folder for the browser's file chooser; null starts in the working folder.
    ListFolder => list_folder(path: Option<String>) -> Folder;
    /// Takes a part of a file dropped on the browser; offset 0 starts it. Replies with its path.
    Upload => upload(name: String, offset: f64, base64: String) -> String;

    /// Starts an empty, unsaved project.
    NewProject => new_project() -> ();
    /// Opens a `.tegel` file.
    OpenProject => open_project(path: String) -> ();
    /// Moves the project to this file; from then on every edit is saved as it happens.
    SaveProjectAs => save_project_as(path: String, replace: bool) -> ();
    /// Takes back the last edit.
    Undo => undo() -> ();
    /// Makes the last undone edit again.
    Redo => redo() -> ();

    /// Adds a file, folder, URL or `sample:town` as a layer, and flies there once it is open.
    /// A project or a trace is opened instead, and the reply is null.
    AddInput => add_input(input: String) -> Option<LayerId>;
    /// Removes a layer.
    RemoveLayer => remove_layer(layer: LayerId) -> ();
    /// Renames a layer.
    RenameLayer => rename_layer(layer: LayerId, name: String) -> ();
    /// Moves a layer to this place in the list.
    MoveLayer => move_layer(layer: LayerId, index: usize) -> ();
    /// Points a layer at another file or URL, keeping its settings.
    RelinkLayer => relink_layer(layer: LayerId, input: String) -> ();
    /// Replaces a layer's settings. Edits that follow each other with one `gesture` undo as one.
    SetLayerSettings => set_layer_settings(layer: LayerId, settings: Box<LayerSettings>, gesture: Option<String>) -> ();
    /// Reads a layer's source again.
    ReloadLayer => reload_layer(layer: LayerId) -> ();
    /// Puts a secret in the system keychain, for a layer's `auth` to refer to by this name.
    StoreSecret => store_secret(name: String, secret: String) -> ();

    /// Adds another layer on the same source, which is loaded only once.
    DuplicateLayer => duplicate_layer(layer: LayerId) -> LayerId;
    /// The size of a layer's export, and the command that writes it to `output`.
    Forecast => forecast(layer: LayerId, output: String, tiles: Option<crate::export::TileOptions>) -> Forecast;
    /// Coordinate systems by words of their code, name or area, best first.
    SearchCrs => search_crs(text: String) -> Vec<CrsChoice>;
    /// How a layer reaches WGS84; null where it has no place on Earth yet.
    DescribeCrs => describe_crs(layer: LayerId) -> Option<CrsFacts>;

    /// All the layers of a layer's service.
    ListService => list_service(layer: LayerId) -> tegel_sources::ServiceInfo;
    /// The legend of one of those as a data URL; null where it has none.
    ServiceLegend => service_legend(layer: LayerId, name: String, style: Option<String>) -> Option<String>;
    /// What an export would fetch from a layer's service; null where it would fetch nothing more.
    EstimateDownload => estimate_download(layer: LayerId) -> Option<tegel_sources::Download>;
    /// What a layer's server says lies at a place.
    Identify => identify(layer: LayerId, spot: crate::studio::Spot) -> Vec<tegel_sources::Identified>;

    /// Replaces a layer's style and unlinks its file. A wrong one changes nothing: its fault is the reply.
    SetStyle => set_style(layer: LayerId, style: Chain, gesture: Option<String>) -> Option<StyleError>;
    /// Reads the JSON of a chain or of a 3D Tiles style.
    ParseStyle => parse_style(text: String) -> Chain;
    /// Takes a layer's style from a file. A linked one is followed as it changes.
    ImportStyle => import_style(layer: LayerId, path: String, link: bool) -> ();
    /// Writes a layer's style: `standard` as a 3D Tiles style, and otherwise as a chain.
    SaveStyle => save_style(layer: LayerId, path: String, replace: bool, standard: bool) -> ();
    /// A layer's properties with their histograms, and the palettes.
    StyleChoices => style_choices(layer: LayerId) -> StyleChoices;
    /// The first fault in an expression or a filter.
    CheckText => check_text(language: Language, text: String) -> Option<StyleError>;
    /// What could be typed after `cursor` characters of an expression or a filter.
    Complete => complete(language: Language, text: String, cursor: usize, fields: Vec<FieldSummary>) -> Completions;

    /// The ramps for a raster's single band.
    RasterRamps => raster_ramps() -> Vec<RasterRamp>;
    /// The true values of the topmost raster that has any at a place.
    RasterValues => raster_values(lon: f64, lat: f64) -> Option<RasterValues>;
    /// The tile buffers and their layers, with the index of one; by default the top one's.
    VirtualTexture => virtual_texture(layer: Option<LayerId>) -> TextureReport;

    /// Some rows of a layer's attribute table. The first call starts reading its features.
    FeatureRows => feature_rows(layer: LayerId, query: FeatureQuery, offset: usize, count: usize) -> FeaturePage;
    /// Writes what a query finds to a `.csv` or `.geojson` file. Replies with the count.
    SaveFeatures => save_features(layer: LayerId, query: FeatureQuery, path: String, replace: bool) -> usize;
    /// Frees the attribute table, or stops its reading.
    ForgetFeatures => forget_features() -> ();
    /// West, south, east and north of the ground in the viewport.
    ViewArea => view_area() -> [f64; 4];

    /// Starts composing a tileset, or editing an open one. Replies with its layer.
    Compose => compose(start: CompositionStart) -> LayerId;
    /// A composed tileset's outline and broken rules, and the form of one tile.
    ReadComposition => read_composition(tile: TileRef) -> CompositionView;
    /// Changes a composed tile, and replies with the path to go on with. Wait for that before the next edit.
    EditTile => edit_tile(tile: TileRef, edit: TileEdit, gesture: Option<String>) -> String;
    /// Validates a composed tileset with its contents. A later call cancels this one.
    CheckComposition => check_composition(layer: LayerId) -> Vec<TileFault>;
    /// Outlines a composed tile in the viewport, or none.
    MarkTile => mark_tile(tile: Option<TileRef>) -> ();
    /// Drops the edits to someone's tileset.
    DiscardComposition => discard_composition(layer: LayerId) -> ();

    /// Serves the visible layers to other viewers, on loopback. Replies with the URL.
    StartServing => start_serving() -> String;
    /// Ends that.
    StopServing => stop_serving() -> ();
    /// Starts an export; it shows in the session's jobs.
    Export => export(layers: Vec<LayerId>, path: String, replace: bool) -> JobId;
    /// Starts an export as map tiles.
    ExportTiles => export_tiles(layers: Vec<LayerId>, options: crate::export::TileOptions, path: String, replace: bool) -> JobId;
    /// What exporting rasters as map tiles would give.
    EstimateImagery => estimate_imagery(layers: Vec<LayerId>, options: crate::export::TileOptions) -> crate::export::ImageryEstimate;
    /// Cancels a running job, or forgets one that has ended.
    CancelJob => cancel_job(job: JobId) -> ();

    /// The viewport's size in device pixels, and how many of those make a CSS pixel.
    Resize => resize(width: u32, height: u32, pixel_ratio: f64) -> ();
    /// Pointer, wheel and keys over the viewport.
    Input => input(input: ViewportInput) -> ();
    /// Flies the camera somewhere.
    FlyTo => fly_to(target: FlyTarget) -> ();
    /// Changes how the viewport draws and what it selects.
    SetDisplay => set_display(display: Display) -> ();
    /// Chooses what a click does; also clears the measurement.
    SetTool => set_tool(tool: Tool) -> ();
    /// Shows handles that move, turn and scale a layer, which is first put on the Earth if it is not.
    PlaceLayer => place_layer(layer: LayerId) -> ();
    /// Replaces the project's camera bookmarks.
    SetBookmarks => set_bookmarks(bookmarks: Vec<Bookmark>) -> ();

    /// Some rows of the tile tree, as it is unfolded and filtered now.
    TreeRows => tree_rows(offset: usize, count: usize) -> TreeRows;
    /// Folds or unfolds a tile; `deep` unfolds all that is known below it.
    Unfold => unfold(tile: TileRef, open: bool, deep: bool) -> ();
    /// Shows only matching tiles and their ancestors. `search` matches paths and content URIs.
    FilterTree => filter_tree(filter: TreeFilter, search: String) -> ();
    /// The tree under a tile as an icicle chart, without the cells that would be too thin to see.
    Icicle => icicle(root: TileRef, by_bytes: bool) -> Vec<IcicleCell>;
    /// Selects a tile and unfolds the tree down to it, or clears the selection.
    Select => select(tile: Option<TileRef>) -> ();
    /// All that is known of a tile, and why it is or is not drawn.
    Inspect => inspect(tile: TileRef) -> TileDetails;

    /// The changes that are new or different since `cursor`; start from 0.
    Changes => changes(cursor: f64) -> Since<ChangeRow>;
    /// The requests that are new or different since `cursor`; start from 0.
    Requests => requests(cursor: f64) -> Since<RequestRow>;
    /// Stops or resumes staging and mapping.
    Pause => pause(paused: bool) -> ();
    /// Pauses, and runs one phase once.
    Step => step(phase: Phase) -> ();
    /// Cancels a change that has not ended.
    CancelChange => cancel_change(layer: LayerId, change: f64) -> ();
    /// Tries a failed or cancelled change again.
    RetryChange => retry_change(layer: LayerId, change: f64) -> ();
    /// Changes the simulated network and the memory budget.
    SetConditions => set_conditions(conditions: Conditions) -> ();

    /// The latest check, repair and comparison; null where they are as at `revision`.
    Findings => findings(revision: Option<f64>) -> Option<Box<Findings>>;
    /// Starts checking a layer. One that Tegel tiles is exported to a temporary folder for that.
    Check => check(layer: LayerId, profile: Profile, deep: bool) -> ();
    /// Stops or forgets the check.
    ClearCheck => clear_check() -> ();
    /// Writes the check's report: as JSON where the path ends in `.json`, else as an HTML page.
    SaveReport => save_report(path: String, replace: bool) -> ();
    /// Selects the tile of a finding, flies there and draws its fault; without either, clears that.
    PointAt => point_at(layer: LayerId, tile: Option<String>, fault: Option<Fault>) -> ();
    /// Repairs a temporary copy of a layer, and shows that in its place.
    PreviewRepair => preview_repair(layer: LayerId, fixes: Vec<Fix>, height: Option<f64>) -> ();
    /// Shows the repaired copy, or the original.
    ShowRepair => show_repair(shown: bool) -> ();
    /// Writes the repaired copy to a folder or a `.3tz` package.
    SaveRepair => save_repair(path: String, replace: bool) -> ();
    /// Stops or forgets the repair.
    DiscardRepair => discard_repair() -> ();
    /// Starts comparing a layer with an earlier tileset.
    Compare => compare(layer: LayerId, before: String) -> ();
    /// Stops or forgets the comparison.
    ClearComparison => clear_comparison() -> ();

    /// Restarts a layer's engine from nothing and records it.
    StartRecording => start_recording(layer: LayerId) -> ();
    /// Ends the recording and opens it for replay at its last step.
    StopRecording => stop_recording() -> ();
    /// Shows the replay as it was after `step` steps: camera, tree, plan and viewport.
    SeekReplay => seek_replay(step: usize) -> ();
    /// Writes the trace being replayed to a file.
    SaveTrace => save_trace(path: String, replace: bool) -> ();
    /// Returns to the live engine.
    CloseReplay => close_replay() -> ();
}
