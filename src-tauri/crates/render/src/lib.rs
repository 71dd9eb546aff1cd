//! The wgpu renderer: draws tile contents into any texture, and picks among them.
//!
//! A worker turns a decoded content into a [`PreparedContent`], and that with [`Gpu::upload`] into a
//! [`GpuContent`]. A [`Renderer`] draws a [`Frame`] that lists them. It knows nothing of
//! windows, projects or loading. The GPU sees only `f32` positions relative to the eye.

mod bindings;
mod camera;
mod color;
mod content;
mod draw_list;
mod error;
mod frame;
mod gpu;
mod map;
mod overlay;
mod pick;
mod pipelines;
mod presenter;
mod projection;
mod raster;
mod readback;
mod renderer;
mod symbols;

pub use color::{Rgba, Theme};
pub use content::{FeatureStyle, GpuContent, PreparedContent};
pub use error::RenderError;
pub use frame::{Backdrop, Frame, Highlight, Item, Quality};
pub use gpu::Gpu;
pub use overlay::{Label, Legend, Line, Marker, Overlay};
pub use pick::Pick;
pub use presenter::{Presenter, ReadbackPresenter, SurfacePresenter};
pub use readback::Image;
pub use renderer::Renderer;
pub use wgpu;

// Maps, rasters and symbols take the types of crates that are internal to Tegel.
#[doc(hidden)]
pub use {
    content::{Anchors, OverlayUvs},
    map::{GpuShapes, MapLayer, MapTile, base_map_opacity},
    raster::{
        BufferContents, Drape, DrapedItem, GroundTile, MOST_RASTER_LAYERS, PreparedTile,
        RasterLayer, RasterPaint, Rasters, Storage, TileLayout, VirtualTexture, VirtualTile,
    },
    symbols::{PlacedSymbol, Relief, SymbolLayer, SymbolTile, Symbols},
};
