// `projectTile` for the globe, and for its unfolding into the flat map.

// Good to about a metre. The unit sphere is scaled to the ellipsoid, so it takes the parametric
// latitude: tan β = (b / a) · tan φ.
fn on_sphere(tile: Tile, at: vec2f) -> vec3f {
    let map = tile.corner + at * (tile.side / EXTENT);
    let lat = gpu_latitude(map.y, projection.fault) + projection.correction;
    var meridian = vec2f(cos(lat), sin(lat));
    if at.y <= NORTH_POLE || at.y >= SOUTH_POLE {
        meridian = vec2f(0.0, -sign(at.y));
    }
    let radii = projection.radii.xz;
    let section = normalize(meridian * radii) * radii + meridian * projection.ground;
    // Both ends of the map take the very same angle, so that they meet.
    let lon = (fract(map.x) - 0.5) * 6.283185307;
    return vec3f(section.x * vec2f(cos(lon), sin(lon)), section.y) - projection.eye;
}

// As precise as the flat map.
fn on_patch(tile: Tile, at: vec2f) -> vec3f {
    let d = (at - tile.anchor) / EXTENT;
    let east = tile.curved[1] + tile.curved[3] * d.x + tile.curved[4] * d.y;
    let south = tile.curved[2] + tile.curved[5] * d.y;
    return (tile.curved[0] + east * d.x + south * d.y).xyz;
}

fn projectTile(tile: Tile, at: vec2f) -> Projected {
    var relative: vec3f;
    // A tile at the top or the bottom of the map may go on to the pole, far outside its patch.
    if tile.globeness >= 1.0 || abs(at.y - 0.5 * EXTENT) > EXTENT {
        relative = on_sphere(tile, at);
    } else {
        relative = on_patch(tile, at);
        if tile.globeness > 0.0 {
            relative = mix(relative, on_sphere(tile, at), tile.globeness);
        }
    }
    let normal = (relative + projection.eye) / projection.radii * (projection.radii.x / projection.radii);
    // No branch on `flatness`: Mesa 22's lavapipe would compile the shader again for every view.
    let flatness = projection.flatness;
    return projected(mix(relative, on_flat_map(tile, at), flatness), mix(normal, projection.up, flatness));
}
