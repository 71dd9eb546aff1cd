// Moves 3D content onto the flat map, vertex by vertex, as `Projection::place` does in f64.
//
// Every quantity is a difference from its value at the foot, where the map touches the Earth, in
// a form that does not cancel. So the error is a fixed small part of the distance from there.

struct Flattening {
    // East, north and up at the foot.
    axes: mat3x3f,
    // The eye along those axes, from the foot.
    eye: vec3f,
    flatness: f32,
    // The cosine and the sine of the foot's latitude.
    meridian: vec2f,
    // Its radius of curvature across the meridian.
    prime: f32,
    // Its isometric latitude: the map's y, in radians.
    northing: f32,
}

const ECCENTRICITY_SQUARED = 0.00669437999;

// The cosine and the sine of the latitude 2·atan(t) north of the foot, less the foot's.
fn meridian_change(foot: vec2f, t: f32) -> vec2f {
    return (vec2f(-foot.y, foot.x) - foot * t) * (2.0 * t / (1.0 + t * t));
}

// `east` is roughly the point's longitude less the foot's, which settles its side of the antimeridian.
fn flatten(map: Flattening, relative: vec3f, east: f32) -> vec3f {
    let e2 = ECCENTRICITY_SQUARED;
    let foot = map.meridian;
    let local = relative * map.axes + map.eye;
    let parallel = map.prime * foot.x;
    let outward = foot.x * local.z - foot.y * local.y;
    var lon = atan2(local.x, parallel + outward);
    lon += 6.283185307 * round((east - lon) / 6.283185307);

    // In its own meridian's plane: away from the axis, and along it.
    let axial = length(vec2f(local.x, parallel + outward));
    let gain = (outward * (2.0 * parallel + outward) + local.x * local.x) / (axial + parallel);
    let point = vec2f(gain, foot.x * local.y + foot.y * local.z);
    let w0 = sqrt(1.0 - e2 * foot.y * foot.y);
    let radius = map.prime * (1.0 - e2) / (w0 * w0);
    let toward = vec2f(dot(point, foot) + radius, dot(point, vec2f(-foot.y, foot.x)));

    // From the circle that fits at the foot, by Newton's method, to the ellipse.
    var t = toward.y / max(length(toward) + toward.x, 1.0);
    var height = 0.0;
    var w = w0;
    for (var step = 0; step < 2; step++) {
        let change = meridian_change(foot, t);
        let up = foot + change;
        w = sqrt(1.0 - e2 * up.y * up.y);
        let growth = e2 * change.y * (up.y + foot.y) / (w * (w + w0));
        let rest = point - map.prime * vec2f(1.0, 1.0 - e2) * (change + up * growth);
        height = dot(rest, up);
        let curvature = map.prime * w0 * (1.0 - e2) / (w * w * w);
        t += dot(rest, vec2f(-up.y, up.x)) / (curvature + height) * 0.5 * (1.0 + t * t);
    }

    // atanh(a) − atanh(b) = atanh((a − b) / (1 − ab)).
    let change = meridian_change(foot, t);
    let x = clamp(change.y / (foot.x * foot.x - foot.y * change.y), -0.9999999, 0.9999999);
    let series = x * (1.0 + x * x * (1.0 / 3.0 + x * x * (0.2 + x * x / 7.0)));
    let north = select(0.5 * log((1.0 + x) / (1.0 - x)), series, abs(x) < 0.2);
    let on_map = vec2f(lon, clamp(north, -3.141592654 - map.northing, 3.141592654 - map.northing));
    // The cosine of the latitude at the map's edge.
    let stretch = foot.x * w / (w0 * max(foot.x + change.x, 0.0862667));
    let level = map.axes * (vec3f(on_map * parallel, height * stretch) - map.eye);
    return mix(relative, level, map.flatness);
}

// Turns a normal as the ground under it turns.
fn flatten_normal(map: Flattening, relative: vec3f, normal: vec3f) -> vec3f {
    let up = normalize(relative + map.axes * (map.eye + vec3f(0.0, 0.0, map.prime)));
    let east = normalize(vec3f(-up.y, up.x + 1e-9, 0.0));
    return mix(normal, map.axes * (normal * mat3x3f(east, cross(up, east), up)), map.flatness);
}
