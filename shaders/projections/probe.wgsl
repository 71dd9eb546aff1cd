// One pixel that holds the cosine and the sine of a row's latitude, as this GPU's vertex stage
// works them out.

struct Fragment {
    @builtin(position) clip: vec4f,
    @location(0) @interpolate(flat) meridian: vec2f,
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> Fragment {
    let lat = gpu_latitude(tiles[0].corner.y, projection.fault);
    let at = vec2f(f32(index & 1u), f32(index >> 1u)) * 4.0 - 1.0;
    return Fragment(vec4f(at, 0.0, 1.0), vec2f(cos(lat), sin(lat)));
}

@fragment
fn fragment(in: Fragment) -> @location(0) vec2u {
    return bitcast<vec2u>(in.meridian);
}
