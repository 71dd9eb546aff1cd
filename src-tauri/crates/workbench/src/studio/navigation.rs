//! Pointer input: moving the camera, clicking tiles, measuring.

use glam::{DVec2, DVec3};
use tegel_geo::{Geodetic, Projection, View};

use super::Studio;
use crate::api::{Area, Drag, FlyTarget, LayerId, Measurement, Tool, ViewportInput};
use crate::camera::{Camera, Motion, Rig};
use crate::runtime::now;
use crate::{Result, ground};

/// A pointer that stays within this many CSS pixels of where it went down has clicked.
const CLICK_SLOP: f64 = 4.0;
const RADIANS_PER_PIXEL: f64 = 0.005;
/// What one notch of the wheel leaves of the distance.
const ZOOM_PER_NOTCH: f64 = 0.8;
/// The compass, in CSS pixels: its radius, and its centre's distance from the top and the right.
const COMPASS: [f64; 2] = [26.0, 38.0];
/// The eye stays this many metres above terrain.
const CLEARANCE: f64 = 1.5;

#[derive(Default)]
pub(super) struct Navigation {
    pub camera: Camera,
    /// Where the camera would be but for the terrain. A coarse tile may lift it, and a finer one
    /// let it down again.
    intended: Option<Camera>,
    /// What it does by itself, until any input interrupts that.
    pub flight: Option<Motion>,
    /// The layer to fly to once it has opened.
    pub awaited: Option<LayerId>,
    /// Whether the camera has been given a place. The first one is taken without a flight.
    pub placed: bool,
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
    point: Option<Handle>,
}

/// A point to move the camera by.
#[derive(Clone, Copy)]
pub(super) struct Handle {
    pub point: DVec3,
    /// Whether it is what the pointer is on, rather than a stand-in for the sky.
    is_solid: bool,
}

