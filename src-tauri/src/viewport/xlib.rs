//! An X11 window, reached through a connection of its own so that no thread shares GTK's.

#![expect(
    unsafe_code,
    reason = "Xlib is a C library, and window handles are raw"
)]

use std::ffi::{CString, c_ulong};
use std::mem::MaybeUninit;
use std::ptr::NonNull;

use anyhow::Context;
use tegel_render::wgpu::rwh;
use x11_dl::xlib::{self, Xlib};

/// The connection stays open until the process ends, as the window does.
pub(super) struct XWindow {
    xlib: Xlib,
    display: NonNull<xlib::Display>,
    id: c_ulong,
}

// SAFETY: `open` turns on Xlib's locking before it connects, so any thread may use the connection.
unsafe impl Send for XWindow {}
// SAFETY: as above.
unsafe impl Sync for XWindow {}

impl XWindow {
    pub(super) fn open(display_name: &str, id: c_ulong) -> anyhow::Result<Self> {
        let xlib = Xlib::open().context("cannot load libX11")?;
        let name = CString::new(display_name)?;
        // SAFETY: `name` outlives the call, and `XInitThreads` may be called any number of times.
        let display = unsafe {
            (xlib.XInitThreads)();
            (xlib.XOpenDisplay)(name.as_ptr())
        };
        let display = NonNull::new(display)
            .with_context(|| format!("cannot connect to display {display_name}"))?;
        Ok(Self { xlib, display, id })
    }

    /// Calls `repaint` whenever part of the window is uncovered: X11 does not keep its picture.
    pub(super) fn on_expose(self, repaint: impl Fn() + Send + 'static) -> std::io::Result<()> {
        let thread = std::thread::Builder::new().name("expose".into());
        thread.spawn(move || self.watch(repaint)).map(drop)
    }

    fn watch(self, repaint: impl Fn()) {
        let display = self.display.as_ptr();
        // SAFETY: the connection is open.
        unsafe { (self.xlib.XSelectInput)(display, self.id, xlib::ExposureMask) };
        loop {
            let mut event = MaybeUninit::uninit();
            // SAFETY: the connection is open, and `event` has room for any event.
            unsafe { (self.xlib.XNextEvent)(display, event.as_mut_ptr()) };
            repaint();
        }
    }
}

impl rwh::HasDisplayHandle for XWindow {
    fn display_handle(&self) -> Result<rwh::DisplayHandle<'_>, rwh::HandleError> {
        // SAFETY: the connection is open.
        let screen = unsafe { (self.xlib.XDefaultScreen)(self.display.as_ptr()) };
        let handle = rwh::XlibDisplayHandle::new(Some(self.display.cast()), screen);
        // SAFETY: the connection is never closed.
        Ok(unsafe { rwh::DisplayHandle::borrow_raw(handle.into()) })
    }
}

impl rwh::HasWindowHandle for XWindow {
    fn window_handle(&self) -> Result<rwh::WindowHandle<'_>, rwh::HandleError> {
        // SAFETY: the handle is an id, not a pointer; the server refuses one that is gone.
        Ok(unsafe { rwh::WindowHandle::borrow_raw(rwh::XlibWindowHandle::new(self.id).into()) })
    }
}
