// Lays the picture of the point clouds into the frame. Points have no normals, so a pixel is
// darkened by how much nearer its neighbours are, which draws outlines and slopes.

// In pixels.
override REACH: i32 = 1;
// A neighbour that is 1% nearer all around leaves e^(−0.0144 × this) of a pixel's light.
const STRENGTH = 110.0;
const DARKEST = 0.12;

@group(0) @binding(0) var colors: texture_2d<f32>;
@group(0) @binding(1) var depths: texture_depth_2d;

struct Shaded {
    @location(0) color: vec4f,
    @builtin(frag_depth) depth: f32,
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return vec4f(vec2f(f32(index & 1u), f32(index >> 1u)) * 4.0 - 1.0, 0.0, 1.0);
}

// Depth is reversed, so it is inverse to distance; where there is no point it is 0.
fn nearer(at: vec2i, depth: f32) -> f32 {
    let inside = clamp(at, vec2i(0), vec2i(textureDimensions(depths)) - 1);
    return log2(max(textureLoad(depths, inside, 0) / depth, 1.0));
}

@fragment
fn fragment(@builtin(position) position: vec4f) -> Shaded {
    let at = vec2i(position.xy);
    let depth = textureLoad(depths, at, 0);
    if depth == 0.0 {
        discard;
    }
    let across = nearer(at + vec2i(REACH, 0), depth) + nearer(at - vec2i(REACH, 0), depth);
    let along = nearer(at + vec2i(0, REACH), depth) + nearer(at - vec2i(0, REACH), depth);
    let light = mix(DARKEST, 1.0, exp(-STRENGTH * (across + along) / 4.0));
    // The colours are in the target's encoding already.
    let shade = select(light, pow(light, 1.0 / 2.2), ENCODE_SRGB);
    return Shaded(vec4f(textureLoad(colors, at, 0).rgb * shade, 1.0), depth);
}
