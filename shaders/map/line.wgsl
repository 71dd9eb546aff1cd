// The lines of vector tiles, sized in pixels and anti-aliased by their distance.
//
// Rectangles overlap at a corner, and each pixel there is left to the nearer segment, so that a
// see-through line has no dark spots. The outside of a corner is the earlier segment's.

override DASHED: bool = false;
// Pixels by which a line is easier to pick than to see.
override SLACK: f32 = 0.0;

const MITER = 1u;
const BEVEL = 2u;
const BUTT = 1u;
const SQUARE = 2u;
// However near it is, a road is no wider than this many pixels.
const WIDEST_ROAD = 48.0;

struct Fragment {
    @builtin(position) clip: vec4f,
    // Start and end, in pixels.
    @location(0) @interpolate(flat) ends: vec4f,
    // The directions of the segments before and after; 0 where there is none.
    @location(1) @interpolate(flat) turns: vec4f,
    // Their lengths, then half the width at each end.
    @location(2) @interpolate(flat) sizes: vec4f,
    // How far along the dashes each end is, then each end's depth.
    @location(3) @interpolate(flat) along: vec4f,
    @location(4) @interpolate(flat) color: vec4f,
    @location(5) @interpolate(flat) row: u32,
}

// How far a point is inside the picture's sides, which are moved out by `margin` pixels.
fn insets(clip: vec4f, margin: f32) -> vec4f {
    let side = (1.0 + margin * projection.clip_per_pixel) * clip.w;
    return vec4f(side - clip.xy, side + clip.xy);
}

// Narrows `span` to where a quantity that runs from `a` to `b` is positive.
fn narrowed(span: vec2f, a: f32, b: f32) -> vec2f {
    let zero = a / (a - b);
    let inside = vec2f(select(0.0, zero, a < 0.0), select(1.0, zero, b < 0.0));
    return select(vec2f(max(span.x, inside.x), min(span.y, inside.y)), vec2f(1.0, 0.0), max(a, b) < 0.0);
}

