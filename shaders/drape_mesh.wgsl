// A raster over triangles and lines. It needs no material, and takes that group's place.

const RASTER_GROUP = 2;
override PER_VERTEX: bool = true;

@vertex
fn draped_vertex(@location(0) position: vec3f, @location(3) feature: u32, given: Coordinates, instance: Instance) -> Draped {
    var out = draped(given, select(position, vec3f(0.0), PER_VERTEX), feature_row(feature, instance));
    out.position = place(instance, position);
    out.clip = camera.clip_from_relative * vec4f(out.position, 1.0);
    return out;
}
