//! Drawing the viewport: only when something changed, and roughly while a slow adapter is busy.

use glam::{DVec2, DVec3};
use tegel_geo::View;
use tegel_render::{Frame, Gpu, Label, Line, Marker, Overlay, Presenter, Quality, Renderer};

use super::Studio;
use super::timing::{Metered, TimedFlight};
use crate::api::{Display, PickedFeature, Selection};
use crate::picture::{Palette, Picture, Subject};
use crate::runtime::now;
use crate::stream::{LayerView, Part};
use crate::{Result, figures};

/// Milliseconds without movement after which the camera is at rest.
const REST_MS: f64 = 180.0;
/// The least time from the start of one frame to the next.
const FRAME_MS: f64 = 1e3 / 120.0;
/// A frame that takes longer is drawn at half the resolution while moving.
const SLOW_FRAME_MS: f64 = 45.0;
/// Every adapter that wgpu accepts has textures of this size.
const LARGEST_SIDE: u32 = 8192;

pub(super) struct Screen {
    pub gpu: Result<Gpu>,
    renderer: Option<Renderer>,
    presenter: Option<Box<dyn Presenter>>,
    /// Whether the presenter's page stretches a smaller frame, so that the renderer need not.
    stretches: bool,
    /// Device pixels.
    pub size: [u32; 2],
    pub pixel_ratio: f64,
    /// When the next frame is due, if one is.
    due: Option<f64>,
    /// Whether the last frame had less than full quality.
    rough: bool,
    moved_at: f64,
    drawn_at: f64,
    /// How long the last frame at the full resolution took.
    full_size_ms: f64,
    pub frame_ms: f64,
    pub frames: usize,
    /// The draw calls that rasters took in the last frame.
    pub raster_draws: usize,
    pub(super) flight: Option<TimedFlight>,
}

/// How much work a frame gets.
#[derive(Clone, Copy)]
struct Effort {
    quality: Quality,
    /// The screen's size over `divisor`.
    size: [u32; 2],
    divisor: u32,
}

/// What is under a pixel.
pub(super) struct Picked {
    pub position: DVec3,
    pub selection: Selection,
}

impl Screen {
    pub fn new(gpu: Result<Gpu>) -> Self {
        Self {
            renderer: gpu.as_ref().ok().map(Renderer::new),
            gpu,
            presenter: None,
            stretches: false,
            size: [960, 600],
            pixel_ratio: 1.0,
            due: None,
            rough: false,
            moved_at: f64::NEG_INFINITY,
            drawn_at: f64::NEG_INFINITY,
            full_size_ms: 0.0,
            frame_ms: 0.0,
            frames: 0,
            raster_draws: 0,
            flight: None,
        }
    }

    /// Draws on another device from now on.
    pub fn change_gpu(&mut self, gpu: Result<Gpu>) {
        self.presenter.iter_mut().for_each(|it| it.release());
        (self.renderer, self.gpu) = (gpu.as_ref().ok().map(Renderer::new), gpu);
    }

    fn draw_after(&mut self, milliseconds: f64) {
        let at = self.drawn_at + milliseconds;
        self.due = Some(self.due.map_or(at, |due| due.min(at)));
    }

    pub fn moved(&mut self) {
        self.moved_at = now();
        self.draw_after(FRAME_MS);
    }

    /// Tiles came or went. A software adapter leaves half of the time to those still loading.
    pub fn tiles_changed(&mut self) {
        self.draw_after(if self.is_software() {
            2.0 * self.frame_ms
        } else {
            FRAME_MS
        });
    }

    pub fn is_moving(&self) -> bool {
        now() - self.moved_at < REST_MS
    }

    fn is_software(&self) -> bool {
        self.gpu.as_ref().is_ok_and(Gpu::is_software)
    }

    pub fn has_presenter(&self) -> bool {
        self.presenter.is_some()
    }

