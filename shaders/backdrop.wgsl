// What lies behind all content: a ray-traced ellipsoid, flat map or plane with a grid, under a sky.
//
// The ellipsoid's frame is ECEF turned about its axis until the eye's longitude is 0. Whatever
// would cancel in f32 was subtracted in f64 beforehand, and the grid's coordinates are measured
// from the eye's, so it holds still at street level.

override SHAPE: u32 = 0;
const ELLIPSOID = 0u;
const PLANE = 1u;
const FLAT_MAP = 2u;
// Whether all of the grid that shows is so near that its angles equal their tangents.
override NEAR: bool = false;

struct Backdrop {
    // Takes (x, y, 1) in clip space to a ray's direction.
    ray_from_clip: mat3x3f,
    // The eye divided by the radii, which makes the ellipsoid the unit ball. For the flat map:
    // its x and y there in radians, and the radians in a metre.
    eye: vec3f,
    // |eye|² − 1 for the ellipsoid; the eye's height for the plane.
    clearance: f32,
    inverse_radii: vec3f,
    // The depth of the sky's gradient above the horizon, in radians.
    sky_depth: f32,
    // Grid lines in a radian or a metre, for three grids from fine to coarse.
    frequency: vec3f,
    // The depth of the haze below the horizon, in radians.
    haze_depth: f32,
    // How far into a cell of each grid the eye is.
    phase_x: vec3f,
    phase_y: vec3f,
    // The inverse of `frequency`, over the pixel ratio.
    spacing: vec3f,
    ground: vec3f,
    // How much of what was drawn before, the base map, the ground covers.
    veil: f32,
    line: vec3f,
    // How much the air tints ground that is seen at a slant.
    air: f32,
    horizon: vec3f,
    // How much of all this shows. It fades while the globe unfolds.
    presence: f32,
    zenith: vec3f,
}

@group(0) @binding(0) var<uniform> backdrop: Backdrop;

struct Fragment {
    @builtin(position) clip: vec4f,
    @location(0) ray: vec3f,
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> Fragment {
    let at = vec2f(f32(index & 1u), f32(index >> 1u)) * 4.0 - 1.0;
    return Fragment(vec4f(at, 0.0, 1.0), backdrop.ray_from_clip * vec3f(at, 1.0));
}

struct Hit {
    // Grid coordinates, less the eye's.
    at: vec2f,
    // About the angle above the horizon; negative on the ground.
    elevation: f32,
    // From 0 where the ground faces the eye to 1 at the limb.
    slant: f32,
    // How much of the pixel is beside the flat map.
    beside: f32,
}

fn hit_plane(ray: vec3f) -> Hit {
    let down = -ray.z * sign(backdrop.clearance);
    return Hit(ray.xy * abs(backdrop.clearance) / max(down, 1e-6), -down * inverseSqrt(dot(ray, ray)), 0.0, 0.0);
}

fn hit_flat_map(ray: vec3f) -> Hit {
    let hit = hit_plane(ray);
    let step = hit.at * backdrop.eye.z;
    let beyond = (abs(backdrop.eye.xy + step) - 3.141592654) / max(fwidth(step), vec2f(1e-12));
    // The difference of two latitudes from that of their rows, in a form that does not cancel.
    let half = clamp(0.5 * step.y, -10.0, 10.0);
    let sine = select(sinh(half), half + half * half * half / 6.0, abs(half) < 0.1);
    let north = 2.0 * atan(sine / cosh(backdrop.eye.y + half));
    return Hit(vec2f(step.x, north), hit.elevation, 0.0, saturate(0.5 + max(beyond.x, beyond.y)));
}

fn hit_ellipsoid(ray: vec3f) -> Hit {
    let direction = normalize(ray * backdrop.inverse_radii);
    let eye = backdrop.eye;
    let c = backdrop.clearance;
    let b = -dot(eye, direction);
    // The nearer root of t² − 2bt + c, in the form that does not cancel.
    let facing = sqrt(max(b * b - c, 0.0));
    let d = direction * (c / max(b + facing, 1e-9));

    // The distance from the axis, and by how much it exceeds the eye's.
    let axial = length(eye.xy + d.xy);
    let gain = (2.0 * eye.x * d.x + dot(d.xy, d.xy)) / max(axial + eye.x, 1e-12);
    // On the unit ball tan(latitude) = z / (k · axial) with k = b / a. The angle between two such
    // directions comes from their cross and dot products.
    let k = backdrop.inverse_radii.x / backdrop.inverse_radii.z;
    let sines = vec2f(d.y, k * (eye.x * d.z - eye.z * gain));
    let cosines = vec2f(eye.x + d.x, k * k * eye.x * axial + eye.z * (eye.z + d.z));
    var angles: vec2f;
    if NEAR {
        angles = sines / cosines;
    } else {
        angles = atan2(sines, cosines);
    }
    // A ray that grazes the ball has b = √c.
    return Hit(angles, sqrt(c) - b, 1.0 - facing, 0.0);
}

// How much of a pixel the lines across one coordinate cover. A grid fades as its cells shrink on
// screen, so distance and zoom both hand over to the next coarser one without a step.
fn lines(at: f32, phase: vec3f) -> f32 {
    let slope = vec2f(dpdx(at), dpdy(at));
    let cell_pixels = backdrop.spacing * inverseSqrt(max(dot(slope, slope), 1e-30));
    let pixels_away = abs(fract(at * backdrop.frequency + phase + 0.5) - 0.5) * cell_pixels;
    let room = saturate((cell_pixels - 12.0) * 0.004);
    let cover = max(1.0 - pixels_away, vec3f(0.0)) * room * (2.0 - room);
    return max(cover.x, max(cover.y, cover.z));
}

@fragment
fn fragment(in: Fragment) -> @location(0) vec4f {
    var hit: Hit;
    if SHAPE == PLANE {
        hit = hit_plane(in.ray);
    } else if SHAPE == FLAT_MAP {
        hit = hit_flat_map(in.ray);
    } else {
        hit = hit_ellipsoid(in.ray);
    }
    let grid = max(lines(hit.at.x, backdrop.phase_x), lines(hit.at.y, backdrop.phase_y));
    // Colours are premultiplied from here on.
    let horizon = vec4f(backdrop.horizon, 1.0);
    let zenith = vec4f(backdrop.zenith, 1.0);
    var ground = vec4f(backdrop.ground, 1.0) * backdrop.veil;
    ground = mix(ground, vec4f(backdrop.line, 1.0), grid * mix(0.3, 1.0, backdrop.veil));
    ground = mix(ground, horizon, backdrop.air * hit.slant * hit.slant * hit.slant);
    ground = mix(ground, zenith, hit.beside);

    // Sky and ground both fade to the horizon's colour, which leaves no edge to alias.
    let sky = hit.elevation > 0.0;
    let depth = select(backdrop.haze_depth, backdrop.sky_depth, sky);
    let haze = depth / (depth + abs(hit.elevation));
    let color = mix(select(ground, zenith, sky), horizon, haze * haze);
    return to_target(color.rgb / max(color.a, 1e-6), color.a * backdrop.presence);
}
