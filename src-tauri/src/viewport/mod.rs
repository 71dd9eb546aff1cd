//! How the 3D view gets into the window: a native surface where there is one, else a stream.

#[cfg(target_os = "linux")]
mod child_window;
#[cfg(target_os = "linux")]
mod xlib;

use serde::{Deserialize, Serialize};
use tauri::WebviewWindow;
use tegel_workbench::Workbench;

#[cfg(target_os = "linux")]
use child_window as native;

/// Platforms on which frames are always streamed.
#[cfg(not(target_os = "linux"))]
mod native {
    use super::{Placement, WebviewWindow, Workbench};

    pub(crate) fn prepare() -> anyhow::Result<()> {
        Ok(())
    }

    pub(super) fn open(_: &WebviewWindow, _: &Workbench) -> anyhow::Result<bool> {
        Ok(false)
    }

    pub(super) fn place(_: Placement) {}
}

pub(crate) use native::prepare;

/// How the page is to show the viewport.
#[derive(Clone, Serialize)]
#[serde(tag = "viewport", rename_all = "camelCase")]
pub(crate) enum Viewport {
    /// It leaves a gap, and says where.
    Native,
    /// It paints the frames from this WebSocket.
    Stream { url: String },
}

impl Viewport {
    pub(crate) fn open(window: &WebviewWindow, workbench: &Workbench) -> anyhow::Result<Self> {
        let wants_stream = std::env::var_os("TEGEL_VIEWPORT").is_some_and(|mode| mode == "stream");
        if !wants_stream && native::open(window, workbench)? {
            return Ok(Self::Native);
        }
        let url = workbench.serve(0, tegel_assets::get)?.socket_url;
        Ok(Self::Stream { url })
    }
}

/// In the page's CSS pixels.
#[derive(Clone, Copy, Deserialize)]
#[cfg_attr(not(target_os = "linux"), expect(dead_code))]
pub(crate) struct Rectangle {
    x: f64,
    y: f64,
    width: f64,
    height: f64,
}

/// Where the surface is, and the holes in it through which the page's menus and dialogs show.
#[derive(Default)]
#[cfg_attr(not(target_os = "linux"), expect(dead_code))]
struct Placement {
    /// `None` while the viewport is not on show.
    rect: Option<Rectangle>,
    cutouts: Vec<Rectangle>,
    /// Device pixels in a CSS pixel.
    scale: f64,
}

#[tauri::command]
pub(crate) fn place_viewport(rect: Option<Rectangle>, cutouts: Vec<Rectangle>, scale: f64) {
    native::place(Placement {
        rect,
        cutouts,
        scale,
    });
}
