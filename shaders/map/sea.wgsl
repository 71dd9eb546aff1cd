// What the base map lies on, in one colour: the whole picture, or a mesh of the whole Earth.

// The backdrop can trace a globe or a plane, but nothing between them.
override MESH: bool = false;
// Along the mesh's sides. It has a further row at each pole.
const CELLS = 64u;

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    let corner = vec2u(index & 1u, (index >> 1u) & 1u);
    if !MESH {
        return vec4f(vec2f(corner) * 2.0 - 1.0, 0.5, 1.0);
    }
    let node = vec2u(index / 4u % CELLS + corner.x, index / 4u / CELLS + corner.y);
    var at = (vec2f(node) - vec2f(0.0, 1.0)) * (EXTENT / f32(CELLS));
    at.y = select(select(at.y, SOUTH_POLE, at.y > EXTENT), NORTH_POLE, at.y < 0.0);
    return projectTile(tiles[ink.tile], at).clip;
}

@fragment
fn fragment() -> @location(0) vec4f {
    return to_target(ink.color.rgb, 1.0);
}