    /// A software adapter takes one sample while it is busy, and any slow one has a quarter of the
    /// pixels while the camera moves.
    fn effort(&self, is_loading: bool) -> Effort {
        let is_moving = self.is_moving();
        let divisor = if is_moving && self.full_size_ms > SLOW_FRAME_MS {
            2
        } else {
            1
        };
        Effort {
            quality: match (is_moving || is_loading) && self.is_software() {
                true => Quality::Moving,
                false => Quality::Full,
            },
            size: self.size.map(|side| side.div_ceil(divisor)),
            divisor,
        }
    }

    /// When a frame is next needed: for a change, or to sharpen a rough one.
    pub fn next_frame(&self) -> Option<f64> {
        self.due.or(self
            .rough
            .then_some(self.drawn_at + self.frame_ms + REST_MS))
    }
}

impl Studio {
    pub(crate) fn attach(&mut self, presenter: Box<dyn Presenter>, stretches: bool) {
        (self.screen.presenter, self.screen.stretches) = (Some(presenter), stretches);
        self.redraw();
    }

    pub(crate) fn redraw(&mut self) {
        self.screen.draw_after(FRAME_MS);
        self.publisher.touch();
    }

    pub(crate) fn resize(&mut self, width: u32, height: u32, pixel_ratio: f64) {
        // A hidden panel has no size, and is no reason to drop every tile.
        if width > 0 && height > 0 {
            self.screen.size = [width, height].map(|side| side.min(LARGEST_SIDE));
            self.screen.pixel_ratio = pixel_ratio.clamp(0.25, 8.0);
            self.screen.moved();
        }
    }

    pub(crate) fn set_display(&mut self, display: Display) {
        self.display = Display {
            max_sse: display.max_sse.max(1e-6),
            ..display
        };
        self.redraw();
    }

