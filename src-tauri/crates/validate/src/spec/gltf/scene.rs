//! Scenes, nodes, instances, lights, skins and animations.

use super::{Gltf, STRUCTURE};
use crate::{
    Code,
    spec::{natural, node::Node},
};

const LIGHTS: &str = "KHR_lights_punctual";

pub(super) fn check_scene(gltf: &Gltf) {
    let nodes = gltf.root.get("nodes");
    let mut parents = vec![None; nodes.len()];
    for (index, node) in nodes.items().enumerate() {
        check_node(gltf, node);
        for child in node.get("children").items() {
            if child
                .index(nodes, "nodes")
                .is_some_and(|child| parents[child].replace(index).is_some())
            {
                child.complain(STRUCTURE, "names a node that has a parent already");
            }
        }
    }
    if let Some(index) = node_in_cycle(&parents) {
        nodes.at(index).complain(STRUCTURE, "is its own ancestor");
    }
    gltf.item(gltf.root.get("scene"), "scenes");
    for root in gltf
        .root
        .get("scenes")
        .objects()
        .flat_map(|scene| scene.get("nodes").unique_items())
    {
        if root
            .index(nodes, "nodes")
            .is_some_and(|index| parents[index].is_some())
        {
            root.complain(STRUCTURE, "names a node that is not a root");
        }
    }
    check_unused_meshes(gltf);
    gltf.root
        .extension(LIGHTS)
        .need("lights")
        .objects()
        .for_each(check_light);
    for camera in gltf.root.get("cameras").objects() {
        camera
            .need("type")
            .one_of(&["perspective", "orthographic"])
            .map(|kind| camera.need(kind));
    }
    for skin in gltf.root.get("skins").objects() {
        gltf.item(skin.get("inverseBindMatrices"), "accessors");
        for joint in skin
            .need("joints")
            .unique_items()
            .chain([skin.get("skeleton")])
        {
            gltf.item(joint, "nodes");
        }
    }
    for animation in gltf.root.get("animations").objects() {
        for sampler in animation.need("samplers").objects() {
            gltf.item(sampler.need("input"), "accessors");
            gltf.item(sampler.need("output"), "accessors");
            sampler
                .get("interpolation")
                .one_of(&["LINEAR", "STEP", "CUBICSPLINE"]);
        }
        for channel in animation.need("channels").objects() {
            channel
                .need("sampler")
                .index(animation.get("samplers"), "samplers");
            channel.need("target").need("path").string();
            gltf.item(channel.get("target").get("node"), "nodes");
        }
    }
}

/// Climbs from each node, marking the way; meeting this climb's own mark is a cycle.
fn node_in_cycle(parents: &[Option<usize>]) -> Option<usize> {
    let mut marks = vec![None; parents.len()];
    (0..parents.len()).find_map(|start| {
        let mut node = start;
        while marks[node].is_none() {
            marks[node] = Some(start);
            node = parents[node]?;
        }
        (marks[node] == Some(start)).then_some(node)
    })
}

fn check_unused_meshes(gltf: &Gltf) {
    let used: std::collections::HashSet<usize> = gltf
        .all("nodes")
        .filter_map(|node| natural(&node.value["mesh"]))
        .collect();
    for (_, mesh) in gltf
        .all("meshes")
        .enumerate()
        .filter(|(index, _)| !used.contains(index))
    {
        mesh.complain(Code::UnusedObject, "is in no node, so it is never drawn");
    }
}

fn check_node(gltf: &Gltf, node: Node) -> Option<()> {
    node.object()?;
    for (key, list) in [("mesh", "meshes"), ("skin", "skins"), ("camera", "cameras")] {
        gltf.item(node.get(key), list);
    }
    node.get("translation").numbers::<3>();
    node.get("scale").numbers::<3>();
    if node
        .get("rotation")
        .numbers::<4>()
        .is_some_and(|parts| (glam::DVec4::from(parts).length() - 1.0).abs() > 0.00769)
    {
        node.get("rotation")
            .complain(STRUCTURE, "must be a quaternion of length 1");
    }
    if let Some(m) = node.get("matrix").numbers::<16>() {
        if ["translation", "rotation", "scale"]
            .iter()
            .any(|key| node.has(key))
        {
            node.complain(
                Code::OneOfError,
                "may have a `matrix`, or a translation, rotation and scale, but not both",
            );
        }
        let [x, y, z] = [0, 4, 8].map(|at| glam::DVec3::from_slice(&m[at..]).normalize_or_zero());
        if [m[3], m[7], m[11], m[15] - 1.0, x.dot(y), y.dot(z), z.dot(x)]
            .iter()
            .any(|off| off.abs() > 1e-3)
        {
            node.get("matrix")
                .complain(STRUCTURE, "may only translate, rotate and scale");
        }
    }
    node.extension(LIGHTS)
        .need("light")
        .index(gltf.root.extension(LIGHTS).get("lights"), "lights");
    let mut instances = None;
    for (name, attribute) in node
        .extension("EXT_mesh_gpu_instancing")
        .need("attributes")
        .members(1)
    {
        let Some(accessor) = gltf.item(attribute, "accessors") else {
            continue;
        };
        let count = &accessor.value["count"];
        if count != *instances.get_or_insert(count) {
            attribute.complain(
                STRUCTURE,
                "has another number of instances than the attribute before it",
            );
        }
        match name {
            "TRANSLATION" | "SCALE" if accessor.value["type"] != "VEC3" => {
                attribute.complain(STRUCTURE, "must be a VEC3")
            }
            "ROTATION" if accessor.value["type"] != "VEC4" => {
                attribute.complain(STRUCTURE, "must be a VEC4")
            }
            _ => {}
        }
    }
    Some(())
}

fn check_light(light: Node) {
    if light.need("type").one_of(&["directional", "point", "spot"]) == Some("spot") {
        light.need("spot").object();
    }
    light.get("color").numbers::<3>();
    light.get("intensity").within(0.0..=f64::INFINITY);
    light.get("range").within(f64::MIN_POSITIVE..=f64::INFINITY);
    let Some(flashing) = light
        .extension("MAXAR_temporal_light_traits")
        .get("flashing")
        .object()
    else {
        return;
    };
    let waveform = flashing
        .need("waveform")
        .one_of(&["sine", "square", "triangle"]);
    flashing.need("frequency").within(0.0..=f64::INFINITY);
    for key in ["amplitudeOffset", "amplitudeScale", "phaseOffset"] {
        flashing.get(key).number();
    }
    if flashing.get("duty").within(0.0..=1.0).is_some()
        && waveform.is_some_and(|waveform| waveform != "square")
    {
        flashing
            .get("duty")
            .complain(STRUCTURE, "applies only to a square waveform");
    }
}
