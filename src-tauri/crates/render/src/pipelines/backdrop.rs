//! The pipeline of the globe, the flat map, the ground grid and their sky.

use bytemuck::{Pod, Zeroable};
use glam::{DMat3, DVec2, DVec3, Vec4};
use tegel_geo::ellipsoid::{RADII, SEMI_MAJOR};
use tegel_geo::{Geodetic, mercator};

use super::{Family, Recipe, Target, wgsl};
use crate::bindings::{UNIFORM, layout};
use crate::color::to_linear;
use crate::map::Underlay;
use crate::{Backdrop, Frame, Gpu};

/// The least distance between the eye and the drawn globe, in metres. An eye that goes lower, as
/// it does wherever the sea is under the ellipsoid, pushes the globe down before it.
const CLEARANCE: f64 = 1.0;

/// The height in metres at which the sky is half gone.
const ATMOSPHERE: f64 = 100_000.0;

/// `Backdrop` in `backdrop.wgsl`, where each part is explained.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct BackdropUniform {
    ray_from_clip: [Vec4; 3],
    eye_and_clearance: Vec4,
    inverse_radii_and_sky_depth: Vec4,
    frequency_and_haze_depth: Vec4,
    phase_x: Vec4,
    phase_y: Vec4,
    spacing: Vec4,
    ground_and_veil: Vec4,
    line_and_air: Vec4,
    horizon_and_presence: Vec4,
    zenith: Vec4,
}

/// `SHAPE` in the shader.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Shape {
    Ellipsoid = 0,
    Plane = 1,
    FlatMap = 2,
}

/// The ground as the eye sees it.
struct Ground {
    shape: Shape,
    from_world: DMat3,
    eye: DVec3,
    clearance: f64,
    inverse_radii: DVec3,
    /// The eye's own grid coordinates.
    foot: DVec2,
    /// Of three grids, from fine to coarse.
    spacing: DVec3,
    /// From 0 on the ground to 1 in orbit.
    remoteness: f64,
    /// `NEAR` in the shader.
    near: bool,
}

/// Three powers of ten. The finest is the first that is wider than 12 pixels right under the eye,
/// which is where the shader begins to show a grid.
fn spacings(pixel: f64) -> DVec3 {
    10f64.powf((12.0 * pixel).log10().ceil()) * DVec3::new(1.0, 10.0, 100.0)
}

impl Ground {
    fn plane(frame: &Frame, height: f64, pixel_angle: f64) -> Self {
        let clearance = frame.view.position.z - height;
        Self {
            shape: Shape::Plane,
            from_world: DMat3::IDENTITY,
            eye: DVec3::ZERO,
            clearance,
            inverse_radii: DVec3::ONE,
            foot: frame.view.position.truncate(),
            spacing: spacings(clearance.abs().max(1e-3) * pixel_angle),
            remoteness: 0.0,
            near: false,
        }
    }

    fn globe(frame: &Frame, pixel_angle: f64) -> Self {
        let place = Geodetic::from_ecef(frame.view.position);
        let radii = RADII + frame.ground.min(place.height - CLEARANCE).max(-1e6);
        let from_world = DMat3::from_rotation_z(-place.lon);
        let eye = from_world * frame.view.position / radii;
        let clearance = (eye.length_squared() - 1.0).max(CLEARANCE / SEMI_MAJOR);
        let height = ((clearance + 1.0).sqrt() - 1.0) * SEMI_MAJOR;
        let degrees = spacings((height / SEMI_MAJOR * pixel_angle).to_degrees());
        Self {
            shape: Shape::Ellipsoid,
            from_world,
            eye,
            clearance,
            inverse_radii: SEMI_MAJOR / radii,
            foot: DVec2::new(place.lon, eye.z.atan2(eye.x * radii.z / radii.x)),
            spacing: degrees.min(DVec3::splat(30.0)).map(f64::to_radians),
            remoteness: height / (height + ATMOSPHERE),
            // The grid has faded by 30 heights away; that must be under 1/20 of the way to the axis.
            near: 600.0 * height < eye.x * SEMI_MAJOR,
        }
    }

