//! The studio's one window: its title, its theme, its closing and files dropped on it.

use tauri::{
    App, DragDropEvent, Manager, Theme, Url, WebviewUrl, WebviewWindow, WebviewWindowBuilder,
    Window, WindowEvent,
};

use crate::page::{Page, ShellEvent};

pub(crate) const LABEL: &str = "studio";

pub(crate) fn open(app: &App) -> tauri::Result<WebviewWindow> {
    WebviewWindowBuilder::new(app, LABEL, WebviewUrl::default())
        .title("Tegel")
        .inner_size(1600.0, 1000.0)
        .min_inner_size(800.0, 520.0)
        .prevent_overflow()
        .center()
        .on_navigation(is_the_studio)
        .build()
}

/// The window never leaves its own page, whatever link some data holds.
fn is_the_studio(url: &Url) -> bool {
    matches!(
        (url.scheme(), url.host_str(), url.port()),
        ("tauri", Some("localhost"), None) | ("http", Some("tauri.localhost"), None)
    )
}

#[tauri::command]
pub(crate) fn set_window(window: Window, title: &str, dark: bool) -> tauri::Result<()> {
    window.set_title(title)?;
    window.set_theme(Some(if dark { Theme::Dark } else { Theme::Light }))
}

pub(crate) fn on_event(window: &Window, event: &WindowEvent) {
    match event {
        WindowEvent::DragDrop(event) => on_drag(&window.state::<Page>(), event),
        WindowEvent::CloseRequested { api, .. } => {
            api.prevent_close();
            crate::quit::request(window.app_handle());
        }
        _ => {}
    }
}

fn on_drag(page: &Page, event: &DragDropEvent) {
    match event {
        DragDropEvent::Enter { paths, .. } => page.tell(ShellEvent::Drag {
            over: !paths.is_empty(),
        }),
        DragDropEvent::Leave => page.tell(ShellEvent::Drag { over: false }),
        DragDropEvent::Drop { paths, .. } => {
            page.tell(ShellEvent::Drag { over: false });
            page.tell(ShellEvent::Drop {
                paths: paths.clone(),
            });
        }
        _ => {}
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_studios_own_page_may_load() {
        let allowed = |url: &str| is_the_studio(&url.parse().unwrap());
        assert!(allowed("tauri://localhost/"));
        assert!(allowed("http://tauri.localhost/index.html"));
        assert!(!allowed("http://tauri.localhost:8000/"));
        assert!(!allowed("http://localhost/"));
        assert!(!allowed("file:///page.html"));
    }
}
