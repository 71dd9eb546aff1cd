//! Follows a GML geometry down to its polygons, and adds each to a batch once.

use std::{
    collections::{HashMap, HashSet},
    hash::{DefaultHasher, Hash, Hasher},
    sync::Arc,
};

use glam::{DMat4, DVec3};
use tegel_tiler::{Batch, Misplaced, Rings, Surfaces};

use super::{
    element::Element,
    links::Lender,
    looks::{Looks, target},
    object::Geometry,
};
use crate::city::paint;

/// References may lead this far down.
const DEEPEST: u32 = 200;

/// What a polygon takes from the geometries around it.
#[derive(Clone, Copy)]
struct Context {
    depth: u32,
    axes: usize,
    reversed: bool,
    material: Option<[u8; 4]>,
    of_type: Option<[u8; 4]>,
    /// Where a template is put.
    transform: Option<DMat4>,
}

/// Draws the geometries of one feature.
pub(super) struct Drawer<'a> {
    by_id: HashMap<&'a str, &'a Element>,
    /// The feature's own, the file's, and those of the objects that it refers into.
    looks: Vec<&'a Looks>,
    surfaces: Surfaces,
    north_first: bool,
    /// The references that have been followed, and the hashes of the polygons that have been drawn.
    followed: HashSet<&'a str>,
    drawn: HashSet<u64>,
    rings: Rings,
}

