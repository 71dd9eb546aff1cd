//! The wgpu renderer: draws tile contents into any texture, and picks among them.
//!
//! A worker turns a decoded content into a [`PreparedContent`], [`Gpu::upload`] turns that into a
//! [`GpuContent`], and a [`Renderer`] draws a [`Frame`] that lists them. It knows nothing of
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
pub use content::{Anchors, FeatureStyle, GpuContent, OverlayUvs, PreparedContent};
pub use error::RenderError;
pub use frame::{Backdrop, Frame, Highlight, Item, Quality};
pub use gpu::Gpu;
pub use map::{GpuShapes, MapLayer, MapTile, base_map_opacity};
pub use overlay::{Label, Legend, Line, Marker, Overlay};
pub use pick::Pick;
pub use presenter::{Presenter, ReadbackPresenter, SurfacePresenter};
pub use raster::{
    BufferContents, Drape, DrapedItem, GroundTile, MOST_RASTER_LAYERS, PreparedTile, RasterLayer,
    RasterPaint, Rasters, Storage, TileLayout, VirtualTexture, VirtualTile,
};
pub use readback::Image;
pub use renderer::Renderer;
pub use symbols::{PlacedSymbol, Relief, SymbolLayer, SymbolTile, Symbols};
pub use wgpu;
