// Lays a raster over a content that has been drawn: the same geometry again, where depth is equal.
//
// The fragment stage reads three uniform buffers, and must read no more: Mesa 22's lavapipe corrupts
// its memory when a branch depends on a fourth. So the drape reaches it through the vertices.

// Whether walls are darkened, so that a building keeps its shape under the imagery.
override WALLS: bool = false;

@group(RASTER_GROUP) @binding(1) var<uniform> drape: Drape;

// Geographic texture coordinates, then Web Mercator ones. A vertex has its own. Instances and
// points have those of their origin instead, and how they change along each axis.
struct Coordinates {
    @location(4) own: vec4f,
    @location(5) along_x: vec4f,
    @location(6) along_y: vec4f,
    @location(7) along_z: vec4f,
}

struct Draped {
    @builtin(position) @invariant clip: vec4f,
    @location(0) position: vec3f,
    // Of the drape's mesh.
    @location(1) fraction: vec2f,
    @location(2) @interpolate(flat) wash: vec4f,
    @location(3) @interpolate(flat) bounds: vec4f,
    // The drape's origin, first node and cells.
    @location(4) @interpolate(flat) mesh: vec4u,
    // The fractions at two opposite corners of the tile.
    @location(5) @interpolate(flat) tile: vec4f,
}

// All but its place in the picture.
fn draped(given: Coordinates, position: vec3f, row: u32) -> Draped {
    let both = given.own + mat3x4f(given.along_x, given.along_y, given.along_z) * position;
    var out: Draped;
    out.fraction = select(both.xy, both.zw, drape.is_mercator != 0u) * drape.scale + drape.offset;
    out.tile = vec4f(drape.offset, drape.offset + drape.scale);
    out.wash = wash_of(row);
    out.bounds = drape.bounds;
    out.mesh = vec4u(drape.origin, drape.first_node, drape.cells);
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
    // Not those of the warped place: beside a triangle's edge, lavapipe reads no storage buffer.
    let steps = mat2x2f(dpdx(in.fraction), dpdy(in.fraction));
    // A pixel's centre may lie beside a thin triangle. Its place is then up to a step off, and may leave the tile.
    let nearest = clamp(in.fraction, min(in.tile.xy, in.tile.zw), max(in.tile.xy, in.tile.zw));
    let reach = 2.0 * (abs(steps[0]) + abs(steps[1]));
    let fraction = clamp(nearest, in.fraction - reach, in.fraction + reach);
    let color = raster_color(in.mesh.xy, in.bounds, warp(in.mesh.z, in.mesh.w, fraction), steps);
    let inside = all(abs(fraction - 0.5) <= vec2f(0.5 + 1e-5));
    return to_target(washed(color.rgb, in.wash) * light, select(0.0, color.a, inside));
}
