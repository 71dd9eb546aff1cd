// Shared by the pipelines that draw vector tiles: one draw's paint, and each feature's style.

struct Ink {
    color: vec4f,
    // Around a point.
    ring: vec4f,
    // A colour laid over everything, and how strongly.
    tint: vec4f,
    highlight: vec4f,
    // Dash, gap, dash, gap. This and the widths are device pixels.
    dashes: vec4f,
    width: f32,
    // The width on the ground, which counts where it looks wider.
    metres: f32,
    // Added to the width, whichever counts.
    extra: f32,
    // By how much a style's colour is darkened, as it is for an outline.
    shade: f32,
    join: u32,
    cap: u32,
    // An index into `tiles`.
    tile: u32,
    // Its item's place in the frame's list, plus one.
    number: u32,
    // A feature's id plus one, or 0 for none.
    highlighted: u32,
    opacity: f32,
}

// As `StoredStyle` in `content.wgsl`.
struct StoredStyle {
    inverted_color: u32,
    size: f32,
}

@group(1) @binding(0) var<storage, read> styles: array<StoredStyle>;
@group(2) @binding(0) var<uniform> ink: Ink;

struct Look {
    // Ready for the target; all 0 where the feature is hidden.
    color: vec4f,
    // The style's alpha.
    opacity: f32,
    size: f32,
    row: u32,
}

// A style's colour takes the place of the paint's. White is what a feature has without one.
fn look_of(feature: u32) -> Look {
    let row = feature + 1u;
    let style = styles[select(0u, row, row < arrayLength(&styles))];
    let styled = unpack4x8unorm(~style.inverted_color);
    let own = select(from_srgb(styled.rgb) * ink.shade, ink.color.rgb, (style.inverted_color & 0xffffffu) == 0u);
    let wash = select(ink.tint, ink.highlight, row != 0u && row == ink.highlighted);
    let opacity = select(styled.a * ink.opacity, 0.0, style.size < 0.0);
    return Look(to_target(mix(own, wash.rgb * ink.shade, wash.a), ink.color.a * opacity), opacity, style.size, row);
}

// As `pick_record` in `content.wgsl`. The depth 0 says that it lies on the ground.
fn pick_record(row: u32, thin: bool) -> vec4u {
    return vec4u(ink.number, row, 0u, u32(thin));
}
