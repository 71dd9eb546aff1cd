// The polygons of vector tiles.

override BORDER: bool = false;
// A tile's border is made for this many units in a pixel, and is stretched where there are more.
const USUAL_SCALE = 16.0;

struct Fragment {
    @builtin(position) clip: vec4f,
    @location(0) relative: vec3f,
    @location(1) normal: vec3f,
    @location(2) @interpolate(flat) color: vec4f,
    @location(3) @interpolate(flat) row: u32,
}

@vertex
fn vertex(@location(0) at: vec2f, @location(1) feature: u32) -> Fragment {
    let look = look_of(feature);
    let tile = tiles[ink.tile];
    let outside = clamp(at - clamp(at, vec2f(0.0), vec2f(EXTENT)), vec2f(-32.0), vec2f(32.0));
    let stretch = select(0.0, clamp(tile.units_per_pixel / USUAL_SCALE - 1.0, 0.0, 31.0), BORDER);
    let point = projectTile(tile, at + outside * stretch);
    let clip = select(vec4f(0.0), point.clip, look.color.a > 0.0);
    return Fragment(clip, point.relative, point.normal, look.color, look.row);
}

// Culling back faces is not enough: a sliver's own plane can stand at any angle to the ground.
@fragment
fn fragment(in: Fragment) -> @location(0) vec4f {
    if !faces_eye(in.relative, in.normal) {
        discard;
    }
    return in.color;
}

@fragment
fn pick(in: Fragment) -> @location(0) vec4u {
    if !faces_eye(in.relative, in.normal) {
        discard;
    }
    return pick_record(in.row, false);
}
