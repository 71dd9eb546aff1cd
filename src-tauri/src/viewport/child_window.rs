//! The native surface on X11: a child window over the page that takes no input.
//!
//! Its input shape is empty, so every click and key reaches the page, as it does in a browser.

use std::cell::RefCell;

use anyhow::Context;
use gtk::cairo::{RectangleInt, Region};
use gtk::gdk;
use gtk::prelude::*;
use tauri::WebviewWindow;
use tegel_render::SurfacePresenter;
use tegel_workbench::Workbench;

use super::xlib::XWindow;
use super::{Placement, Rectangle};

struct ChildWindow {
    window: gdk::Window,
    page: gtk::Widget,
    placement: Placement,
    workbench: Workbench,
}

thread_local! {
    /// GTK lives on the main thread, where Tauri also runs the commands that are not `async`.
    static CHILD: RefCell<Option<ChildWindow>> = const { RefCell::new(None) };
}

/// Starts GTK on X11 where it can, which under Wayland means XWayland.
pub(crate) fn prepare() -> anyhow::Result<()> {
    gdk::set_allowed_backends("x11,*");
    gtk::init().map_err(|_| {
        anyhow::anyhow!(
            "cannot open a window: there is no display\n\
             help: run `tegel studio --browser` to use the studio in a browser"
        )
    })
}

/// Makes the surface and has the workbench draw on it; `false` where the display is not X11.
pub(super) fn open(window: &WebviewWindow, workbench: &Workbench) -> anyhow::Result<bool> {
    let column = window.default_vbox()?;
    let page = column.children().pop().context("the window has no page")?;
    column.realize();
    let parent = column.window().context("the window is not on a display")?;
    if !parent.is::<gdkx11::X11Window>() {
        return Ok(false);
    }
    let attributes = gdk::WindowAttr {
        window_type: gdk::WindowType::Child,
        wclass: gdk::WindowWindowClass::InputOutput,
        width: 1,
        height: 1,
        ..Default::default()
    };
    let child = gdk::Window::new(Some(&parent), &attributes);
    let native = child.downcast_ref::<gdkx11::X11Window>();
    let Some(native) = native.filter(|_| child.ensure_native()) else {
        return Ok(false);
    };
    child.input_shape_combine_region(&Region::create(), 0, 0);
    // Other connections can only name the window once the server has it.
    let (id, display) = (native.xid(), child.display());
    display.sync();

    let exposed = workbench.clone();
    XWindow::open(&display.name(), id)?.on_expose(move || exposed.redraw())?;
    let presenter = SurfacePresenter::new(XWindow::open(&display.name(), id)?);
    workbench.attach(Box::new(presenter));

    // The page moves down when the menu bar appears.
    page.connect_size_allocate(|_, _| {
        gtk::glib::idle_add_local_once(|| CHILD.with_borrow(|child| child.iter().for_each(fit)));
    });
    CHILD.set(Some(ChildWindow {
        window: child,
        page,
        placement: Placement::default(),
        workbench: workbench.clone(),
    }));
    Ok(true)
}

pub(super) fn place(placement: Placement) {
    CHILD.with_borrow_mut(|child| {
        if let Some(child) = child {
            child.placement = placement;
            fit(child);
        }
    });
}

fn fit(child: &ChildWindow) {
    let (window, placement) = (&child.window, &child.placement);
    let scale = placement.scale / f64::from(window.scale_factor());
    let rect = placement.rect.map(|rect| to_gdk(rect, scale));
    let Some(rect) = rect.filter(|rect| rect.width() > 0 && rect.height() > 0) else {
        return window.hide();
    };
    let page = child.page.allocation();
    let (x, y) = (page.x() + rect.x(), page.y() + rect.y());
    window.move_resize(x, y, rect.width(), rect.height());

    let shape = Region::create_rectangle(&rect);
    for &cutout in &placement.cutouts {
        // Cairo fails only when out of memory, and the surface then merely lacks this hole.
        let _ = shape.subtract_rectangle(&to_gdk(cutout, scale));
    }
    shape.translate(-rect.x(), -rect.y());
    window.shape_combine_region(Some(&shape), 0, 0);
    window.show();
    window.display().flush();
    child.page.queue_draw();
    child.workbench.redraw();
}

/// X11 coordinates have 16 bits.
fn to_gdk(rect: Rectangle, scale: f64) -> RectangleInt {
    let whole = |css: f64| (css * scale).round().clamp(-16_000.0, 16_000.0) as i32;
    let (width, height) = (whole(rect.width).max(0), whole(rect.height).max(0));
    RectangleInt::new(whole(rect.x), whole(rect.y), width, height)
}
