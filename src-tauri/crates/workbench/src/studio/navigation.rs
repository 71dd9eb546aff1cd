//! Pointer input and flights: moving the camera, clicking tiles, measuring.

use glam::{DVec2, DVec3};
use tegel_geo::View;

use super::Studio;
use crate::api::{Area, Drag, FlyTarget, LayerId, Measurement, Tool, ViewportInput};
use crate::camera::{Camera, Flight, point_at};
use crate::runtime::now;
use crate::{Problem, Result};

/// A pointer that stays within this many CSS pixels of where it went down has clicked.
const CLICK_SLOP: f64 = 4.0;
const RADIANS_PER_PIXEL: f64 = 0.005;
/// What one notch of the wheel leaves of the distance.
const ZOOM_PER_NOTCH: f64 = 0.8;
/// The compass, in CSS pixels: its radius, and its centre's distance from the top and the right.
const COMPASS: [f64; 2] = [26.0, 38.0];

#[derive(Default)]
pub(super) struct Navigation {
    pub camera: Camera,
    pub flight: Option<Flight>,
    /// The layer to fly to once it has opened.
    pub awaited: Option<LayerId>,
    /// Whether the camera has been given a place. The first one is taken without a flight.
    placed: bool,
    /// Whether it has moved since the project last stored it.
    pub unremembered: bool,
    pub tool: Tool,
    pub measured: Vec<DVec3>,
    pub gizmo: super::gizmo::Gizmo,
    pub area: Option<Area>,
    /// In CSS pixels.
    pub pointer: Option<DVec2>,
    grab: Option<Grab>,
    /// The point that the wheel zooms to. It saves a pick for each notch while the pointer rests.
    anchor: Option<(DVec2, DVec3)>,
}

struct Grab {
    drag: Drag,
    down: DVec2,
    last: DVec2,
    /// The grabbed point; picked when the pointer first leaves the slop of a click.
    point: Option<DVec3>,
}

impl Navigation {
    pub fn jump(&mut self, camera: Camera) {
        (self.camera, self.flight, self.placed, self.anchor) = (camera, None, true, None);
    }

    pub fn measurement(&self) -> Option<Measurement> {
        let (&first, &last) = (self.measured.first()?, self.measured.last()?);
        let vertical = self.camera.height_of(last) - self.camera.height_of(first);
        Some(Measurement {
            points: self.measured.len(),
            length: self
                .measured
                .windows(2)
                .map(|pair| pair[0].distance(pair[1]))
                .fold(0.0, |sum, leg| sum + leg),
            horizontal: (first.distance_squared(last) - vertical * vertical)
                .max(0.0)
                .sqrt(),
            vertical,
        })
    }
}

impl Studio {
    pub(super) fn view(&self) -> View {
        self.navigation.camera.view(self.screen.size)
    }

    /// The middle of the viewport, in CSS pixels.
    pub(super) fn middle(&self) -> DVec2 {
        self.view().size() / self.screen.pixel_ratio / 2.0
    }

    /// The level ground under a CSS pixel. It costs no pick.
    pub(super) fn ground_at(&self, at: DVec2) -> Option<DVec3> {
        let view = self.view();
        let height = self.subject(&self.views()).ground(&view);
        self.navigation
            .camera
            .ground_point(view.ray(at * self.screen.pixel_ratio), height)
    }

    /// The surface under a CSS pixel: a tile's, else the ground.
    fn surface_at(&mut self, at: DVec2) -> Result<Option<DVec3>> {
        Ok(self
            .pick(at)?
            .map(|picked| picked.position)
            .or_else(|| self.ground_at(at)))
    }

    /// A point to move the camera by. In the sky, or far out on the ground, that is one as far
    /// away as the data.
    fn handle_at(&mut self, at: DVec2) -> Result<DVec3> {
        if let Some(picked) = self.pick(at)? {
            return Ok(picked.position);
        }
        let (view, camera) = (self.view(), self.navigation.camera);
        let spheres = self
            .views()
            .into_iter()
            .filter_map(|layer| Some(layer.volume()?.bounding_sphere()));
        let data = spheres
            .map(|s| s.centre.distance(view.position))
            .reduce(f64::min)
            .unwrap_or(100.0);
        let range = if camera.on_earth {
            camera.height_of(view.position).abs().max(1.0) * 3.0
        } else {
            data
        };
        let ground = self
            .ground_at(at)
            .filter(|point| point.distance(view.position) < 10.0 * range);
        Ok(ground.unwrap_or_else(|| view.ray(at * self.screen.pixel_ratio).at(range)))
    }

    pub(super) fn move_camera(&mut self, camera: Camera) {
        if camera.position.is_finite() && camera.heading.is_finite() && camera.pitch.is_finite() {
            (self.navigation.camera, self.navigation.unremembered) = (camera, true);
            self.screen.moved();
        }
    }

    fn drag(&mut self, drag: Drag, point: DVec3, from: DVec2, to: DVec2) {
        let (camera, turn) = (self.navigation.camera, (to - from) * RADIANS_PER_PIXEL);
        (self.navigation.flight, self.navigation.anchor) = (None, None);
        self.move_camera(match drag {
            Drag::Pan => camera.panned(point, self.view().ray(to * self.screen.pixel_ratio)),
            Drag::Orbit => camera.orbited(point, turn.x, -turn.y),
        });
    }

