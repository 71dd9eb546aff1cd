// Shared by the pipelines that draw rasters: from a place in a raster, through the virtual
// texture, to a colour. Each pipeline says which bind group is `RASTER_GROUP`.
//
// A place is in texels of the finest level, counted from the corner of the tile `origin`, so that
// f32 holds it at any zoom. Tiles have no borders: filtering reads the neighbouring tile itself.

// What a texel holds; see `Painting` in the renderer.
override SAMPLES: u32 = 0;
const PICTURE = 0u;
const INDICES = 1u;
const INTEGERS = 2u;
const FLOATS = 3u;
// Whether one band goes through the ramp, rather than three to red, green and blue.
override SINGLE: bool = false;
override GAMMA: bool = false;
override SHADED: bool = false;
// The most samples along a slanted pixel. With none, one level is read instead of two.
override TAPS: u32 = 0;

const SIDE = 256;
// The index gives these for a tile that is not there and one that is empty, and then real slots.
const ABSENT = 0u;
const FIRST_SLOT = 2u;
const NO_FLOAT = 0xffffffffu;

struct RasterLayer {
    // A stored sample less `low`, times `gain`, is stretched to 0–1.
    low: vec3f,
    inverse_gamma: f32,
    gain: vec3f,
    opacity: f32,
    // The index's tags of the bands for red, green and blue.
    tags: vec3u,
    index_mask: u32,
    // Those of a picture's channels.
    channels: vec3u,
    // The level of the raster's own resolution.
    finest: i32,
    // Towards the sun: east, north and up.
    sun: vec3f,
    // Exaggerated metres for each stored unit.
    relief: f32,
    // The coarsest and the finest level in the index.
    levels: vec2i,
    // Where its ramp or palette starts in `colors`, and the index of the last colour in that.
    colors: vec2u,
    // 1 along an axis where the outermost texels go on for ever, to the poles or the antimeridian.
    endless: vec2u,
}

// A mesh over a part of a tile, with a place in the raster at each node.
struct Drape {
    // From the tile's texture coordinates to fractions of the mesh.
    scale: vec2f,
    offset: vec2f,
    // The raster's corners.
    bounds: vec4f,
    origin: vec2u,
    first_node: u32,
    cells: u32,
    // On the ground: 1 where its northern border ends in the pole, and then its southern.
    poles: vec2u,
    // On the ground: which of the frame's tiles it lies on.
    tile: u32,
    // On a content: which of the two sets of texture coordinates it uses.
    is_mercator: u32,
}

@group(RASTER_GROUP) @binding(0) var<uniform> layer: RasterLayer;
// A hash table: the tag with the level, the column, the row and the slot.
@group(RASTER_GROUP) @binding(2) var<storage, read> tile_index: array<vec4u>;
@group(RASTER_GROUP) @binding(3) var<storage, read> colors: array<u32>;
// Each mesh's places. For shading they are followed by all first columns, and then all second
// ones, of the matrix from a slope for each texel to one for each metre east and north.
@group(RASTER_GROUP) @binding(4) var<storage, read> nodes: array<vec2f>;
@group(RASTER_GROUP) @binding(6) var pages: texture_2d_array<u32>;

// Interpolates the mesh, and continues it past its edges: the value, and how it changes with each fraction.
fn interpolated(first_node: u32, cells: u32, fraction: vec2f) -> mat3x2f {
    let at = fraction * f32(cells);
    let cell = clamp(floor(at), vec2f(0.0), vec2f(f32(cells - 1u)));
    let within = at - cell;
    let below = first_node + u32(cell.y) * (cells + 1u) + u32(cell.x);
    let above = below + cells + 1u;
    let west = mat2x2f(nodes[below], nodes[above]);
    let rise = mat2x2f(nodes[below + 1u], nodes[above + 1u]) - west;
    let along_x = mix(rise[0], rise[1], within.y);
    let along_y = west[1] - west[0] + (rise[1] - rise[0]) * within.x;
    return mat3x2f(west[0] + rise[0] * within.x + along_y * within.y, along_x * f32(cells), along_y * f32(cells));
}

struct Warped {
    place: vec2f,
    // How it changes with each fraction of the mesh.
    gradient: mat2x2f,
    // The columns of the matrix for slopes.
    to_ground: vec4f,
}

fn warp(first_node: u32, cells: u32, fraction: vec2f) -> Warped {
    var warped: Warped;
    let place = interpolated(first_node, cells, fraction);
    warped.place = place[0];
    warped.gradient = mat2x2f(place[1], place[2]);
    if SHADED {
        let count = (cells + 1u) * (cells + 1u);
        warped.to_ground = vec4f(
            interpolated(first_node + count, cells, fraction)[0],
            interpolated(first_node + 2u * count, cells, fraction)[0],
        );
    }
    return warped;
}