    fn flat_map(frame: &Frame, pixel_angle: f64) -> Self {
        let foot = frame.projection().foot;
        let from_world = foot.enu_axes().transpose();
        let eye = from_world * (frame.view.position - foot.to_ecef());
        let clearance = (eye.z - frame.ground).max(CLEARANCE);
        let per_metre = mercator::stretch(foot.lat) / SEMI_MAJOR;
        let on_map = mercator::to_map(foot).truncate() / SEMI_MAJOR + eye.truncate() * per_metre;
        Self {
            shape: Shape::FlatMap,
            from_world,
            eye: on_map.extend(per_metre),
            clearance,
            foot: DVec2::new(on_map.x, on_map.y.sinh().atan()),
            near: false,
            ..Self::globe(frame, pixel_angle)
        }
    }

    fn uniform(&self, frame: &Frame, under: Option<&Underlay>) -> BackdropUniform {
        let pack = |vector: DVec3, scalar: f64| vector.extend(scalar).as_vec4();
        let rays = self.from_world
            * frame.view.axes()
            * DMat3::from_diagonal(frame.view.half_extent().extend(-1.0));
        let phase = |foot: f64| (foot / self.spacing).fract_gl();
        let palette = frame.theme.palette();
        let fade = |near, far| to_linear(near).lerp(to_linear(far), self.remoteness as f32);
        let ground = fade(palette.ground, palette.planet);
        let towards_orbit = |near: f64, far: f64| near + (far - near) * self.remoteness.sqrt();
        BackdropUniform {
            ray_from_clip: [0, 1, 2].map(|i| pack(rays.col(i), 0.0)),
            eye_and_clearance: pack(self.eye, self.clearance),
            inverse_radii_and_sky_depth: pack(self.inverse_radii, towards_orbit(0.3, 0.004)),
            frequency_and_haze_depth: pack(self.spacing.recip(), towards_orbit(0.05, 0.02)),
            phase_x: pack(phase(self.foot.x), 0.0),
            spacing: pack(self.spacing / f64::from(frame.pixel_ratio), 0.0),
            phase_y: pack(phase(self.foot.y), 0.0),
            ground_and_veil: ground.with_w(under.map_or(1.0, |under| under.veil)),
            line_and_air: (ground + to_linear(palette.grid) - to_linear(palette.ground))
                .with_w(0.45 * self.remoteness as f32),
            horizon_and_presence: fade(palette.horizon, palette.atmosphere)
                .with_w(under.map_or(1.0, |under| under.presence)),
            zenith: fade(palette.zenith, palette.space),
        }
    }
}

pub(crate) struct BackdropPipeline {
    family: Family<(Target, Shape, bool, bool)>,
    uniform: wgpu::Buffer,
    binding: wgpu::BindGroup,
}

impl BackdropPipeline {
    pub(crate) fn new(gpu: &Gpu) -> Self {
        let layout = layout(&gpu.device, &[UNIFORM]);
        let size = size_of::<BackdropUniform>() as u64;
        let uniform = gpu.buffer(size, wgpu::BufferUsages::UNIFORM);
        Self {
            family: Family::new(gpu, "backdrop", wgsl!("backdrop.wgsl"), &[&layout]),
            binding: gpu.bind(&layout, [uniform.as_entire_binding()]),
            uniform,
        }
    }

    /// Fills whatever nothing opaque has covered, and lays air and graticule over the base map.
    pub(crate) fn record(
        &mut self,
        gpu: &Gpu,
        pass: &mut wgpu::RenderPass,
        frame: &Frame,
        target: Target,
    ) {
        let pixel_angle = f64::from(frame.pixel_ratio) / frame.view.pixel_factor();
        let ground = match frame.backdrop {
            Backdrop::Globe if frame.flatness < 0.5 => Ground::globe(frame, pixel_angle),
            Backdrop::Globe => Ground::flat_map(frame, pixel_angle),
            Backdrop::Grid { height } => Ground::plane(frame, height, pixel_angle),
            Backdrop::Transparent => return,
        };
        let under = Underlay::of(frame);
        let (uniform, blends) = (ground.uniform(frame, under.as_ref()), under.is_some());
        gpu.queue
            .write_buffer(&self.uniform, 0, bytemuck::bytes_of(&uniform));
        pass.set_pipeline(
            self.family
                .get((target, ground.shape, ground.near, blends), || Recipe {
                    overrides: vec![
                        ("SHAPE", (ground.shape as u8).into()),
                        ("NEAR", ground.near.into()),
                    ],
                    blends,
                    ..Recipe::new(target)
                }),
        );
        pass.set_bind_group(0, &self.binding, &[]);
        pass.draw(0..3, 0..1);
    }
}