    pub(crate) fn input(&mut self, input: ViewportInput) -> Result<()> {
        self.publisher.touch();
        if self.gizmo_takes(&input)? {
            return Ok(());
        }
        match input {
            ViewportInput::Down { x, y, drag } => {
                let down = DVec2::new(x, y);
                self.navigation.grab = Some(Grab {
                    drag,
                    down,
                    last: down,
                    point: None,
                });
            }
            ViewportInput::Move { x, y } => {
                let at = DVec2::new(x, y);
                self.navigation.pointer = Some(at);
                let is_drag =
                    |grab: &mut Grab| grab.point.is_some() || grab.down.distance(at) > CLICK_SLOP;
                if let (
                    Tool::Area,
                    Some(Grab {
                        drag: Drag::Pan,
                        down,
                        ..
                    }),
                ) = (self.navigation.tool, &self.navigation.grab)
                {
                    if down.distance(at) > CLICK_SLOP {
                        self.stretch_area(*down, at);
                    }
                } else if let Some(grab) = self.navigation.grab.take_if(is_drag) {
                    let point = grab.point.map_or_else(|| self.handle_at(grab.down), Ok)?;
                    self.drag(grab.drag, point, grab.last, at);
                    self.navigation.grab = Some(Grab {
                        last: at,
                        point: Some(point),
                        ..grab
                    });
                }
            }
            ViewportInput::Up => {
                if let Some(Grab {
                    drag: Drag::Pan,
                    down,
                    point: None,
                    ..
                }) = self.navigation.grab.take()
                {
                    self.click(down)?;
                }
            }
            ViewportInput::Leave => self.navigation.pointer = None,
            ViewportInput::Zoom { x, y, notches } => {
                let at = DVec2::new(x, y);
                let anchor = self
                    .navigation
                    .anchor
                    .filter(|(pixel, _)| pixel.distance(at) < 1.0 && self.screen.is_moving());
                let target = anchor.map_or_else(|| self.handle_at(at), |(_, point)| Ok(point))?;
                (self.navigation.flight, self.navigation.anchor) = (None, Some((at, target)));
                self.move_camera(
                    self.navigation
                        .camera
                        .zoomed(target, ZOOM_PER_NOTCH.powf(notches)),
                );
            }
            ViewportInput::Nudge { dx, dy, drag } => {
                let middle = self.middle();
                let point = self.handle_at(middle)?;
                self.drag(drag, point, middle, middle + DVec2::new(dx, dy));
            }
        }
        Ok(())
    }

    fn click(&mut self, at: DVec2) -> Result<()> {
        let [radius, inset] = COMPASS;
        if at.distance(DVec2::new(2.0 * self.middle().x - inset, inset)) <= radius {
            return self.fly_to(FlyTarget::North);
        }
        match self.navigation.tool {
            Tool::Select => {
                let picked = self.pick(at)?;
                self.set_selection(picked.map(|picked| picked.selection));
            }
            Tool::Area => self.finish_area(),
            Tool::Place => self.place_at(at)?,
            Tool::Measure => {
                let point = self.surface_at(at)?;
                self.navigation.measured.extend(point);
                self.redraw();
            }
        }
        Ok(())
    }

    pub(crate) fn set_tool(&mut self, tool: Tool) {
        self.drop_gizmo();
        (self.navigation.tool, self.navigation.measured) = (tool, Vec::new());
        self.navigation.area = None;
        self.redraw();
    }

    pub(crate) fn fly_to(&mut self, target: FlyTarget) -> Result<()> {
        let (from, view) = (self.navigation.camera, self.view());
        let framing = |layer: Option<LayerId>| {
            let layers = self
                .views()
                .into_iter()
                .filter(|view| layer.is_none_or(|id| id == view.id));
            Camera::framing(
                &layers
                    .filter_map(|layer| layer.volume())
                    .collect::<Vec<_>>(),
                &view,
            )
        };
        let to = match target {
            FlyTarget::All => framing(None).or(Some(Camera::default())),
            FlyTarget::Layer { layer } => framing(Some(layer)),
            FlyTarget::Tile { tile } => {
                let (layer, tile) = self.tile(&tile)?;
                Camera::framing(&[layer.mapper.tree().volume(tile)], &view)
            }
            FlyTarget::Place { position, range } => {
                if from.on_earth && (position[0].abs() > 360.0 || position[1].abs() > 90.0) {
                    return Err(Problem::new("that is no place on Earth")
                        .help("give the longitude, then a latitude from -90 to 90"));
                }
                Some(Camera::looking_at(
                    from.on_earth,
                    point_at(from.on_earth, position),
                    range.clamp(0.1, 6e7),
                ))
            }
            FlyTarget::Pose { pose } => Some(pose.into()),
            FlyTarget::North => {
                let turned = from.orbited(self.handle_at(self.middle())?, -from.heading, 0.0);
                Some(Camera {
                    heading: 0.0,
                    ..turned
                })
            }
        };
        let to = to.ok_or_else(|| {
            Problem::new("that layer shows nothing yet").help("make it visible, and let it open")
        })?;
        if self.navigation.placed {
            self.navigation.flight = Some(Flight {
                from,
                to,
                started: now(),
            });
        } else {
            self.navigation.jump(to);
            self.move_camera(to);
        }
        Ok(())
    }
}
