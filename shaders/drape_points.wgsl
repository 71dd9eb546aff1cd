// A raster over points: each takes the colour at its centre. Outside its disc, depth is not equal.

const RASTER_GROUP = 3;

@vertex
fn draped_vertex(@builtin(vertex_index) index: u32, given: Coordinates, instance: Instance) -> Draped {
    let point = points[index / 3u];
    let corner = point_corner(index, instance);
    var out = draped(given, vec3f(point.x, point.y, point.z), corner.row);
    out.clip = corner.clip;
    return out;
}
