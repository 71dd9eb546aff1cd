// A raster over points: each takes the colour at its centre.

struct Draped {
    @builtin(position) @invariant clip: vec4f,
    @location(1) @interpolate(flat) fraction: vec2f,
    @location(2) @interpolate(flat) wash: vec4f,
}

@vertex
fn draped_vertex(@builtin(vertex_index) index: u32, given: Coordinates, instance: Instance) -> Draped {
    let point = points[index / 3u];
    let corner = point_corner(index, instance);
    let fraction = fraction_at(given, vec3f(point.x, point.y, point.z));
    return Draped(corner.clip, fraction, look_of(corner.row).wash);
}

// Outside the disc, depth is not equal.
@fragment
fn draped_fragment(in: Draped) -> @location(0) vec4f {
    return draped_color(in.fraction, in.wash, 1.0);
}
