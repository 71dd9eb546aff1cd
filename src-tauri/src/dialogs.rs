//! The system's file dialogs.

use std::path::PathBuf;

use serde::Deserialize;
use tauri::Window;
use tauri_plugin_dialog::DialogExt;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum Kind {
    File,
    Files,
    Folder,
    Save,
}

#[derive(Deserialize)]
pub(crate) struct Filter {
    name: String,
    extensions: Vec<String>,
}

/// The paths that the user chose: none if they cancelled.
#[tauri::command]
pub(crate) async fn pick_paths(
    window: Window,
    kind: Kind,
    title: String,
    file_name: Option<String>,
    filters: Option<Vec<Filter>>,
) -> tauri::Result<Vec<PathBuf>> {
    let mut dialog = window.dialog().file().set_parent(&window).set_title(title);
    if let Some(name) = file_name {
        dialog = dialog.set_file_name(name);
    }
    for filter in filters.unwrap_or_default() {
        let extensions: Vec<_> = filter.extensions.iter().map(String::as_str).collect();
        dialog = dialog.add_filter(filter.name, &extensions);
    }
    let chosen = tauri::async_runtime::spawn_blocking(move || match kind {
        Kind::File => Vec::from_iter(dialog.blocking_pick_file()),
        Kind::Files => dialog.blocking_pick_files().unwrap_or_default(),
        Kind::Folder => Vec::from_iter(dialog.blocking_pick_folder()),
        Kind::Save => Vec::from_iter(dialog.blocking_save_file()),
    });
    let paths = chosen.await?.into_iter();
    Ok(paths.filter_map(|path| path.into_path().ok()).collect())
}
