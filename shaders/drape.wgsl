// Lays a raster over a content that has been drawn: the same geometry again, where depth is equal.

const RASTER_GROUP = 3;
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

fn fraction_at(given: Coordinates, position: vec3f) -> vec2f {
    let both = given.own + mat3x4f(given.along_x, given.along_y, given.along_z) * position;
    return select(both.xy, both.zw, drape.is_mercator != 0u) * drape.scale + drape.offset;
}

fn draped_color(fraction: vec2f, wash: vec4f, light: f32) -> vec4f {
    let color = raster_color(drape.origin, drape.bounds, warp(drape, fraction));
    let inside = all(abs(fraction - 0.5) <= vec2f(0.5 + 1e-5));
    return to_target(washed(color.rgb, wash) * light, select(0.0, color.a, inside));
}
