// Lines, markers, panels and text, already projected: rounded boxes and glyphs, anti-aliased here.

@group(0) @binding(0) var glyphs: texture_2d<f32>;

struct Vertex {
    @location(0) clip: vec3f,
    // Pixels from the box's centre along its own axes; or a texel of the glyph atlas.
    @location(1) local: vec2f,
    // The box's half width, half height and corner radius. A negative radius marks a glyph.
    @location(2) shape: vec3f,
    @location(3) color: vec4f,
}

struct Fragment {
    @builtin(position) clip: vec4f,
    @location(0) local: vec2f,
    @location(1) @interpolate(flat) shape: vec3f,
    @location(2) color: vec4f,
}

@vertex
fn vertex(in: Vertex) -> Fragment {
    return Fragment(vec4f(in.clip, 1.0), in.local, in.shape, vec4f(from_srgb(in.color.rgb), in.color.a));
}

@fragment
fn fragment(in: Fragment) -> @location(0) vec4f {
    var cover: f32;
    if in.shape.z < 0.0 {
        // Blending in linear light makes bright text heavy and dark text thin; this evens them.
        let ink = textureLoad(glyphs, vec2i(in.local), 0).r;
        cover = ink + ink * (1.0 - ink) * (0.8 - 1.5 * in.color.g);
    } else {
        let beyond = abs(in.local) - in.shape.xy + in.shape.z;
        let distance = length(max(beyond, vec2f(0.0))) + min(max(beyond.x, beyond.y), 0.0) - in.shape.z;
        cover = saturate(0.5 - distance);
    }
    return to_target(in.color.rgb, in.color.a * cover);
}
