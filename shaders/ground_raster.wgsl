// A raster on the bare globe or the flat map: one grid, drawn for each tile as an instance.
// What lies beyond the horizon faces away, and is culled.

const RASTER_GROUP = 1;
// The grid's cells along a side, without the ring of its border.
const CELLS = 32;
// The border's width, as a part of the tile's side.
const BORDER = 1.0 / 128.0;

@group(RASTER_GROUP) @binding(5) var<storage, read> drapes: array<Drape>;

struct Fragment {
    @builtin(position) clip: vec4f,
    @location(0) place: vec2f,
    @location(1) to_ground: vec4f,
    @location(2) @interpolate(flat) origin: vec2u,
    @location(3) @interpolate(flat) bounds: vec4f,
}

@vertex
fn vertex(@builtin(vertex_index) index: u32, @builtin(instance_index) instance: u32) -> Fragment {
    let drape = drapes[instance];
    let node = vec2i(i32(index) % (CELLS + 3), i32(index) / (CELLS + 3)) - 1;
    let inner = clamp(node, vec2i(0), vec2i(CELLS));
    let outward = vec2f(node - inner);
    let fraction = vec2f(inner) / f32(CELLS) + outward * min(BORDER * drape.scale, vec2f(1.0 / f32(CELLS)));
    let uv = (fraction - drape.offset) / drape.scale;
    var at = vec2f(uv.x, 1.0 - uv.y) * EXTENT;
    if outward.y > 0.0 && drape.poles.x != 0u {
        at.y = NORTH_POLE;
    } else if outward.y < 0.0 && drape.poles.y != 0u {
        at.y = SOUTH_POLE;
    }
    let shown = projectTile(tiles[drape.tile], at);
    let warped = warp(drape.first_node, drape.cells, fraction);
    return Fragment(shown.clip, warped.place, warped.to_ground, drape.origin, drape.bounds);
}

@fragment
fn fragment(in: Fragment) -> @location(0) vec4f {
    // The vertices have done the warping, so a step in the mesh is one in the raster.
    let warped = Warped(in.place, mat2x2f(1.0, 0.0, 0.0, 1.0), in.to_ground);
    let color = raster_color(in.origin, in.bounds, warped, mat2x2f(dpdx(in.place), dpdy(in.place)));
    return to_target(color.rgb, color.a);
}
