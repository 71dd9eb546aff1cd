// What the variants of `projectTile` share. Positions are relative to the eye, along ECEF's axes.

// A tile's coordinates run from 0 to this, east and south.
const EXTENT = 8192.0;
// Values of y that stand for the poles.
const NORTH_POLE = -1e9;
const SOUTH_POLE = 1e9;

struct Projection {
    clip_from_relative: mat4x4f,
    eye: vec3f,
    flatness: f32,
    radii: vec3f,
    // The height at which tiles lie.
    ground: f32,
    // The flat map's normal.
    up: vec3f,
    pixel_ratio: f32,
    clip_per_pixel: vec2f,
    // Radians that make up for the error of `gpu_latitude` under the eye.
    correction: f32,
    // An error to add to `atan`, by which that correction is tested.
    fault: f32,
}

// A tile's place. The local paths are series about `anchor`, its point nearest to the eye, in
// fractions of the tile's side. Their terms were worked out in f64.
struct Tile {
    // Its north-west corner and its side on the map from 0 to 1, where all three are exact.
    corner: vec2f,
    side: f32,
    // 1 on the sphere, 0 on the local path.
    globeness: f32,
    anchor: vec2f,
    // Tile coordinates in a device pixel at the anchor.
    units_per_pixel: f32,
    // The ellipsoid: the constant, then the factors of x, y, x², xy and y².
    curved: array<vec4f, 6>,
    // The flat map: the constant, then the factors of x and y.
    level: array<vec4f, 3>,
}

@group(0) @binding(0) var<uniform> projection: Projection;
@group(0) @binding(1) var<storage, read> tiles: array<Tile>;

struct Projected {
    clip: vec4f,
    relative: vec3f,
    normal: vec3f,
}

fn projected(relative: vec3f, normal: vec3f) -> Projected {
    return Projected(projection.clip_from_relative * vec4f(relative, 1.0), relative, normal);
}

// Whether interpolated ground is on the eye's side of the horizon. For the ellipsoid this is the
// test against the horizon's plane, in a form that does not cancel near the ground.
fn faces_eye(relative: vec3f, normal: vec3f) -> bool {
    return dot(relative, normal) <= 0.0;
}

// Whatever lies beyond the map, such as a pole, collapses onto its edge.
fn on_flat_map(tile: Tile, at: vec2f) -> vec3f {
    let anchor = tile.anchor / EXTENT;
    let d = clamp(at / EXTENT, -tile.corner / tile.side, (1.0 - tile.corner) / tile.side) - anchor;
    return tile.level[0].xyz + tile.level[1].xyz * d.x + tile.level[2].xyz * d.y;
}

// The latitude of a row of the map. GPUs differ by hundreds of metres in this `atan`.
fn gpu_latitude(y: f32, fault: f32) -> f32 {
    return 2.0 * (atan(exp((0.5 - y) * 6.283185307)) + fault) - 1.570796327;
}
