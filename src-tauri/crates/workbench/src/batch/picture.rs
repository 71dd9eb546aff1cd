//! The viewport's picture as a PNG, once loading has settled.

use std::path::{Path, PathBuf};

use serde::Serialize;
use tegel_geo::View;
use tegel_render::{Backdrop, Frame, Gpu, Renderer};

use super::Batch;
use super::stage::Stage;
use crate::api::{CameraPose, ColorBy, Display, IndexState, MapProjection};
use crate::camera::{Camera, FOV_DEGREES, is_on_earth};
use crate::output::Staged;
use crate::picture::{Picture, Subject};
use crate::stream::{Decoding, LayerView};
use crate::{Problem, Result};

/// Looking for anything to draw ends at this maximum error, in pixels.
const LEAST_SSE: f64 = 1e-3;

/// How to draw the picture.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PictureOptions {
    /// Width and height in pixels.
    pub size: [u32; 2],
    /// The eye's longitude, latitude and height (x, y and z for inputs with no place on Earth),
    /// then its heading and pitch. Without one, the picture frames the inputs.
    pub view: Option<[f64; 5]>,
    /// The vertical field of view, in degrees.
    pub fov: f64,
    /// The shape that the Earth is shown in.
    pub projection: MapProjection,
    /// Whether the globe and the sky are drawn. If not, what no input covers is transparent.
    pub basemap: bool,
    /// Whether the collision boxes of labels and icons are drawn.
    pub symbol_boxes: bool,
    /// What a tile's colour shows.
    pub color_by: ColorBy,
    /// The maximum screen-space error, in pixels.
    pub max_sse: f64,
}

impl Default for PictureOptions {
    fn default() -> Self {
        let display = Display::default();
        Self {
            size: [1280, 720],
            view: None,
            fov: FOV_DEGREES,
            projection: display.projection,
            basemap: display.basemap,
            symbol_boxes: display.symbol_boxes,
            color_by: display.color_by,
            max_sse: display.max_sse,
        }
    }
}

/// What the picture shows.
#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct PictureReport {
    /// The tiles drawn.
    pub tiles: usize,
    /// Their triangles.
    pub triangles: usize,
    /// Their points.
    pub points: usize,
    /// The raster tiles in use.
    pub raster_tiles: usize,
    /// The draw calls that they took.
    pub raster_draws: usize,
    /// The GPU memory that they take.
    pub texture_bytes: u64,
    /// The camera, as [`PictureOptions::view`] takes it.
    pub view: [f64; 5],
    /// Tiles that failed, and the like.
    pub warnings: Vec<String>,
}

impl Batch {
    /// Draws the inputs into a PNG file.
    pub fn render(
        &self,
        options: &PictureOptions,
        target: &Path,
        replace: bool,
    ) -> Result<PictureReport> {
        let staged = self.stage(target, replace)?;
        Sitting::new(self)?.draw(options, staged, target)
    }

    /// Like [`Self::render`] for each picture in turn, but the inputs are opened once, and tiles
    /// and pipelines are kept from one picture to the next.
    pub fn render_each(
        &self,
        pictures: &[(PictureOptions, PathBuf)],
        replace: bool,
    ) -> Result<Vec<PictureReport>> {
        let mut sitting = Sitting::new(self)?;
        let draw = |(options, target): &(PictureOptions, PathBuf)| {
            sitting.draw(options, self.stage(target, replace)?, target)
        };
        pictures.iter().map(draw).collect()
    }
}

/// The open inputs, and the renderer that draws them.
struct Sitting {
    stage: Stage,
    renderer: Renderer,
}

impl Sitting {
    fn new(batch: &Batch) -> Result<Self> {
        let gpu = Gpu::new()?;
        Ok(Self {
            renderer: Renderer::new(&gpu),
            stage: Stage::new(batch, Some(gpu), Decoding::Whole)?,
        })
    }

