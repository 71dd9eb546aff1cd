// Round points, sized in pixels. Each is one triangle whose corners fetch the point themselves:
// WebGPU's own points are one pixel wide, and an instance for each is slow on a software GPU.

// In pixels at a pixel ratio of 1.
const DEFAULT_SIZE = 3.0;
const SMALLEST_IN_A_CLOUD = 2.5;
const LARGEST_IN_A_CLOUD = 16.0;
// Discs this many spacings wide leave few holes between scattered points.
const COVER = 1.6;

struct Point {
    x: f32,
    y: f32,
    z: f32,
    normal: u32,
    color: u32,
    feature: u32,
}

@group(2) @binding(1) var<storage, read> points: array<Point>;

struct Fragment {
    @builtin(position) @invariant clip: vec4f,
    // From the point's centre, in radii.
    @location(0) offset: vec2f,
    @location(1) @interpolate(flat) color: vec4f,
    @location(2) @interpolate(flat) row: u32,
}

// The width in device pixels of a point at this distance, unless a style sizes it.
fn own_size(distance: f32) -> f32 {
    let pixels_per_radian = length(transpose(camera.clip_from_relative)[1].xyz) / camera.clip_per_pixel.y;
    let attenuated = COVER * item.spacing * pixels_per_radian / (distance * camera.pixel_ratio);
    let size = clamp(attenuated, SMALLEST_IN_A_CLOUD, LARGEST_IN_A_CLOUD);
    return select(DEFAULT_SIZE, size, item.spacing > 0.0) * camera.pixel_ratio;
}

fn point_corner(index: u32, instance: Instance) -> Fragment {
    let point = points[index / 3u];
    let corner = index % 3u;
    var out: Fragment;
    out.row = feature_row(point.feature, instance);
    let look = look_of(out.row);

    let own = unpack4x8unorm(point.color);
    var color = washed(material.base_color.rgb * from_srgb(own.rgb) * look.color.rgb, look.wash);
    if LIT {
        color *= irradiance(place_normal(instance, unpack4x8snorm(point.normal).xyz));
    }
    let own_alpha = material.base_color.a * own.a;
    let alpha = look.color.a * mix(1.0, own_alpha, material.blends);
    out.color = to_target(color, select(1.0, alpha, STAGE == TRANSLUCENT));

    // The equilateral triangle around the unit circle.
    out.offset = select(vec2f(select(-1.733, 1.733, corner == 1u), -1.0), vec2f(0.0, 2.0), corner == 2u);
    let centre = camera.clip_from_relative * vec4f(place(instance, vec3f(point.x, point.y, point.z)), 1.0);
    // Under half a pixel's diagonal, a point could fall between the pixels' centres.
    let radius = max(0.5 * select(own_size(centre.w), look.size * camera.pixel_ratio, look.size > 0.0), 0.71);
    let clip = centre + vec4f(out.offset * camera.clip_per_pixel * (radius * centre.w), 0.0, 0.0);
    let solid_only = STAGE == OPAQUE && material.blends > 0.0;
    out.clip = select(vec4f(0.0), clip, look.drawn && own_alpha >= select(material.cutoff, 0.99, solid_only));
    return out;
}

@vertex
fn vertex(@builtin(vertex_index) index: u32, instance: Instance) -> Fragment {
    return point_corner(index, instance);
}

@fragment
fn fragment(in: Fragment) -> @location(0) vec4f {
    if dot(in.offset, in.offset) > 1.0 {
        discard;
    }
    return in.color;
}

@fragment
fn pick(in: Fragment) -> @location(0) vec4u {
    if dot(in.offset, in.offset) > 1.0 {
        discard;
    }
    return pick_record(in.row, in.clip.z, true);
}
