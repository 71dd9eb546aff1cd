// Shared by lines and circles: segments, each drawn as a rectangle in the target's pixels.

struct Segment {
    before: vec2f,
    start: vec2f,
    end: vec2f,
    after: vec2f,
    distance: f32,
    feature: u32,
}

@group(3) @binding(0) var<storage, read> segments: array<Segment>;

// From −1 to 1 along the segment and across it.
fn corner_of(index: u32) -> vec2f {
    return vec2f(f32(index & 1u), f32((index >> 1u) & 1u)) * 2.0 - 1.0;
}

fn to_pixels(clip: vec4f) -> vec2f {
    return (vec2f(clip.x, -clip.y) / clip.w + 1.0) / projection.clip_per_pixel;
}

fn from_pixels(pixel: vec2f) -> vec4f {
    return vec4f((pixel * projection.clip_per_pixel - 1.0) * vec2f(1.0, -1.0), 0.5, 1.0);
}
