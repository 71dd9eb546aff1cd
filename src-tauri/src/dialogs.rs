//! The system's file dialogs.

use std::path::{Path, PathBuf};

use parking_lot::Mutex;
use serde::Deserialize;
use tauri::{AppHandle, Manager, Window};
use tauri_plugin_dialog::DialogExt;
use tegel_workbench::Workbench;

/// The files beside which a dialog may start.
#[derive(Default)]
pub(crate) struct Landmarks {
    project: Mutex<Option<PathBuf>>,
    last_chosen: Mutex<Option<PathBuf>>,
}

impl Landmarks {
    /// The project's folder, else the last one used, else the working folder.
    fn folder(&self) -> Option<PathBuf> {
        let files = [&self.project, &self.last_chosen].map(|file| file.lock().clone());
        let mut folders = files.iter().flatten().filter_map(|file| file.parent());
        let known = folders.find(|folder| folder.is_dir()).map(Path::to_owned);
        known.or_else(|| std::env::current_dir().ok())
    }
}

/// Keeps [`Landmarks`] up to date with the open project.
pub(crate) fn follow_project(app: AppHandle, workbench: &Workbench) {
    workbench.subscribe(move |event| {
        if let Some(path) = event["session"].get("projectPath") {
            *app.state::<Landmarks>().project.lock() = path.as_str().map(PathBuf::from);
        }
        true
    });
}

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
    if let Some(folder) = window.state::<Landmarks>().folder() {
        dialog = dialog.set_directory(folder);
    }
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
    let paths: Vec<_> = paths.filter_map(|path| path.into_path().ok()).collect();
    if let Some(first) = paths.first() {
        *window.state::<Landmarks>().last_chosen.lock() = Some(first.clone());
    }
    Ok(paths)
}

#[test]
fn a_dialog_starts_beside_the_project_or_else_the_last_choice() {
    let (landmarks, here) = (Landmarks::default(), Path::new(env!("CARGO_MANIFEST_DIR")));
    assert_eq!(landmarks.folder(), std::env::current_dir().ok());
    *landmarks.last_chosen.lock() = Some(here.join("icons/a.tif"));
    *landmarks.project.lock() = Some(here.join("gone/a.tegel"));
    assert_eq!(landmarks.folder(), Some(here.join("icons")));
    *landmarks.project.lock() = Some(here.join("src/a.tegel"));
    assert_eq!(landmarks.folder(), Some(here.join("src")));
}
