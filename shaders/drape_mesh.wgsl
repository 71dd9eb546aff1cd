// A raster over triangles and lines.

override PER_VERTEX: bool = true;

struct Draped {
    @builtin(position) @invariant clip: vec4f,
    @location(0) position: vec3f,
    @location(1) fraction: vec2f,
    @location(2) @interpolate(flat) wash: vec4f,
}

@vertex
fn draped_vertex(@location(0) position: vec3f, @location(3) feature: u32, given: Coordinates, instance: Instance) -> Draped {
    var out: Draped;
    out.position = place(instance, position);
    out.clip = camera.clip_from_relative * vec4f(out.position, 1.0);
    out.fraction = fraction_at(given, select(position, vec3f(0.0), PER_VERTEX));
    out.wash = look_of(feature_row(feature, instance)).wash;
    return out;
}

@fragment
fn draped_fragment(in: Draped) -> @location(0) vec4f {
    var light = 1.0;
    if WALLS {
        let normal = unit(cross(dpdy(in.position), dpdx(in.position)));
        let wall = 1.0 - smoothstep(0.1, 0.4, abs(dot(normal, camera.up)));
        light = mix(1.0, 0.45 + 0.4 * dot(normal, camera.sun), wall);
    }
    return draped_color(in.fraction, in.wash, light);
}