    fn draw(
        &mut self,
        options: &PictureOptions,
        staged: Staged,
        target: &Path,
    ) -> Result<PictureReport> {
        let Self { stage, renderer } = self;
        let volumes: Vec<_> = stage.views().iter().filter_map(LayerView::volume).collect();
        let view_of = |camera: Camera| View {
            fov_y_degrees: options.fov,
            ..camera.view(options.size)
        };
        let camera = match options.view {
            Some([x, y, z, heading, pitch]) => CameraPose {
                on_earth: volumes.first().is_none_or(is_on_earth),
                position: [x, y, z],
                heading,
                pitch,
            }
            .into(),
            None => {
                let (view, flatness) = (view_of(Camera::default()), options.projection.flatness());
                Camera::framing_layers(&stage.views(), &view, flatness).unwrap_or_default()
            }
        };
        let view = view_of(camera);
        stage.flatness = f64::from(camera.on_earth) * options.projection.flatness();
        stage.on_earth = camera.on_earth;
        let mut max_sse = options.max_sse;
        stage.look(view, max_sse, options.basemap)?;
        // A tileset with small errors shows nothing from where all of it is in view.
        let is_blank = |stage: &Stage| {
            stage
                .views()
                .iter()
                .all(|layer| layer.mapper.shown().is_empty())
                && stage.draping.bytes() == 0
                && stage.faults().is_empty()
        };
        while options.view.is_none() && max_sse > LEAST_SSE && is_blank(stage) {
            max_sse /= 2.0;
            stage.look(view, max_sse, options.basemap)?;
        }
        let mut warnings = stage.warnings.clone();
        if max_sse < options.max_sse {
            let asked = options.max_sse;
            warnings.push(format!("no tile is drawn at a maximum error of {asked} px from here, so {max_sse} px was used"));
        }

        let has_base_map = options.basemap && camera.on_earth;
        if has_base_map {
            stage.load_base_map(view)?;
        }
        let (layers, faults) = (stage.views(), stage.faults());
        let display = Display {
            dark: false,
            symbol_boxes: options.symbol_boxes,
            color_by: options.color_by,
            max_sse,
            ..Display::default()
        };
        let subject = Subject {
            layers: &layers,
            base_map: stage.base_map.view().filter(|_| has_base_map),
            display: &display,
            selection: None,
            shows_plan: false,
            on_earth: camera.on_earth,
            flatness: stage.flatness,
        };
        let mut picture = Picture::compose(subject);
        picture.overlay.credit.take_if(|_| !options.basemap);
        let raster_tiles = stage.draping.count(IndexState::Resident);
        if let (0, Some(fault)) = (picture.items.len() + raster_tiles, faults.first()) {
            return Err(Problem::new(format!("nothing could be drawn: {fault}")));
        }
        let frame = picture.frame(&view);
        let backdrop = if options.basemap {
            frame.backdrop
        } else {
            Backdrop::Transparent
        };
        let rasters = stage.draping.rasters(&picture.owners);
        let pixels = renderer.read(&Frame {
            backdrop,
            rasters: rasters.as_ref(),
            ..frame
        })?;
        let (colours, format) = (image::ExtendedColorType::Rgba8, image::ImageFormat::Png);
        image::save_buffer_with_format(
            staged.path(),
            &pixels.rgba,
            pixels.width,
            pixels.height,
            colours,
            format,
        )
        .map_err(|error| Problem::unwritable(target, &std::io::Error::other(error)))?;
        staged.publish()?;

        let CameraPose {
            position: [x, y, z],
            heading,
            pitch,
            ..
        } = camera.pose();
        Ok(PictureReport {
            tiles: layers.iter().map(|layer| layer.mapper.shown().len()).sum(),
            triangles: picture
                .owners
                .iter()
                .map(|(_, loaded)| loaded.details.triangles)
                .sum(),
            points: picture
                .owners
                .iter()
                .map(|(_, loaded)| loaded.details.points)
                .sum(),
            raster_tiles,
            raster_draws: renderer.raster_draws(),
            texture_bytes: stage.draping.bytes(),
            view: [x, y, z, heading, pitch],
            warnings: [warnings, faults].concat(),
        })
    }
}