fn slot_of(tag: u32, tile: vec2u) -> u32 {
    let mixed = (tile.x * 0x9e3779b1u) ^ (tile.y * 0x85ebca77u) ^ (tag * 0xc2b2ae3du);
    var probe = mixed ^ (mixed >> 16u);
    var entry: vec4u;
    loop {
        entry = tile_index[probe & layer.index_mask];
        probe += 1u;
        continuing {
            break if entry.x == 0u || all(entry.xyz == vec3u(tag, tile));
        }
    }
    return entry.w;
}

struct Spot {
    level: i32,
    tile: vec2u,
    slot: u32,
    // In texels of that tile.
    at: vec2f,
}

// The tile of this level that holds a place, or else its nearest ancestor in the index.
fn find(tag: u32, origin: vec2u, place: vec2f, level: i32) -> Spot {
    var spot: Spot;
    spot.level = level + 1;
    loop {
        spot.level -= 1;
        let shift = u32(layer.finest - spot.level);
        let shrink = bitcast<f32>((127u - shift) << 23u);
        let at = (vec2f(origin & vec2u((1u << shift) - 1u)) * f32(SIDE) + place) * shrink;
        let tiles = floor(at / f32(SIDE));
        spot.tile = (origin >> vec2u(shift)) + bitcast<vec2u>(vec2i(tiles));
        spot.at = at - tiles * f32(SIDE);
        spot.slot = slot_of(tag | u32(spot.level), spot.tile);
        continuing {
            break if spot.slot != ABSENT || spot.level <= layer.levels.x;
        }
    }
    return spot;
}

// A texel, with its coverage last. `slots` are those of a tile and of its neighbours along x, y and both.
fn texel_of(slots: vec4u, at: vec2i) -> vec4f {
    let beyond = (at & vec2i(SIDE - 1)) != at;
    let pair = select(slots.xy, slots.zw, beyond.y);
    let slot = select(pair.x, pair.y, beyond.x);
    let stored = i32(max(slot, FIRST_SLOT) - FIRST_SLOT);
    let corner = vec2i(stored & 1, (stored >> 1u) & 1) * SIDE;
    let raw = textureLoad(pages, corner + (at & vec2i(SIDE - 1)), stored >> 2u, 0);
    var texel: vec4f;
    var has_data = slot >= FIRST_SLOT;
    if SAMPLES == PICTURE {
        texel = vec4f(vec3f(raw.rgb), f32(raw.a) / 255.0);
    } else if SAMPLES == INDICES {
        let color = unpack4x8unorm(colors[layer.colors.x + min(raw.r, layer.colors.y)]);
        texel = vec4f(color.rgb * 255.0, color.a * f32(raw.g) / 255.0);
    } else if SAMPLES == INTEGERS {
        texel = vec4f(f32(raw.r), 0.0, 0.0, f32(raw.g) / 255.0);
    } else {
        texel = vec4f(bitcast<f32>(raw.r), 0.0, 0.0, 1.0);
        has_data = has_data && raw.r != NO_FLOAT;
    }
    return select(vec4f(0.0), texel, has_data);
}

// The three heights around `at` in its row, less the middle's. One without data counts as level.
fn rises(slots: vec4u, at: vec2i, middle: f32) -> vec3f {
    let west = texel_of(slots, at - vec2i(1, 0));
    let here = texel_of(slots, at);
    let east = texel_of(slots, at + vec2i(1, 0));
    return select(vec3f(0.0), vec3f(west.x, here.x, east.x) - middle, vec3f(west.a, here.a, east.a) > vec3f(0.0));
}

// The bilinear sample at a spot, times its coverage. Texels count by their coverage, so that no data
// never blends in, and the data ends where its texels do. For shading, y and z are the slope.
fn filtered(tag: u32, spot: Spot) -> vec4f {
    let nearest = min(vec2i(spot.at), vec2i(SIDE - 1));
    let off_centre = spot.at - vec2f(nearest) - 0.5;
    var slots = vec4u(spot.slot);
    let border = vec2i(nearest == vec2i(SIDE - 1)) - vec2i(nearest == vec2i(0));
    if any(border != vec2i(0)) {
        let own = tag | u32(spot.level);
        let across = spot.tile + bitcast<vec2u>(border);
        slots.y = slot_of(own, vec2u(across.x, spot.tile.y));
        slots.z = slot_of(own, vec2u(spot.tile.x, across.y));
        slots.w = slot_of(own, across);
    }
    let other = nearest + select(vec2i(1), vec2i(-1), off_centre < vec2f(0.0));
    let a = texel_of(slots, nearest);
    let b = texel_of(slots, vec2i(other.x, nearest.y));
    let c = texel_of(slots, vec2i(nearest.x, other.y));
    let d = texel_of(slots, other);
    let far = abs(off_centre);
    let near = 1.0 - far;
    let weights = vec4f(near.x * near.y, far.x * near.y, near.x * far.y, far.x * far.y);
    let coverages = vec4f(a.a, b.a, c.a, d.a);
    let covered = dot(weights, coverages);
    var value = mat4x3f(a.rgb, b.rgb, c.rgb, d.rgb) * (weights * coverages) / max(covered, 1e-9);
    let coverage = select(0.0, covered / max(dot(weights, sign(coverages)), 1e-9), a.a > 0.0);

    if SHADED {
        // The slopes between four texels each, interpolated: at a texel's centre that is Horn's.
        let around = mat3x3f(
            rises(slots, nearest - vec2i(0, 1), a.x),
            rises(slots, nearest, a.x),
            rises(slots, nearest + vec2i(0, 1), a.x),
        );
        let x = off_centre.x;
        let y = off_centre.y;
        let slope = vec2f(
            dot(vec3f(x - 0.5, -2.0 * x, x + 0.5), around * vec3f(0.25 - 0.5 * y, 0.5, 0.25 + 0.5 * y)),
            dot(vec3f(0.25 - 0.5 * x, 0.5, 0.25 + 0.5 * x), around * vec3f(y - 0.5, -2.0 * y, y + 0.5)),
        );
        value = vec3f(value.x, slope * exp2(f32(spot.level - layer.finest)));
    }
    return vec4f(value * coverage, coverage);
}

