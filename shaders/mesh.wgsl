// Triangles and lines with glTF materials. Each override removes work from the fragment shader.

override LINES: bool = false;
override FLAT: bool = false;
override TEXTURED: bool = false;
// Occlusion, emissive and metallic-roughness textures.
override MAPS: bool = false;
override NORMAL_MAP: bool = false;
override GLOSSY: bool = false;
override MASKED: bool = false;
override ID_TEXTURE: bool = false;

@group(2) @binding(1) var base_texture: texture_2d<f32>;
@group(2) @binding(2) var base_sampler: sampler;
@group(2) @binding(3) var metallic_roughness_texture: texture_2d<f32>;
@group(2) @binding(4) var metallic_roughness_sampler: sampler;
@group(2) @binding(5) var normal_texture: texture_2d<f32>;
@group(2) @binding(6) var normal_sampler: sampler;
@group(2) @binding(7) var occlusion_texture: texture_2d<f32>;
@group(2) @binding(8) var occlusion_sampler: sampler;
@group(2) @binding(9) var emissive_texture: texture_2d<f32>;
@group(2) @binding(10) var emissive_sampler: sampler;
@group(2) @binding(11) var id_texture: texture_2d<f32>;
@group(2) @binding(12) var id_sampler: sampler;

struct Vertex {
    @location(0) position: vec3f,
    @location(1) normal: vec4f,
    @location(2) color: vec4f,
    @location(3) feature: u32,
    @location(4) uv: vec2f,
    @location(5) id_uv: vec2f,
}

struct Fragment {
    @builtin(position) @invariant clip: vec4f,
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) color: vec4f,
    @location(3) uv: vec2f,
    @location(4) id_uv: vec2f,
    @location(5) @interpolate(flat) wash: vec4f,
    @location(6) @interpolate(flat) row: u32,
    // The style's alpha, which a material's cut-off must not see.
    @location(7) @interpolate(flat) opacity: f32,
}

@vertex
fn vertex(in: Vertex, instance: Instance) -> Fragment {
    var out: Fragment;
    out.position = place(instance, in.position);
    out.clip = camera.clip_from_relative * vec4f(out.position, 1.0);
    if STAGE == WIRE {
        // A little nearer, so that an edge wins against its own triangle.
        out.clip.z *= 1.002;
    }
    if LIT && !FLAT {
        out.normal = place_normal(instance, in.normal.xyz);
        if FLATTENS {
            out.normal = flatten_normal(camera.flattening, place_on_globe(instance, in.position), out.normal);
        }
    }
    out.color = material.base_color * vec4f(from_srgb(in.color.rgb), in.color.a);
    out.uv = in.uv;
    out.id_uv = in.id_uv;
    if !ID_TEXTURE {
        out.row = feature_row(in.feature, instance);
        let look = look_of(out.row);
        out.color *= vec4f(look.color.rgb, 1.0);
        out.opacity = look.color.a;
        out.wash = look.wash;
        if !look.drawn {
            // A triangle with one such corner has no area, wherever the other two are.
            out.clip = vec4f(0.0);
        }
    }
    return out;
}

struct Surface {
    color: vec3f,
    alpha: f32,
    row: u32,
    drawn: bool,
}

fn surface_at(in: Fragment) -> Surface {
    var color = in.color;
    if TEXTURED {
        color *= textureSample(base_texture, base_sampler, in.uv);
    }
    var look = Look(vec4f(1.0, 1.0, 1.0, in.opacity), in.wash, 0.0, true);
    var row = in.row;
    if ID_TEXTURE {
        row = pack4x8unorm(textureSampleLevel(id_texture, id_sampler, in.id_uv, 0.0)) + 1u;
        look = look_of(row);
    }
    var drawn = look.drawn;
    if MASKED {
        // A blending material's solid parts are drawn with the opaque ones, to hide what is behind.
        let solid_only = STAGE == OPAQUE && material.blends > 0.0;
        drawn = drawn && color.a >= select(material.cutoff, 0.99, solid_only);
    }
    let alpha = look.color.a * mix(1.0, color.a, material.blends);
    return Surface(washed(color.rgb * look.color.rgb, look.wash), alpha, row, drawn);
}