impl Navigation {
    pub fn jump(&mut self, camera: Camera) {
        (self.camera, self.flight, self.placed, self.anchor) = (camera, None, true, None);
        self.intended = None;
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

    pub(super) fn rig(&self) -> Rig {
        Rig {
            camera: self.navigation.camera,
            size: self.screen.size,
            is_flat: self.flatness() >= 0.5,
        }
    }

    /// The terrain under a CSS pixel, else the level ground. It costs no pick.
    pub(super) fn ground_at(&self, at: DVec2) -> Option<DVec3> {
        let (view, layers, pixel) = (self.view(), self.views(), at * self.screen.pixel_ratio);
        let projection = Projection::new(view.position, self.flatness());
        ground::hit(&layers, view.ray(pixel), |point| projection.unplace(point)).or_else(|| {
            self.rig()
                .unproject(pixel, self.subject(&layers).ground(&view))
        })
    }

    /// The surface under a CSS pixel: a tile's, else the ground.
    fn surface_at(&mut self, at: DVec2) -> Result<Option<DVec3>> {
        Ok(self
            .pick(at)?
            .map(|picked| picked.position)
            .or_else(|| self.ground_at(at)))
    }

    /// The handle at a CSS pixel. Beside the globe it is on the limb; in the sky, or far out on the
    /// ground, it is as far away as the data.
    pub(super) fn handle_at(&mut self, at: DVec2) -> Result<Handle> {
        let handle = |point, is_solid| Ok(Handle { point, is_solid });
        if let Some(picked) = self.pick(at)? {
            return handle(picked.position, true);
        }
        let (view, rig, pixel) = (self.view(), self.rig(), at * self.screen.pixel_ratio);
        let spheres = self
            .views()
            .into_iter()
            .filter_map(|layer| Some(layer.volume()?.bounding_sphere()));
        let data = spheres
            .map(|s| s.centre.distance(view.position))
            .reduce(f64::min)
            .unwrap_or(100.0);
        let range = if rig.camera.on_earth {
            rig.camera.height_of(view.position).abs().max(1.0) * 3.0
        } else {
            data
        };
        let is_near = |point: &DVec3| point.distance(view.position) < 10.0 * range;
        if let Some(ground) = self.ground_at(at).filter(is_near) {
            return handle(ground, true);
        }
        let limb = rig.is_far(0.0).then(|| rig.nearest_ground(pixel, 0.0));
        let ray = view.ray(pixel);
        let down = -ray
            .direction
            .dot(rig.camera.local_axes(view.position).z_axis);
        // Beside the flat map, stay on its plane.
        let range = if rig.is_flat {
            range / (3.0 * down).max(1.0)
        } else {
            range
        };
        let sky = Projection::new(view.position, self.flatness()).unplace(ray.at(range));
        handle(limb.flatten().unwrap_or(sky), !rig.camera.on_earth)
    }

    pub(super) fn move_camera(&mut self, camera: Camera) {
        if camera.position.is_finite() && camera.heading.is_finite() && camera.pitch.is_finite() {
            self.navigation.intended = Some(camera);
            (self.navigation.camera, self.navigation.unremembered) = (self.lifted(camera), true);
            self.screen.moved();
        }
    }

    fn lifted(&self, camera: Camera) -> Camera {
        let eye = Geodetic::from_ecef(camera.position);
        let floor = (camera.on_earth && self.replay.is_none())
            .then(|| ground::floor_at(&self.views(), eye));
        match floor.flatten().map(|floor| floor + CLEARANCE) {
            Some(least) if eye.height < least => camera.at_height(least),
            _ => camera,
        }
    }

    /// Lifts the camera out of terrain that has arrived, or lets it down again.
    pub(super) fn keep_above_ground(&mut self) {
        let intended = self.navigation.intended.unwrap_or(self.navigation.camera);
        if self.lifted(intended) != self.navigation.camera {
            self.move_camera(intended);
        }
    }

    /// Takes the next step of a flight or a glide.
    pub(super) fn advance_camera(&mut self) {
        if let Some(motion) = self.navigation.flight {
            let time = if self.display.reduced_motion {
                f64::INFINITY
            } else {
                now()
            };
            let (camera, rest) = motion.step(&self.rig(), time);
            self.navigation.flight = rest;
            self.move_camera(camera);
        }
    }

    fn drag(&mut self, drag: Drag, Handle { point, is_solid }: Handle, from: DVec2, to: DVec2) {
        let (rig, ratio, turn) = (
            self.rig(),
            self.screen.pixel_ratio,
            (to - from) * RADIANS_PER_PIXEL,
        );
        (self.navigation.flight, self.navigation.anchor) = (None, None);
        self.move_camera(match drag {
            Drag::Pan if is_solid => rig.panned(point, to * ratio),
            Drag::Pan => rig.swept((to - from) * ratio, rig.pace(point)),
            Drag::Orbit => rig.orbited(point, turn.x, -turn.y),
        });
    }

    /// What a drag that began at a CSS pixel holds. Beside the globe, an orbit turns around the middle.
    fn grabbed_at(&mut self, at: DVec2, drag: Drag) -> Result<Handle> {
        match self.handle_at(at)? {
            Handle {
                is_solid: false, ..
            } if drag == Drag::Orbit => self.handle_at(self.middle()),
            handle => Ok(handle),
        }
    }

    pub(crate) fn input(&mut self, input: ViewportInput) -> Result<()> {
        self.publisher.touch();
        if self.gizmo_takes(&input)? {
            return Ok(());
        }
        match input {
            ViewportInput::Down { x, y, drag } => {
                let down = DVec2::new(x, y);
                self.navigation.flight = None;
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
                    let point = grab
                        .point
                        .map_or_else(|| self.grabbed_at(grab.down, grab.drag), Ok)?;
                    self.drag(grab.drag, point, grab.last, at);
                    self.navigation.grab = Some(Grab {
                        last: at,
                        point: Some(point),
                        ..grab
                    });
                }
            }
            ViewportInput::Fling { vx, vy } => {
                if let Some(Grab {
                    drag: Drag::Pan,
                    point: Some(handle),
                    ..
                }) = self.navigation.grab
                    && !self.display.reduced_motion
                {
                    let (ratio, pace) = (self.screen.pixel_ratio, self.rig().pace(handle.point));
                    self.navigation.flight = Motion::glide(DVec2::new(vx, vy), pace * ratio, now());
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
            ViewportInput::Cancel => self.navigation.grab = None,
            ViewportInput::Leave => self.navigation.pointer = None,
            ViewportInput::Zoom { x, y, notches } => {
                let at = DVec2::new(x, y);
                let anchor = self
                    .navigation
                    .anchor
                    .filter(|(pixel, _)| pixel.distance(at) < 1.0 && self.screen.is_moving());
                let target = match anchor {
                    Some((_, point)) => point,
                    None => self.handle_at(at)?.point,
                };
                (self.navigation.flight, self.navigation.anchor) = (None, Some((at, target)));
                self.move_camera(self.zoomed(target, at, notches));
            }
            ViewportInput::Approach { x, y, notches } => {
                let at = DVec2::new(x, y);
                if self.navigation.tool == Tool::Select && !self.is_on_compass(at) {
                    let target = self.handle_at(at)?.point;
                    let to = self.zoomed(target, at, notches);
                    self.navigation.flight = Some(Motion::ease_to(&self.rig(), to, now()));
                }
            }
            ViewportInput::Nudge { dx, dy, drag } => {
                let middle = self.middle();
                let point = self.handle_at(middle)?;
                self.drag(drag, point, middle, middle + DVec2::new(dx, dy));
            }
        }
        Ok(())
    }

    fn zoomed(&self, target: DVec3, at: DVec2, notches: f64) -> Camera {
        let factor = ZOOM_PER_NOTCH.powf(notches.clamp(-100.0, 100.0));
        self.rig()
            .zoomed(target, at * self.screen.pixel_ratio, factor)
    }

    fn is_on_compass(&self, at: DVec2) -> bool {
        let [radius, inset] = COMPASS;
        at.distance(DVec2::new(2.0 * self.middle().x - inset, inset)) <= radius
    }

    fn click(&mut self, at: DVec2) -> Result<()> {
        if self.is_on_compass(at) {
            return self.fly_to(FlyTarget::North);
        }
        match self.navigation.tool {
            Tool::Select => {
                let picked = self.pick(at)?;
                let point = picked.as_ref().map(|picked| picked.position);
                self.mark_spot(point.or_else(|| self.ground_at(at)));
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
}
