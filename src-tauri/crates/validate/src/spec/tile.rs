//! The JSON of one tile.

use std::f64::consts::{FRAC_PI_2, PI};

use tegel_geo::S2Cell;

use super::{Classes, metadata::check_entity, node::Node, tileset::check_error};
use crate::{Code, Fix};

const S2: &str = "3DTILES_bounding_volume_S2";

/// What a tile may refer to in its tileset.
pub(super) struct Context<'a> {
    pub(super) classes: &'a Classes,
    pub(super) groups: usize,
}

pub(super) fn check_tile(tile: Node, is_root: bool, has_children: bool, context: &Context) {
    tile.object();
    check_volume(tile.need("boundingVolume"));
    check_volume(tile.get("viewerRequestVolume"));
    check_error(tile);
    check_refine(tile, is_root);
    if let Some(m) = tile.get("transform").numbers::<16>()
        && [m[3], m[7], m[11], m[15] - 1.0]
            .iter()
            .any(|off| off.abs() > 1e-8)
    {
        let predicate =
            "must be affine, with 0, 0, 0, 1 as its last row; it is stored column by column";
        tile.get("transform")
            .complain(Code::TransformInvalid, predicate);
    }
    check_entity(tile.get("metadata"), context.classes);
    tile.either(["content", "contents"], true);
    let contents: Vec<Node> = tile
        .get("contents")
        .objects()
        .chain(tile.get("content").object())
        .collect();
    contents
        .iter()
        .for_each(|content| check_content(*content, context));
    if let Some(tiling) = tile.get("implicitTiling").object() {
        check_implicit_root(tile, tiling, &contents, has_children);
    }
    for (member, feature) in [
        ("contents", "multiple contents"),
        ("implicitTiling", "implicit tiling"),
        ("viewerRequestVolume", "request volumes"),
    ] {
        if tile.has(member) {
            tile.log().uses(feature);
        }
    }
}

fn check_refine(tile: Node, is_root: bool) {
    let refine = tile.get("refine");
    match refine.value.as_str() {
        None if is_root && !refine.exists() => {
            tile.report(
                Code::TileRefineMissingInRoot,
                "the root tile needs `refine`: ADD or REPLACE",
            );
        }
        Some(text)
            if text != text.to_uppercase()
                && matches!(&*text.to_uppercase(), "ADD" | "REPLACE") =>
        {
            refine.complain(
                Code::TileRefineWrongCase,
                format!("is \"{text}\"; write it in capitals"),
            );
        }
        _ => drop(refine.one_of(&["ADD", "REPLACE"])),
    }
}

fn check_content(content: Node, context: &Context) {
    if content.has("url") && !content.has("uri") {
        let finding = content.finding(
            Code::PropertyMissing,
            "`uri` is required; `url` is its name from before 3D Tiles 1.0",
        );
        content.log().add(finding.fix(Fix::Spelling));
    } else {
        content.need("uri").string();
    }
    check_volume(content.get("boundingVolume"));
    check_entity(content.get("metadata"), context.classes);
    if let Some(group) = content
        .get("group")
        .count(0)
        .filter(|group| *group >= context.groups)
    {
        content.get("group").complain(
            Code::IdentifierNotFound,
            format!("is {group}, but the tileset has {} groups", context.groups),
        );
    }
}

fn check_volume(volume: Node) -> Option<()> {
    volume.object()?;
    if !["box", "region", "sphere"]
        .iter()
        .any(|shape| volume.has(shape))
        && !volume.extension(S2).exists()
    {
        return volume.reject(Code::AnyOfError, "needs a `box`, a `region` or a `sphere`");
    }
    volume.get("box").numbers::<12>();
    if volume.get("sphere").numbers::<4>().is_some() {
        volume.get("sphere").at(3).within(0.0..=f64::INFINITY);
    }
    check_region(volume.get("region"));
    let cell = volume.extension(S2).object()?;
    if let Some(token) = cell.need("token").string()
        && S2Cell::from_token(token, 0.0, 0.0).is_none()
    {
        cell.get("token").complain(
            Code::S2TokenInvalid,
            format!("\"{token}\" names no S2 cell"),
        );
    }
    let (low, high) = (
        cell.need("minimumHeight").number(),
        cell.need("maximumHeight").number(),
    );
    check_order(cell, ("minimum height", low?), ("maximum height", high?));
    Some(())
}