// The tangents follow from how position and UV change across the screen. In glTF, v runs down
// the image while the map's green points up.
fn mapped_normal(in: Fragment, normal: vec3f) -> vec3f {
    let p = mat2x3f(dpdx(in.position), dpdy(in.position));
    let du = vec2f(dpdx(in.uv.x), dpdy(in.uv.x));
    let dv = vec2f(dpdx(in.uv.y), dpdy(in.uv.y));
    let side = sign(du.x * dv.y - du.y * dv.x);
    let along_u = p * vec2f(dv.y, -dv.x) * side;
    let along_v = p * vec2f(-du.y, du.x) * side;
    let tangent = unit(along_u - normal * dot(normal, along_u));
    let bitangent = unit(normal * dot(normal, along_v) - along_v);
    let texel = textureSample(normal_texture, normal_sampler, in.uv).xyz * 2.0 - 1.0;
    return unit(mat3x3f(tangent, bitangent, normal) * texel);
}

// GGX for the sun, with Hammon's visibility term, and a mirror image of the sky.
fn glossy(color: vec3f, normal: vec3f, to_eye: vec3f, metallic: f32, roughness: f32) -> vec3f {
    let halfway = unit(to_eye + camera.sun);
    let n_l = max(dot(normal, camera.sun), 0.0);
    let n_v = max(dot(normal, to_eye), 0.01);
    let n_h = max(dot(normal, halfway), 0.0);
    let alpha = max(roughness * roughness, 0.01);
    let d = alpha / (n_h * n_h * (alpha * alpha - 1.0) + 1.0);
    let visibility = 0.5 / mix(2.0 * n_l * n_v, n_l + n_v, alpha);
    let grazing = (1.0 - n_v) * (1.0 - n_v);
    let fresnel = mix(mix(vec3f(0.04), color, metallic), vec3f(1.0), grazing * grazing * (1.0 - n_v) * (1.0 - roughness));
    let light = irradiance(normal);
    let sharp = 1.5 * ambient(reflect(-to_eye, normal)) + SUN * (d * d * visibility * n_l);
    return color * (1.0 - metallic) * (1.0 - fresnel) * light + fresnel * mix(sharp, light, alpha);
}

// A wall sees less sky towards its foot. Darkening it there sets bare buildings on the ground and
// apart from each other, for far less than shadows cost. Photographs have this in them already.
fn openness(position: vec3f, normal: vec3f) -> f32 {
    let height = dot(position, camera.up) + camera.clearance;
    let wall = 1.0 - abs(dot(normal, camera.up));
    return 1.0 - 0.55 * wall * 6.0 / (6.0 + abs(height));
}

fn shade(in: Fragment, color: vec3f, front: bool) -> vec3f {
    var normal: vec3f;
    if FLAT {
        normal = unit(cross(dpdy(in.position), dpdx(in.position)));
    } else {
        normal = unit(select(-in.normal, in.normal, front || LINES));
    }
    if NORMAL_MAP {
        normal = mapped_normal(in, normal);
    }
    var finish = vec2f(material.metallic, material.roughness);
    var emissive = material.emissive;
    var occlusion = 1.0;
    if MAPS {
        finish *= textureSample(metallic_roughness_texture, metallic_roughness_sampler, in.uv).bg;
        emissive *= textureSample(emissive_texture, emissive_sampler, in.uv).rgb;
        // Occlusion dims the sky's light, which is about half of all.
        occlusion = 0.5 + 0.5 * textureSample(occlusion_texture, occlusion_sampler, in.uv).r;
    }
    if !TEXTURED {
        occlusion *= openness(in.position, normal);
    }
    if GLOSSY {
        return glossy(color, normal, unit(-in.position), finish.x, finish.y) * occlusion + emissive;
    }
    return color * irradiance(normal) * occlusion + emissive;
}

@fragment
fn fragment(in: Fragment, @builtin(front_facing) front: bool) -> @location(0) vec4f {
    let surface = surface_at(in);
    var color = surface.color;
    if LIT {
        color = shade(in, color, front);
    }
    if (MASKED || ID_TEXTURE) && !surface.drawn {
        discard;
    }
    if STAGE == WIRE {
        return to_target(camera.wire.rgb, camera.wire.a);
    }
    return to_target(color, select(1.0, surface.alpha, STAGE == TRANSLUCENT));
}

@fragment
fn pick(in: Fragment) -> @location(0) vec4u {
    let surface = surface_at(in);
    if !surface.drawn {
        discard;
    }
    return pick_record(surface.row, in.clip.z, LINES);
}