    pub(super) fn subject<'a>(&'a self, layers: &'a [LayerView<'a>]) -> Subject<'a> {
        Subject {
            layers,
            base_map: self.base_map.view(),
            display: &self.display,
            selection: self.selection.as_ref(),
            shows_plan: self.paused || self.replay.is_some(),
            on_earth: self.navigation.camera.on_earth,
            flatness: self.flatness(),
        }
    }

    /// The tile and feature at a CSS pixel, by the GPU.
    pub(super) fn pick(&mut self, at: DVec2) -> Result<Option<Picked>> {
        let (view, pixel) = (self.view(), at * self.screen.pixel_ratio);
        let is_inside = pixel.min_element() >= 0.0 && pixel.cmplt(view.size()).all();
        let Some(mut renderer) = self.screen.renderer.take_if(|_| is_inside) else {
            return Ok(None);
        };
        let layers = self.views();
        let picture = Picture::compose(self.subject(&layers));
        let frame = Frame {
            pixel_ratio: self.screen.pixel_ratio as f32,
            ..picture.frame(&view)
        };
        let picked = picture
            .pick(&mut renderer, &frame, pixel.x as u32, pixel.y as u32)
            .map(|pick| {
                let pick = pick?;
                let (layer, loaded) = picture.owners.get(pick.item)?;
                let feature = pick.feature.map(|index| PickedFeature {
                    content: loaded.slot,
                    index,
                    properties: super::inspector::feature_fields(&loaded.features, index),
                });
                Some(Picked {
                    position: pick.position,
                    selection: Selection {
                        tile: layer.reference(loaded.tile),
                        feature,
                    },
                })
            });
        self.screen.renderer = Some(renderer);
        if self.screen.gpu.as_ref().is_ok_and(Gpu::is_lost) {
            // The next frame opens another.
            self.redraw();
            return Ok(None);
        }
        Ok(picked?)
    }

    /// Draws a frame, if one is due. The presenter outlives a panic and a lost device.
    pub(super) fn draw(&mut self) -> Result<()> {
        let mut presenter = self.screen.presenter.take();
        let drawn = crate::Problem::contain(|| self.draw_on(presenter.as_mut()));
        self.screen.presenter = presenter;
        if self.screen.gpu.as_ref().is_ok_and(Gpu::is_lost) {
            return self.recover_gpu();
        }
        drawn
    }

    fn draw_on(&mut self, presenter: Option<&mut Box<dyn Presenter>>) -> Result<()> {
        if self.screen.due.is_some() && self.engines_are_settled() {
            // There is no loading left to leave time to.
            self.screen.draw_after(FRAME_MS);
        }
        let started = now();
        if self.screen.next_frame().is_none_or(|due| due > started) {
            return Ok(());
        }
        let is_loading = self.screen.due.is_some() && !self.paused && !self.engines_are_settled();
        let (effort, flight) = (self.screen.effort(is_loading), self.screen.flight.take());
        (self.screen.due, self.screen.rough, self.screen.drawn_at) = (None, false, started);
        let (Ok(gpu), Some(presenter)) = (self.screen.gpu.clone(), presenter) else {
            return Ok(());
        };
        let mut renderer = (self.screen.renderer.take()).unwrap_or_else(|| Renderer::new(&gpu));
        let mut presenter = Metered {
            presenter: presenter.as_mut(),
            waits: flight.is_some(),
        };
        let drawn = Part::Encode.time(|| self.present(&mut renderer, &mut presenter, effort));
        if let Some(flight) = flight.filter(|_| drawn.is_ok()) {
            flight.report(&renderer, effort.size, &self.views());
            self.fly_on(flight);
        }

        let (screen, is_outdated) = (&mut self.screen, renderer.is_outdated());
        screen.raster_draws = renderer.raster_draws();
        screen.renderer = Some(renderer);
        drawn?;
        (screen.frame_ms, screen.frames) = (now() - started, screen.frames + 1);
        screen.rough = effort.quality != Quality::Full || effort.size != screen.size || is_outdated;
        if effort.size == screen.size {
            screen.full_size_ms = screen.frame_ms;
        }
        self.publisher.touch();
        Ok(())
    }

    fn present(
        &self,
        renderer: &mut Renderer,
        presenter: &mut dyn Presenter,
        effort: Effort,
    ) -> Result<()> {
        let ([width, height], screen, layers) = (effort.size, &self.screen, self.views());
        let view = View {
            width,
            height,
            ..self.view()
        };
        let mut picture = Picture::compose(self.subject(&layers));
        let palette = Palette::of(&self.display);
        self.doctor.mark(&mut picture, palette);
        if picture.overlay.legend.is_none() {
            picture.overlay.legend = self.style_legend(&layers);
        }
        picture.overlay.compass = Some(self.navigation.camera.heading);
        self.draw_compositions(&mut picture.overlay);
        self.draw_area(&mut picture.overlay);
        self.draw_spot(&mut picture.overlay);
        self.draw_gizmo(&mut picture.overlay);
        draw_measurement(&mut picture.overlay, &self.navigation.measured, palette);
        let rasters = self.draping.rasters(&picture.owners);
        let frame = Frame {
            rasters: rasters.as_ref(),
            quality: effort.quality,
            pixel_ratio: screen.pixel_ratio as f32 / effort.divisor as f32,
            ..picture.frame(&view)
        };
        let shown = if screen.stretches {
            effort.size
        } else {
            screen.size
        };
        Ok(renderer.present_stretched(&frame, shown, presenter)?)
    }
}

fn draw_measurement(overlay: &mut Overlay, points: &[DVec3], palette: Palette) {
    let color = palette.accent;
    overlay
        .markers
        .extend(points.iter().map(|&position| Marker {
            position,
            color,
            size: 8.0,
        }));
    for (&from, &to) in points.iter().zip(points.iter().skip(1)) {
        overlay.lines.push(Line {
            from,
            to,
            color,
            width: 2.0,
            on_top: true,
        });
        overlay.labels.insert(
            0,
            Label {
                position: from.midpoint(to),
                text: figures::metres(from.distance(to)),
                color: None,
            },
        );
    }
}

#[cfg(test)]
mod tests;
