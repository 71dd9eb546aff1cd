// The points of vector tiles: discs that face the eye, with a ring round them.

struct Fragment {
    @builtin(position) clip: vec4f,
    // Pixels from the centre.
    @location(0) offset: vec2f,
    // Of the whole, and within the ring.
    @location(1) @interpolate(flat) radii: vec2f,
    @location(2) @interpolate(flat) color: vec4f,
    @location(3) @interpolate(flat) ring: vec4f,
    @location(4) @interpolate(flat) row: u32,
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> Fragment {
    let segment = segments[index / 4u];
    let look = look_of(segment.feature);
    let point = projectTile(tiles[ink.tile], segment.start);
    let radius = max(0.5 * select(ink.width, look.size * projection.pixel_ratio, look.size > 0.0), 0.71);
    // A small point is all colour.
    let ring = saturate(radius / projection.pixel_ratio - 3.0) * projection.pixel_ratio;
    let offset = corner_of(index) * (radius + 1.0);
    let shows = look.opacity > 0.0 && point.clip.w > 0.0 && faces_eye(point.relative, point.normal);
    return Fragment(
        select(vec4f(0.0), from_pixels(to_pixels(point.clip) + offset), shows),
        offset,
        vec2f(radius, select(radius + 1.0, radius - ring, ring * ink.ring.a > 0.0)),
        look.color,
        to_target(ink.ring.rgb, ink.ring.a * look.opacity),
        look.row,
    );
}

@fragment
fn fragment(in: Fragment) -> @location(0) vec4f {
    let cover = saturate(in.radii + 0.5 - length(in.offset));
    return mix(in.ring, in.color, cover.y) * cover.x;
}

@fragment
fn pick(in: Fragment) -> @location(0) vec4u {
    if length(in.offset) > in.radii.x + 0.5 {
        discard;
    }
    return pick_record(in.row, true);
}
