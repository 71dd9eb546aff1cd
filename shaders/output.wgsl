// Shared by every pipeline: how a linear colour reaches the target.

// Set where the target's format does not encode sRGB by itself.
override ENCODE_SRGB: bool = false;

// Takes straight alpha, and returns the premultiplied colour that the target blends.
fn to_target(color: vec3f, alpha: f32) -> vec4f {
    var rgb = saturate(color);
    if ENCODE_SRGB {
        rgb = select(1.055 * pow(rgb, vec3f(1.0 / 2.4)) - 0.055, rgb * 12.92, rgb <= vec3f(0.0031308));
    }
    return vec4f(rgb * alpha, alpha);
}

fn from_srgb(color: vec3f) -> vec3f {
    return select(pow((color + 0.055) / 1.055, vec3f(2.4)), color / 12.92, color <= vec3f(0.04045));
}
