// Shared by the pipelines that draw tile contents: placement, feature styles and light.
// Every position here is relative to the eye, along the world's axes.

// Which walk over the contents this is; see `Stage` in the renderer.
override STAGE: u32 = 0;
const OPAQUE = 0u;
const TRANSLUCENT = 1u;
const WIRE = 2u;
const PICK = 3u;

override LIT: bool = true;
// Whether the whole transform turns the geometry inside out.
override MIRRORED: bool = false;
// Off on the globe, which spares a software GPU most of the shader.
override FLATTENS: bool = true;

struct Camera {
    clip_from_relative: mat4x4f,
    up: vec3f,
    pixel_ratio: f32,
    sun: vec3f,
    // How high the eye is above the globe's ground; huge where there is none.
    clearance: f32,
    backward: vec3f,
    highlight: vec4f,
    wire: vec4f,
    clip_per_pixel: vec2f,
    flattening: Flattening,
}

struct Item {
    linear: mat3x3f,
    // The eye in the content's frame, as the sum of two floats.
    eye_high: vec3f,
    opacity: f32,
    eye_low: vec3f,
    // Its place in the frame's list, plus one.
    number: u32,
    // Zero unless the transform flattens the content, which leaves the eye outside its frame.
    offset: vec3f,
    // A feature's id plus one, or 0 for none.
    highlighted: u32,
    tint: vec4f,
    // The distance between a point cloud's points; 0 for anything else.
    spacing: f32,
    // Its middle's longitude less the eye's.
    east: f32,
}

struct Material {
    base_color: vec4f,
    emissive: vec3f,
    cutoff: f32,
    metallic: f32,
    roughness: f32,
    // 1 where its alpha blends.
    blends: f32,
}

// Stored so that all zeros is the default: white, shown, of the default size.
struct StoredStyle {
    inverted_color: u32,
    // Negative where it is hidden.
    size: f32,
}

@group(0) @binding(0) var<uniform> camera: Camera;
@group(0) @binding(1) var<uniform> item: Item;
@group(1) @binding(0) var<storage, read> styles: array<StoredStyle>;
@group(2) @binding(0) var<uniform> material: Material;

// The columns of its linear part carry the low half of its translation in `w`.
struct Instance {
    @location(8) x: vec4f,
    @location(9) y: vec4f,
    @location(10) z: vec4f,
    @location(11) high: vec3f,
    @location(12) feature: u32,
}

fn place_on_globe(instance: Instance, position: vec3f) -> vec3f {
    let low = vec3f(instance.x.w, instance.y.w, instance.z.w);
    let origin = (instance.high - item.eye_high) + (low - item.eye_low);
    let local = mat3x3f(instance.x.xyz, instance.y.xyz, instance.z.xyz) * position;
    return item.linear * (origin + local) + item.offset;
}

fn place(instance: Instance, position: vec3f) -> vec3f {
    let on_globe = place_on_globe(instance, position);
    if FLATTENS {
        return flatten(camera.flattening, on_globe, item.east);
    }
    return on_globe;
}

// Like `normalize`, but zero stays zero.
fn unit(vector: vec3f) -> vec3f {
    return vector * inverseSqrt(max(dot(vector, vector), 1e-36));
}

// The cofactor matrix is the inverse transpose times the determinant, whose sign is known.
fn place_normal(instance: Instance, normal: vec3f) -> vec3f {
    let m = item.linear * mat3x3f(instance.x.xyz, instance.y.xyz, instance.z.xyz);
    let turned = unit(mat3x3f(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1])) * normal);
    return select(turned, -turned, MIRRORED);
}

// "No feature" is the greatest id, so the lesser of two is the one that is set, and adding one
// wraps it round to the style table's first row.
fn feature_row(of_vertex: u32, instance: Instance) -> u32 {
    return min(of_vertex, instance.feature) + 1u;
}

struct Look {
    color: vec4f,
    // A colour laid over its own, and how strongly.
    wash: vec4f,
    size: f32,
    // Whether this stage draws it.
    drawn: bool,
}

fn wash_of(row: u32) -> vec4f {
    return select(item.tint, camera.highlight, row != 0u && row == item.highlighted);
}

fn look_of(row: u32) -> Look {
    let style = styles[select(0u, row, row < arrayLength(&styles))];
    let color = unpack4x8unorm(~style.inverted_color);
    let alpha = color.a * item.opacity;
    var drawn = style.size >= 0.0 && alpha > 0.0;
    if STAGE == OPAQUE {
        drawn = drawn && alpha >= 0.999;
    } else if STAGE == TRANSLUCENT {
        drawn = drawn && (alpha < 0.999 || material.blends > 0.0);
    }
    return Look(vec4f(from_srgb(color.rgb), alpha), wash_of(row), style.size, drawn);
}

// Keeps some of the colour's brightness, so that a texture stays legible under the wash.
fn washed(color: vec3f, wash: vec4f) -> vec3f {
    let brightness = 0.55 + 0.45 * dot(color, vec3f(0.2126, 0.7152, 0.0722));
    return mix(color, wash.rgb * brightness, wash.a);
}

// Together they light a level white roof to just about white.
const SUN = vec3f(0.72, 0.66, 0.56);
const SKY = vec3f(0.39, 0.44, 0.53);
const GROUND = vec3f(0.10, 0.11, 0.13);

fn ambient(direction: vec3f) -> vec3f {
    return mix(GROUND, SKY, 0.5 + 0.5 * dot(direction, camera.up));
}

// A little light from the eye tells apart the walls that the sun does not reach.
fn irradiance(normal: vec3f) -> vec3f {
    let fill = 0.11 * max(dot(normal, camera.backward), 0.0);
    return ambient(normal) + SUN * max(dot(normal, camera.sun), 0.0) + fill;
}

// `thin` marks points and lines, which may be picked from a few pixels away.
fn pick_record(row: u32, depth: f32, thin: bool) -> vec4u {
    return vec4u(item.number, row, bitcast<u32>(depth), u32(thin));
}
