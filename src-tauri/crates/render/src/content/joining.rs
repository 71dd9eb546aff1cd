//! Joins a content's small primitives that are drawn alike, so that they take one draw call.

use std::borrow::Cow;
use std::collections::HashMap;

use tegel_content::{AlphaMode, Content, FeatureIds, Primitive, Topology};

/// A joined primitive keeps indices of 16 bits, and stays small enough to be culled.
const MOST_VERTICES: usize = u16::MAX as usize - 1;

/// All that two primitives must have in common.
#[derive(PartialEq, Eq, Hash)]
struct Likeness {
    topology: Topology,
    material: usize,
    /// Whether there are normals, texture coordinates, colours and feature ids.
    attributes: [bool; 4],
    transform: [u64; 16],
    feature: u32,
}

impl Likeness {
    /// `None` for a primitive that stays apart: points, whose spacing is their own, what is
    /// instanced already, and what blends, which is sorted by primitive.
    fn of(content: &Content, primitive: &Primitive) -> Option<Self> {
        let [instance] = primitive.instances[..] else {
            return None;
        };
        let ids = match &primitive.feature_ids {
            FeatureIds::Texture { .. } => return None,
            FeatureIds::PerVertex(ids) => ids.len(),
            _ => 0,
        };
        let Primitive {
            normals,
            uvs,
            colors,
            ..
        } = primitive;
        let lengths = [normals.len(), uvs.len(), colors.len(), ids];
        let is_whole =
            (lengths.iter()).all(|&count| count == 0 || count == primitive.positions.len());
        let material = content.materials.get(primitive.material);
        let blends = material.is_some_and(|material| material.alpha == AlphaMode::Blend);
        (is_whole && !blends && primitive.topology != Topology::Points).then(|| Self {
            topology: primitive.topology,
            material: primitive.material,
            attributes: lengths.map(|count| count > 0),
            transform: instance.transform.to_cols_array().map(f64::to_bits),
            feature: instance.feature,
        })
    }
}

fn draws_something(primitive: &Primitive) -> bool {
    let is_linked = primitive.topology == Topology::Points || !primitive.indices.is_empty();
    is_linked && !primitive.positions.is_empty() && !primitive.instances.is_empty()
}

fn append(whole: &mut Primitive, part: &Primitive) {
    let first = whole.positions.len() as u32;
    (whole.indices).extend(part.indices.iter().map(|index| index.saturating_add(first)));
    whole.positions.extend_from_slice(&part.positions);
    whole.normals.extend_from_slice(&part.normals);
    whole.uvs.extend_from_slice(&part.uvs);
    whole.colors.extend_from_slice(&part.colors);
    if let (FeatureIds::PerVertex(ids), FeatureIds::PerVertex(more)) =
        (&mut whole.feature_ids, &part.feature_ids)
    {
        ids.extend_from_slice(more);
    }
}

/// The primitives that draw something. One that nothing joins is not copied.
pub(super) fn joined(content: &Content) -> Vec<Cow<'_, Primitive>> {
    let (mut joined, mut open) = (Vec::<Cow<Primitive>>::new(), HashMap::<_, usize>::new());
    for primitive in content.primitives.iter().filter(|it| draws_something(it)) {
        let likeness = Likeness::of(content, primitive);
        let earlier = likeness.as_ref().and_then(|likeness| open.get(likeness));
        let has_room =
            |&&at: &&usize| joined[at].positions.len() + primitive.positions.len() <= MOST_VERTICES;
        if let Some(&at) = earlier.filter(has_room) {
            append(joined[at].to_mut(), primitive);
        } else {
            open.extend(likeness.map(|likeness| (likeness, joined.len())));
            joined.push(Cow::Borrowed(primitive));
        }
    }
    joined
}
