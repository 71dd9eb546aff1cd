//! Every command: its name on the wire, the method of `Studio` that runs it, and its reply.

use serde::Deserialize;
use serde_json::Value;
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

    /// Starts an export; it shows in the session's jobs.
    Export => export(layers: Vec<LayerId>, path: String, replace: bool) -> JobId;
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