impl<'a> Drawer<'a> {
    pub fn new(
        object: &'a Element,
        looks: [&'a Looks; 2],
        lenders: &'a [Arc<Lender>],
        surfaces: Surfaces,
        north_first: bool,
    ) -> Self {
        let objects = lenders.iter().map(|lender| &lender.element).chain([object]);
        let theirs = lenders.iter().map(|lender| &lender.looks);
        Self {
            by_id: objects.flat_map(Element::by_id).collect(),
            looks: looks.into_iter().chain(theirs).collect(),
            surfaces,
            north_first,
            followed: HashSet::new(),
            drawn: HashSet::new(),
            rings: Rings::default(),
        }
    }

    /// `kind` is the type of the geometry's object.
    pub fn draw(
        &mut self,
        geometry: &Geometry<'a>,
        kind: &str,
        batch: &mut Batch<'_>,
    ) -> Result<(), Misplaced> {
        let context = Context {
            depth: 0,
            axes: 3,
            reversed: false,
            material: None,
            of_type: geometry
                .surface
                .and_then(paint::of_type)
                .or_else(|| paint::of_type(kind)),
            transform: None,
        };
        self.followed.clear();
        self.descend(geometry.property, context, batch)
    }

    fn descend(
        &mut self,
        element: &'a Element,
        mut context: Context,
        batch: &mut Batch<'_>,
    ) -> Result<(), Misplaced> {
        context.depth += 1;
        context.axes = axes(element, context.axes);
        context.reversed ^= element.attribute("orientation") == Some("-");
        if let Some(id) = element.attribute("id") {
            context.material = self
                .looks
                .iter()
                .find_map(|looks| looks.materials.get(id).copied())
                .or(context.material);
        }
        if let Some(id) = element.attribute("href").map(target) {
            match self.by_id.get(id) {
                Some(_) if context.depth >= DEEPEST => {
                    batch.flaw("its geometry is behind too many links")
                }
                Some(other) if self.followed.insert(id) => self.descend(other, context, batch)?,
                Some(_) => {}
                None => batch.flaw("it refers to geometry that is not in the file"),
            }
        }
        match &*element.name {
            "Polygon" | "PolygonPatch" | "Triangle" | "Rectangle" => {
                return self.polygon(element, context, batch);
            }
            "ImplicitGeometry" => match placement(element, self.north_first) {
                Some(transform) if element.child("libraryObject").is_none() => {
                    context.transform = Some(transform)
                }
                _ => {
                    batch.flaw("an implicit geometry has no place, or is in another file");
                    return Ok(());
                }
            },
            _ => {}
        }
        element
            .children
            .iter()
            .try_for_each(|child| self.descend(child, context, batch))
    }

    fn polygon(
        &mut self,
        polygon: &Element,
        context: Context,
        batch: &mut Batch<'_>,
    ) -> Result<(), Misplaced> {
        self.rings.clear();
        let mut image = None;
        for ring in polygon
            .children
            .iter()
            .flat_map(|boundary| &boundary.children)
        {
            let Some(mut positions) = positions(ring, context.axes) else {
                batch.flaw("a ring's coordinates are not numbers, or not whole positions");
                return Ok(());
            };
            let start = self.rings.uvs.len();
            let texture = ring
                .attribute("id")
                .and_then(|id| self.looks.iter().find_map(|looks| looks.textures.get(id)));
            if let Some(texture) = texture.filter(|_| self.surfaces == Surfaces::Textures) {
                image = Some(&*texture.image);
                self.rings.uvs.extend(&texture.uvs);
                // Some programs leave out the closing coordinate.
                let is_open = texture.uvs.len() + 1 == positions.len();
                self.rings
                    .uvs
                    .extend(texture.uvs.first().filter(|_| is_open));
            }
            if context.reversed {
                positions.reverse();
                self.rings.uvs[start..].reverse();
            }
            for [x, y, z] in positions {
                let source = match context.transform {
                    Some(transform) => transform.transform_point3(DVec3::new(x, y, z)).into(),
                    None if self.north_first => [y, x, z],
                    None => [x, y, z],
                };
                self.rings.positions.push(batch.locate(source)?);
            }
            self.rings.end_ring();
        }
        if self.drawn.insert(fingerprint(&self.rings)) {
            let colour = paint::choose(self.surfaces, context.material, context.of_type);
            batch.placed_face(&mut self.rings, colour, image);
        }
        Ok(())
    }
}

/// The same for a polygon wherever its outline starts, and whichever way it runs.
fn fingerprint(rings: &Rings) -> u64 {
    let hash = |position: &[f64; 3]| {
        let mut hasher = DefaultHasher::new();
        position.map(f64::to_bits).hash(&mut hasher);
        hasher.finish()
    };
    rings
        .iter()
        .flat_map(|ring| ring.iter().skip(1))
        .map(hash)
        .fold(0, u64::wrapping_add)
}

fn axes(element: &Element, otherwise: usize) -> usize {
    match element.attribute("srsDimension") {
        Some("2") => 2,
        Some("3") => 3,
        _ => otherwise,
    }
}

/// The positions within `element`, as they are written.
pub(super) fn positions(element: &Element, stated: usize) -> Option<Vec<[f64; 3]>> {
    let mut positions = Vec::new();
    for list in element
        .walk()
        .filter(|inner| matches!(&*inner.name, "pos" | "posList" | "coordinates"))
    {
        let numbers = list.numbers()?;
        let axes = if list.name == "pos" {
            numbers.len().clamp(2, 3)
        } else {
            axes(list, axes(element, stated))
        };
        numbers.len().is_multiple_of(axes).then_some(())?;
        positions.extend(
            numbers
                .chunks(axes)
                .map(|p| [p[0], p[1], p.get(2).copied().unwrap_or(0.0)]),
        );
    }
    Some(positions)
}

/// From a template's coordinates to those of the CRS, east first.
fn placement(implicit: &Element, north_first: bool) -> Option<DMat4> {
    let &[x, y, z] = positions(implicit.child("referencePoint")?, 3)?.first()?;
    let anchor = if north_first {
        DVec3::new(y, x, z)
    } else {
        DVec3::new(x, y, z)
    };
    let matrix = match implicit.child("transformationMatrix") {
        Some(rows) => DMat4::from_cols_array(rows.numbers()?.as_array()?).transpose(),
        None => DMat4::IDENTITY,
    };
    Some(DMat4::from_translation(anchor) * matrix)
}
