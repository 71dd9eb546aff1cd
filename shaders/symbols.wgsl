// Labels, icons and their halos, already projected, from an atlas of distance fields.

@group(0) @binding(0) var fields: texture_2d<f32>;
@group(0) @binding(1) var bilinear: sampler;

// How many texels from an edge a field reaches.
const REACH = 8.0;

struct Vertex {
    @location(0) clip: vec2f,
    @location(1) texel: vec2f,
    // The pixels by which the shape is widened: a halo's width, or 0 for ink.
    @location(2) grow: f32,
    @location(3) color: vec4f,
}

struct Fragment {
    @builtin(position) clip: vec4f,
    @location(0) texel: vec2f,
    @location(1) @interpolate(flat) grow: f32,
    @location(2) @interpolate(flat) color: vec4f,
}

@vertex
fn vertex(in: Vertex) -> Fragment {
    return Fragment(vec4f(in.clip, 1.0, 1.0), in.texel, in.grow, vec4f(from_srgb(in.color.rgb), in.color.a));
}

// The share of a patch `width` texels wide that lies inside.
fn covered(texel: vec2f, width: f32, grow: f32) -> f32 {
    let field = textureSampleLevel(fields, bilinear, texel / vec2f(textureDimensions(fields)), 0.0).r;
    return saturate(0.5 + ((2.0 * field - 1.0) * REACH + grow) / width);
}

@fragment
fn fragment(in: Fragment) -> @location(0) vec4f {
    let across = dpdx(in.texel);
    let down = dpdy(in.texel);
    let pixel = sqrt(0.5 * (dot(across, across) + dot(down, down)));
    // A halo ends where the field does, or its quad would show.
    let grow = min(in.grow * pixel, REACH - 0.5 * pixel - 0.5);
    var cover: f32;
    if in.grow > 0.0 {
        cover = covered(in.texel, pixel, grow);
    } else {
        // Four samples keep strokes thinner than a pixel even, wherever they fall.
        let a = 0.125 * across + 0.3 * down;
        let b = 0.3 * across - 0.125 * down;
        let width = 0.5 * pixel;
        let ink = 0.25 * (covered(in.texel + a, width, 0.0) + covered(in.texel - a, width, 0.0)
            + covered(in.texel + b, width, 0.0) + covered(in.texel - b, width, 0.0));
        // Blending in linear light makes bright text heavy and dark text thin; this evens them.
        cover = ink + ink * (1.0 - ink) * (0.95 - 1.4 * in.color.g);
    }
    return to_target(in.color.rgb, in.color.a * cover);
}