// The direction and the length in pixels from a segment's end to its neighbour's far end.
fn neighbour(own: vec4f, other: vec4f, exists: bool) -> vec3f {
    // One behind the eye is followed only as far as it stays well before it.
    let far = select(other, mix(own, other, 0.9 * own.w / (own.w - other.w)), other.w < 0.1 * own.w);
    let offset = to_pixels(far) - to_pixels(own);
    let size = length(offset);
    return select(vec3f(0.0), vec3f(offset / size, size), exists && size > 1e-3);
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> Fragment {
    let segment = segments[index / 4u];
    let tile = tiles[ink.tile];
    let look = look_of(segment.feature);
    let a = projectTile(tile, segment.start);
    let b = projectTile(tile, segment.end);

    let widest = max(ink.width, select(0.0, WIDEST_ROAD * projection.pixel_ratio, ink.metres > 0.0));
    let margin = widest + ink.extra + 8.0;
    let inset = mat2x4f(insets(a.clip, margin), insets(b.clip, margin));
    var span = narrowed(vec2f(0.0, 1.0), -dot(a.relative, a.normal), -dot(b.relative, b.normal));
    span = narrowed(span, a.clip.w - a.clip.z, b.clip.w - b.clip.z);
    for (var side = 0; side < 4; side++) {
        span = narrowed(span, inset[0][side], inset[1][side]);
    }
    var out: Fragment;
    if span.x >= span.y || look.color.a == 0.0 {
        return out;
    }
    let start = mix(a.clip, b.clip, span.x);
    let end = mix(b.clip, a.clip, 1.0 - span.y);
    let before = neighbour(start, projectTile(tile, segment.before).clip, span.x == 0.0 && any(segment.before != segment.start));
    let after = neighbour(end, projectTile(tile, segment.after).clip, span.y == 1.0 && any(segment.after != segment.end));

    let pixels_per_radian = length(transpose(projection.clip_from_relative)[1].xyz) / projection.clip_per_pixel.y;
    let depths = vec2f(start.w, end.w);
    let widths = clamp(ink.metres * pixels_per_radian / depths, vec2f(ink.width), vec2f(widest)) + ink.extra + SLACK;
    // A line under a pixel wide is drawn fainter instead.
    let halves = 0.5 * max(widths, vec2f(1.0));
    out.color = look.color * min(widths.x, 1.0);
    out.ends = vec4f(to_pixels(start), to_pixels(end));
    out.turns = vec4f(-before.xy, after.xy);
    out.sizes = vec4f(before.z, after.z, halves);
    // The scale moves in steps, so that dashes hold still while the camera zooms.
    let unit = exp2(round(4.0 * log2(tile.units_per_pixel)) / 4.0);
    out.along = vec4f((segment.distance + span * distance(segment.start, segment.end)) / unit, depths);
    out.row = look.row;

    let corner = corner_of(index);
    let reach = max(halves.x, halves.y) + 1.0;
    let direction = direction_of(out.ends);
    // A miter reaches √3 half widths past the corner, at most.
    let outward = corner * reach * vec2f(select(1.0, 1.74, ink.join == MITER), 1.0);
    let offset = direction * outward.x + vec2f(-direction.y, direction.x) * outward.y;
    out.clip = from_pixels(select(out.ends.xy, out.ends.zw, corner.x > 0.0) + offset);
    return out;
}

fn direction_of(ends: vec4f) -> vec2f {
    let offset = ends.zw - ends.xy;
    return select(vec2f(1.0, 0.0), normalize(offset), dot(offset, offset) > 1e-12);
}

fn across(offset: vec2f, direction: vec2f) -> f32 {
    return abs(offset.x * direction.y - offset.y * direction.x);
}

// The distance from the line's middle of a point that is `past` an end, as the cap counts it.
fn capped(side: f32, past: f32, radius: f32) -> f32 {
    let beyond = select(length(vec2f(side, max(past, 0.0))), max(side, past), ink.cap == SQUARE);
    return select(beyond, max(side, past + radius), ink.cap == BUTT);
}

// The same on the outside of a corner.
fn joined(offset: vec2f, direction: vec2f, next: vec2f, radius: f32) -> f32 {
    let miter = max(across(offset, direction), across(offset, next));
    // The cosine of half the turn.
    let cosine = 0.5 * length(direction + next);
    if (ink.join == MITER) & (cosine >= 0.5) {
        return miter;
    }
    let outward = (direction - next) / max(length(direction - next), 1e-6);
    return select(max(miter, dot(offset, outward) + radius * (1.0 - cosine)), length(offset), ink.join == 0u);
}

// How far `at` lies outside the nearest dash; negative inside.
fn past_dash(at: f32) -> f32 {
    let d = ink.dashes;
    let period = d.x + d.y + d.z + d.w;
    let phase = at - floor(at / period) * period;
    let second = abs(phase - d.x - d.y - 0.5 * d.z) - 0.5 * d.z;
    return min(min(abs(phase - 0.5 * d.x) - 0.5 * d.x, second), period - phase);
}

fn coverage(in: Fragment) -> f32 {
    let direction = direction_of(in.ends);
    let from_start = in.clip.xy - in.ends.xy;
    let from_end = in.clip.xy - in.ends.zw;
    let ahead = dot(from_start, direction);
    let past = dot(from_end, direction);
    let side = across(from_start, direction);
    let t = saturate(ahead / max(ahead - past, 1e-6));
    let radius = mix(in.sizes.z, in.sizes.w, t);
    var away = side;
    var owned = true;

    // A tie goes to the earlier segment, by more than rounding could undo.
    if in.sizes.x > 0.0 {
        let back = -dot(from_start, in.turns.xy);
        let other = length(vec2f(across(from_start, in.turns.xy), max(back - in.sizes.x, 0.0)));
        owned = ahead > 0.0 && (back < 0.0 || other >= side + 0.01);
    } else {
        away = capped(side, -ahead, radius);
    }
    if in.sizes.y > 0.0 {
        let on = dot(from_end, in.turns.zw);
        let other = length(vec2f(across(from_end, in.turns.zw), max(on - in.sizes.y, 0.0)));
        owned = owned && (on <= 0.0 || (past <= 0.0 && other > side - 0.01));
        if past > 0.0 {
            away = joined(from_end, direction, in.turns.zw, radius);
        }
    } else {
        away = max(away, capped(side, past, radius));
    }
    if DASHED {
        let on_ground = t * in.along.z / mix(in.along.w, in.along.z, t);
        away = max(away, capped(away, past_dash(mix(in.along.x, in.along.y, on_ground)), radius));
    }
    return select(0.0, saturate(radius + 0.5 - away), owned);
}

@fragment
fn fragment(in: Fragment) -> @location(0) vec4f {
    return in.color * coverage(in);
}

@fragment
fn pick(in: Fragment) -> @location(0) vec4u {
    if coverage(in) < 0.25 {
        discard;
    }
    return pick_record(in.row, true);
}
