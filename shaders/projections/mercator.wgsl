// `projectTile` for flat Web Mercator.

fn projectTile(tile: Tile, at: vec2f) -> Projected {
    return projected(on_flat_map(tile, at), projection.up);
}
