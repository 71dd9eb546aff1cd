//! Quitting, with a question first where it would lose a project that has no file yet.

use std::sync::atomic::{AtomicBool, Ordering};

use tauri::{AppHandle, Manager};
use tauri_plugin_dialog::{DialogExt, MessageDialogButtons, MessageDialogKind};
use tegel_workbench::Workbench;

/// Whether the project has edits and no file. One with a file is saved as it changes.
#[derive(Default)]
pub(crate) struct Unsaved(AtomicBool);

/// Keeps [`Unsaved`] up to date from the workbench itself, so that a stuck page cannot matter.
pub(crate) fn watch(app: AppHandle, workbench: &Workbench) {
    workbench.subscribe(move |event| {
        if let Some(unsaved) = event["session"]["unsaved"].as_bool() {
            app.state::<Unsaved>().0.store(unsaved, Ordering::Relaxed);
        }
        true
    });
}

pub(crate) fn request(app: &AppHandle) {
    if !app.state::<Unsaved>().0.load(Ordering::Relaxed) {
        return app.exit(0);
    }
    let buttons = MessageDialogButtons::OkCancelCustom("Discard and quit".into(), "Cancel".into());
    let mut question = (app.dialog())
        .message("This project has not been saved. Quitting discards its layers and settings.")
        .title("Quit without saving?")
        .kind(MessageDialogKind::Warning)
        .buttons(buttons);
    if let Some(window) = app.get_webview_window(crate::window::LABEL) {
        question = question.parent(&window);
    }
    let app = app.clone();
    question.show(move |discard| {
        if discard {
            app.exit(0);
        }
    });
}
