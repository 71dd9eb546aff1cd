//! The description of one picture.

use glam::DMat4;
use tegel_geo::View;

use crate::pipelines::Target;
use crate::{GpuContent, MapLayer, Overlay, Rasters, Rgba, Symbols, Theme};

/// All that one picture shows.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    /// The camera, and the picture's size in device pixels.
    pub view: &'a View,
    /// The contents.
    pub items: &'a [Item<'a>],
    /// Vector tiles from the bottom up, all behind the contents.
    #[doc(hidden)]
    pub maps: &'a [MapLayer<'a>],
    /// What [`Backdrop::Globe`] shows from afar, on the sea.
    #[doc(hidden)]
    pub base_map: Option<&'a MapLayer<'a>>,
    /// Their labels and icons.
    #[doc(hidden)]
    pub symbols: Symbols<'a>,
    /// Whether vector tiles show where they are cut.
    #[doc(hidden)]
    pub subdivision: bool,
    /// The rasters that lie on the contents and on the ground.
    #[doc(hidden)]
    pub rasters: Option<&'a Rasters<'a>>,
    /// What shows where no content does.
    pub backdrop: Backdrop,
    /// The height above the ellipsoid at which [`Backdrop::Globe`] is drawn. Setting it to where
    /// the content stands keeps the content from seeming to float.
    pub ground: f64,
    /// From 0 for the globe to 1 for flat Web Mercator; see [`tegel_geo::Projection`].
    pub flatness: f64,
    /// The colours of the backdrop and the overlay's panels.
    pub theme: Theme,
    /// How much work it is worth.
    pub quality: Quality,
    /// Whether triangles' edges are drawn over them.
    pub wireframe: bool,
    /// Device pixels for each pixel in which points, lines and text are sized.
    pub pixel_ratio: f32,
    /// What is drawn over the contents.
    pub overlay: &'a Overlay,
}

impl<'a> Frame<'a> {
    /// `items` on the globe, at full quality, with nothing over them.
    pub fn new(view: &'a View, items: &'a [Item<'a>]) -> Self {
        Self {
            view,
            items,
            maps: &[],
            base_map: None,
            symbols: Symbols::default(),
            subdivision: false,
            rasters: None,
            backdrop: Backdrop::Globe,
            ground: 0.0,
            flatness: 0.0,
            theme: Theme::default(),
            quality: Quality::Full,
            wireframe: false,
            pixel_ratio: 1.0,
            overlay: const { &Overlay::EMPTY },
        }
    }

    /// Whether anything is drawn with `projectTile`.
    pub(crate) fn has_map_layers(&self) -> bool {
        let has_rasters = self
            .rasters
            .is_some_and(|rasters| !rasters.layers.is_empty());
        self.base_map.is_some() || !self.maps.is_empty() || has_rasters
    }

    /// Whether contents move towards the flat map.
    pub(crate) fn flattens(&self) -> bool {
        self.flatness > 0.0
    }

    /// How it is drawn into a texture of `format`.
    pub(crate) fn target(&self, format: wgpu::TextureFormat) -> Target {
        let samples = match self.quality {
            Quality::Full => 4,
            Quality::Moving => 1,
        };
        Target { format, samples }
    }

    pub(crate) fn size(&self) -> [u32; 2] {
        [self.view.width.max(1), self.view.height.max(1)]
    }
}

/// A content in its place.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    /// What to draw.
    pub content: &'a GpuContent,
    /// From the content's tile frame to the world.
    pub transform: DMat4,
    /// A colour to lay over the content's own; its alpha says how strongly.
    pub tint: Option<Rgba>,
    /// What to show as selected.
    pub highlight: Option<Highlight>,
    /// From 0, unseen, to 1.
    pub opacity: f32,
}

impl<'a> Item<'a> {
    /// `content` as it is.
    pub fn new(content: &'a GpuContent, transform: DMat4) -> Self {
        Self {
            content,
            transform,
            tint: None,
            highlight: None,
            opacity: 1.0,
        }
    }
}

/// The selected part of an item.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Highlight {
    /// All of it.
    Whole,
    /// One feature, by its index in the content.
    Feature(u32),
}

/// What lies behind the contents. It has no depth, so it hides nothing that is under it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Backdrop {
    /// The WGS84 ellipsoid with a graticule, for a world in ECEF.
    Globe,
    /// A level plane with a metric grid, for a Z-up world with no place on Earth.
    Grid {
        /// The plane's Z.
        height: f64,
    },
    /// Nothing.
    Transparent,
}

/// How much work a picture is worth.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Quality {
    /// Four samples for each pixel.
    #[default]
    Full,
    /// One sample, for while the camera moves on a slow GPU.
    Moving,
}
