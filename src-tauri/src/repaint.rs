//! Repaints the whole page whenever a part of it is uncovered.
//!
//! Without a compositor, X11 asks for only the part that a closing menu or dialog uncovers, and
//! WebKitGTK leaves such a part blank.

use std::cell::Cell;

use anyhow::Context;
use gtk::glib;
use gtk::prelude::*;
use tauri::WebviewWindow;

pub(crate) fn in_whole(window: &WebviewWindow) -> anyhow::Result<()> {
    let page = window.default_vbox()?.children().pop();
    let page = page.context("the window has no page")?;
    // The repaint that this asks for never asks for another, whatever its clip is.
    let asked = Cell::new(false);
    page.connect_draw(move |page, context| {
        let area = f64::from(page.allocated_width()) * f64::from(page.allocated_height());
        let is_partial = context
            .clip_extents()
            .is_ok_and(|(left, top, right, bottom)| (right - left) * (bottom - top) < area);
        if !asked.take() && is_partial {
            asked.set(true);
            let page = page.clone();
            glib::idle_add_local_once(move || page.queue_draw());
        }
        glib::Propagation::Proceed
    });
    Ok(())
}