// Blends the two levels around `detail`, times coverage.
fn sampled(tag: u32, origin: vec2u, place: vec2f, detail: f32) -> vec4f {
    if TAPS == 0u {
        return filtered(tag, find(tag, origin, place, i32(round(detail))));
    }
    var level = i32(ceil(detail));
    var sum = vec4f(0.0);
    var rest = 1.0;
    loop {
        let spot = find(tag, origin, place, level);
        let share = rest * min(1.0 - (f32(spot.level) - detail), 1.0);
        sum += share * filtered(tag, spot);
        rest -= share;
        level -= 1;
        continuing {
            break if rest <= 0.0 || level < layer.levels.x;
        }
    }
    return sum;
}

// The layer's linear colour, with straight alpha, at a warped point. `steps` are the changes of the
// mesh's fractions across and down a pixel.
fn raster_color(origin: vec2u, bounds: vec4f, warped: Warped, steps: mat2x2f) -> vec4f {
    let across = warped.gradient * steps[0];
    let down = warped.gradient * steps[1];
    let lengths = vec2f(length(across), length(down));
    let major = select(down, across, lengths.x > lengths.y);
    let long = max(max(lengths.x, lengths.y), 1e-9);
    let short = max(abs(across.x * down.y - across.y * down.x) / long, 1e-9);
    // Each tap stands for a stretch up to twice as long as it is wide.
    let taps = clamp(ceil(0.5 * long / short), 1.0, f32(max(TAPS, 1u)));
    let footprint = max(short, 0.5 * long / taps);
    let detail = clamp(f32(layer.finest) - log2(footprint), f32(layer.levels.x), f32(layer.levels.y));

    let endless = layer.endless != vec2u(0u);
    if !all(endless | ((warped.place >= bounds.xy) & (warped.place <= bounds.zw))) {
        return vec4f(0.0);
    }
    let has_colors = SAMPLES == PICTURE || SAMPLES == INDICES;
    var values = vec3f(0.0);
    var slope = vec2f(0.0);
    var alpha = 0.0;
    for (var band = 0u; band < select(3u, 1u, SINGLE || has_colors); band++) {
        var sum = vec4f(0.0);
        for (var tap = 0.5; tap < taps; tap += 1.0) {
            let place = clamp(warped.place + major * (tap / taps - 0.5), bounds.xy, bounds.zw);
            sum += sampled(layer.tags[band], origin, place, detail);
        }
        let mean = sum.rgb / max(sum.a, 1e-9);
        alpha = max(alpha, sum.a / taps);
        if has_colors {
            values = vec3f(mean[layer.channels.x], mean[layer.channels.y], mean[layer.channels.z]);
        } else {
            values[band] = select(layer.low[band], mean.x, sum.a > 0.0);
            slope = mean.yz;
        }
    }

    var color = saturate((values - layer.low) * layer.gain);
    if GAMMA {
        color = pow(max(color, vec3f(1e-30)), vec3f(layer.inverse_gamma));
    }
    if SINGLE {
        let along = color.x * f32(layer.colors.y);
        let stop = u32(along);
        let before = unpack4x8unorm(colors[layer.colors.x + stop]).rgb;
        let after = unpack4x8unorm(colors[layer.colors.x + min(stop + 1u, layer.colors.y)]).rgb;
        color = mix(before, after, along - f32(stop));
    }
    if SHADED {
        let rise = mat2x2f(warped.to_ground.xy, warped.to_ground.zw) * slope * layer.relief;
        let normal = normalize(vec3f(-rise, 1.0));
        color *= max(dot(normal, layer.sun), 0.0);
    }
    return vec4f(from_srgb(color), alpha * layer.opacity);
}
