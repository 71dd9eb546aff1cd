//! An object and its parts as one feature: whose attributes it has, and which geometries.

use std::{borrow::Cow, collections::BTreeSet};

use parking_lot::Mutex;
use serde_json::Value;
use tegel_tiler::{Batch, Cell, Origin, Recipe};

use crate::{features::is_wanted, json::Scanner};

/// The property that holds the object's type.
const TYPE: &str = "objectType";
/// The property that holds each part's attributes, where the feature has no room for them.
const PARTS: &str = "parts";

/// A level of detail in tenths, so that 2.2 is 22.
pub(super) type Lod = u8;

pub(super) fn lod(level: f64) -> Lod {
    (level * 10.0).round() as Lod
}

/// One city object. A family lists its head first.
pub(super) struct Member<'a, G> {
    pub id: Cow<'a, str>,
    pub kind: Cow<'a, str>,
    /// A valid JSON object, or nothing.
    pub attributes: Cow<'a, [u8]>,
    pub geometries: Vec<(Lod, G)>,
}

/// The types and levels of detail that a source has been seen to hold.
#[derive(Default)]
pub(super) struct Census(Mutex<(BTreeSet<String>, BTreeSet<Lod>)>);

impl Census {
    /// Counts a family, and says whether it is a feature of the recipe's layers. A group without
    /// geometry is only a list of other features.
    pub fn admit<G>(&self, family: &[Member<'_, G>], recipe: &Recipe) -> bool {
        let Some(head) = family
            .first()
            .filter(|head| head.kind != "CityObjectGroup" || lods(family).next().is_some())
        else {
            return false;
        };
        let (kinds, levels) = &mut *self.0.lock();
        if !kinds.contains(&*head.kind) {
            kinds.insert(head.kind.to_string());
        }
        levels.extend(lods(family));
        is_wanted(&recipe.layers, &head.kind)
    }

    pub fn report(self, origin: &mut Origin) {
        let (kinds, levels) = self.0.into_inner();
        origin.layers = kinds.into_iter().collect();
        origin.lods = levels
            .into_iter()
            .map(|tenths| f64::from(tenths) / 10.0)
            .collect();
    }
}

fn lods<'a, G>(members: &'a [Member<'_, G>]) -> impl Iterator<Item = Lod> + 'a {
    members
        .iter()
        .flat_map(|member| member.geometries.iter().map(|geometry| geometry.0))
}

/// Each member to draw, with its level: the highest up to the `wanted` one. A whole number also
/// admits its refinements, so 2 takes 2.2. A family that has nothing so low gives its lowest.
pub(super) fn chosen<'f, 'a, G>(
    family: &'f [Member<'a, G>],
    wanted: Option<f64>,
) -> impl Iterator<Item = (&'f Member<'a, G>, Lod)> {
    let limit = wanted.map(lod).map_or(
        Lod::MAX,
        |limit| if limit % 10 == 0 { limit + 9 } else { limit },
    );
    let limit = limit.max(lods(family).min().unwrap_or(0));
    let best = move |member: &Member<'_, G>| {
        lods(std::slice::from_ref(member))
            .filter(|&level| level <= limit)
            .max()
    };
    let parts = family
        .iter()
        .skip(1)
        .filter(|member| member.kind.ends_with("Part"));
    let of_parts = parts.filter_map(best).max();
    family
        .iter()
        .enumerate()
        .filter_map(move |(index, member)| {
            // A coarser geometry of the head's stands for its parts, and would hide them.
            let level = best(member).filter(|&level| index > 0 || Some(level) >= of_parts)?;
            Some((member, level))
        })
}

/// Gives the feature its id, its type and the head's attributes, then those that only parts have.
pub(super) fn describe<G>(family: &[Member<'_, G>], batch: &mut Batch<'_>) {
    let [head, parts @ ..] = family else {
        return;
    };
    batch.id(&head.id);
    let mut hidden = false;
    for (index, member) in family.iter().enumerate() {
        let _ = Scanner::new(&member.attributes, 0).object(|scanner, name| {
            scanner.value(|value| {
                if index > 0 && batch.has_property(name) {
                    hidden |= value != Cell::Null;
                } else {
                    batch.property(name, value);
                }
            })
        });
    }
    if !batch.has_property(TYPE) {
        batch.property(TYPE, Cell::Text(&head.kind));
    }
    if hidden && !batch.has_property(PARTS) {
        let entry = |part: &Member<'_, G>| {
            format!(
                "{}:{}",
                Value::from(&*part.id),
                String::from_utf8_lossy(&part.attributes)
            )
        };
        let entries: Vec<String> = parts
            .iter()
            .filter(|part| !part.attributes.is_empty())
            .map(entry)
            .collect();
        let text = format!("{{{}}}", entries.join(","));
        // A `NaN` among them makes it text.
        let _ = Scanner::new(text.as_bytes(), 0).value(|value| batch.property(PARTS, value));
    }
}