fn check_region(region: Node) -> Option<()> {
    let [west, south, east, north, low, high] = region.numbers()?;
    for (name, angle, limit) in [
        ("west", west, PI),
        ("south", south, FRAC_PI_2),
        ("east", east, PI),
        ("north", north, FRAC_PI_2),
    ] {
        // π is often written with too few digits, and then rounds up.
        if angle.abs() > limit + 1e-9 {
            let message = format!(
                "the region's {name} is {angle}, beyond ±{limit:.4}; its angles are radians"
            );
            region.report(Code::BoundingVolumeInvalid, message);
        }
    }
    check_order(region, ("south", south), ("north", north));
    check_order(region, ("minimum height", low), ("maximum height", high));
    Some(())
}

fn check_order(volume: Node, (first, low): (&str, f64), (second, high): (&str, f64)) {
    if low > high {
        volume.report(
            Code::BoundingVolumeInvalid,
            format!("the volume's {first} ({low}) is above its {second} ({high})"),
        );
    }
}

fn check_implicit_root(tile: Node, tiling: Node, contents: &[Node], has_children: bool) {
    let scheme = tiling.need("subdivisionScheme");
    let octree = match scheme.value.as_str() {
        Some("QUADTREE") => Some(false),
        Some("OCTREE") => Some(true),
        _ if scheme.exists() => scheme.reject(Code::ValueNotInList, "must be QUADTREE or OCTREE"),
        _ => None,
    };
    tiling.need("subtreeLevels").count(1);
    tiling.need("availableLevels").count(1);
    let subtrees = tiling
        .need("subtrees")
        .object()
        .map(|subtrees| subtrees.need("uri"));
    subtrees.and_then(Node::string);
    for template in contents
        .iter()
        .map(|content| content.get("uri"))
        .chain(subtrees)
    {
        if let (Some(text), Some(octree)) = (template.value.as_str(), octree) {
            check_template(
                template,
                text,
                &["level", "x", "y", "z"][..3 + usize::from(octree)],
            );
        }
    }
    let volume = tile.get("boundingVolume");
    let forbidden = [
        (has_children, "`children`"),
        (tile.has("metadata"), "`metadata`"),
        (
            contents.iter().any(|content| content.has("boundingVolume")),
            "a content with a `boundingVolume`",
        ),
        (
            volume.has("sphere") && !volume.has("box") && !volume.has("region"),
            "a sphere, which cannot be divided",
        ),
    ];
    for (_, what) in forbidden.iter().filter(|(present, _)| *present) {
        tile.report(
            Code::TileImplicitRootInvalid,
            format!("the root of an implicit tree may not have {what}"),
        );
    }
}

fn check_template(template: Node, text: &str, variables: &[&str]) {
    let named: Vec<&str> = text
        .split('{')
        .skip(1)
        .filter_map(|rest| Some(rest.split_once('}')?.0))
        .collect();
    for name in named.iter().filter(|name| !variables.contains(name)) {
        template.complain(
            Code::TemplateUriInvalidVariableName,
            format!("uses {{{name}}}, but only {} exist", variables.join(", ")),
        );
    }
    let missing: Vec<&str> = variables
        .iter()
        .copied()
        .filter(|name| !named.contains(name))
        .collect();
    if !missing.is_empty() {
        template.complain(
            Code::TemplateUriMissingVariableName,
            format!(
                "does not use {}, so tiles will share files",
                missing.join(", ")
            ),
        );
    }
}
