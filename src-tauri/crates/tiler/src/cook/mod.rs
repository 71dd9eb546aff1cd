//! Makes one tile's GLB from its features' records, and the key that stands for those bytes.

mod curve;
mod dressing;
mod shape;

use std::collections::BTreeMap;

use tegel_content::encode::{self, Finish, Mesh, Mode, Table, TableColumn};
use tegel_geo::Geodetic;

pub(crate) use self::curve::sag;
use self::{
    dressing::{Dressing, Owner},
    shape::Shaper,
};
use crate::{
    Assets, Baking, Detail, Import, METRES_PER_DEGREE, Recipe, TilerError,
    assets::Pose,
    baking::tinted,
    import::{
        Records,
        record::{Entry, PartKind, UNITS_PER_DEGREE},
    },
    metres,
    plan::{COARSE_TEXELS, Extent, Node},
};

/// Raise it with any change to the bytes that cooking makes of the same records.
const VERSION: u32 = 3;

/// Colours of features that have none: limestone, sage, slate blue and vermilion.
const SOLID: [u8; 3] = [226, 217, 203];
const SURFACE: [u8; 3] = [150, 184, 152];
const LINE: [u8; 3] = [62, 118, 186];
const POINT: [u8; 3] = [226, 96, 58];

/// A tile wider than this many metres gets several origins, to keep `f32` positions precise.
const PATCH_SIDE: f64 = 8000.0;
/// Each origin costs a draw call, so there are at most this many a side.
const MOST_PATCHES: f64 = 6.0;

/// A finished file of the tileset.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Cooked {
    /// Its bytes.
    pub bytes: Vec<u8>,
    /// The triangles in it.
    pub triangles: u64,
    /// The points in it.
    pub points: u64,
}

impl Cooked {
    /// A file that draws nothing.
    pub(crate) fn document(bytes: impl Into<Vec<u8>>) -> Self {
        Self {
            bytes: bytes.into(),
            ..Self::default()
        }
    }
}

/// Everything that a tile's bytes depend on.
pub(crate) struct Ingredients<'a> {
    import: &'a Import,
    assets: &'a Assets,
    recipe: &'a Recipe,
    baking: &'a Baking,
    detail: Detail,
    copyright: Option<String>,
    pub records: Records,
}

impl<'a> Ingredients<'a> {
    pub fn new(
        import: &'a Import,
        assets: &'a Assets,
        recipe: &'a Recipe,
        baking: &'a Baking,
        node: &Node,
        records: Records,
    ) -> Self {
        Self {
            import,
            recipe,
            baking,
            assets,
            detail: match recipe.refine {
                crate::Refinement::Replace
                    if assets.textures.is_some() && !node.children.is_empty() =>
                {
                    Detail::Within(COARSE_TEXELS)
                }
                _ => Detail::Full,
            },
            copyright: recipe.credit(import.origin().copyright.as_deref()),
            records,
        }
    }

    /// A hash of the ingredients. It leaves out the rest of the source and of the tree, so that
    /// an edit elsewhere changes neither the key nor the tile.
    pub fn key(&self) -> [u8; 32] {
        let settings = (
            (VERSION, Import::FORMAT, &self.copyright),
            (self.assets.key(), self.detail, self.recipe.textures),
            (
                self.recipe.instance_scale,
                &self.recipe.scale_field,
                &self.recipe.heading_field,
            ),
            (&self.recipe.height_field, self.recipe.default_height),
            self.baking.colour.as_ref().map(|colour| colour.key()),
            self.import.columns().collect::<Vec<_>>(),
        );
        let mut heads = format!("{settings:?}").into_bytes();
        for (entry, record) in self.records.iter() {
            let id = self.import.id(entry, &record);
            let numbers = [
                entry.bounds[0].cast_unsigned(),
                entry.length,
                id.len() as u32,
            ];
            heads.extend_from_slice(bytemuck::cast_slice(&numbers));
            heads.extend_from_slice(id.as_bytes());
        }
        blake3::Hasher::new()
            .update(&heads)
            .update(&self.records.bytes)
            .finalize()
            .into()
    }

    pub fn cook(&self) -> Result<Cooked, TilerError> {
        let patches = Patches::new(&self.records.entries);
        let origins = patches.origins();
        let height_field = self.import.field_number(&self.recipe.height_field);
        let columns = self.import.columns().map(|(name, kind)| TableColumn {
            name,
            kind,
            cells: Vec::new(),
        });
        let mut table = Table {
            ids: Vec::new(),
            columns: columns.collect(),
        };
        let mut meshes = BTreeMap::new();
        let (mut shaper, mut dressing) = (Shaper::default(), Dressing::default());
        let (textures, model) = (
            self.assets.textures.as_deref(),
            self.assets.model.as_deref(),
        );
        let pose = model
            .map(|_| Pose::new(self.import, self.recipe))
            .transpose()?;

        for (row, (entry, record)) in (0..).zip(self.records.iter()) {
            table.ids.push(self.import.id(entry, &record));
            for (field, cell) in record.properties() {
                if let Some(column) = table.columns.get_mut(field) {
                    column.cells.push((row, cell));
                }
            }
            let height = record
                .property(height_field)
                .and_then(metres)
                .unwrap_or(self.recipe.default_height);
            let baked = self
                .baking
                .colour
                .as_ref()
                .and_then(|colour| colour.call(&self.import.properties(&record)));
            let patch = patches.of(entry);
            let owner = Owner {
                row,
                patch,
                origin: origins[patch],
                baked,
            };
            shaper.span = f64::from(entry.span) / METRES_PER_DEGREE;

            let mut parts = record.parts();
            while let Some((kind, own_colour)) = parts.read(&mut shaper.rings) {
                if let Some(image) = textures.and_then(|textures| textures.image(&shaper.rings)) {
                    dressing.face(&mut shaper, image, owner);
                    continue;
                }
                if let (PartKind::Points, Some(pose)) = (kind, &pose) {
                    dressing.instances(
                        &shaper.rings,
                        pose.scale(&record),
                        pose.heading(&record),
                        owner,
                    );
                    continue;
                }
                let (mode, plain, double_sided) = match kind {
                    PartKind::Points => (Mode::Points, POINT, false),
                    PartKind::Line => (Mode::Lines, LINE, false),
                    PartKind::Polygon if height > 0.0 => (Mode::Triangles, SOLID, false),
                    PartKind::Relief if height > 0.0 => continue,
                    PartKind::Polygon | PartKind::Relief => (Mode::Triangles, SURFACE, true),
                    PartKind::Face => (Mode::Triangles, SOLID, true),
                };
                let primary = own_colour.unwrap_or([plain[0], plain[1], plain[2], u8::MAX]);
                let colour = baked.map(|baked| tinted(primary, baked)).or(own_colour);
                let finish = Finish {
                    colour: colour.is_none().then_some(plain),
                    translucent: colour.is_some_and(|colour| colour[3] < u8::MAX),
                    double_sided,
                };
                let mesh = meshes
                    .entry((patch, mode, finish))
                    .or_insert_with(|| Mesh::new(mode, finish, owner.origin));
                if mesh.vertex_count() == 0 && kind == PartKind::Polygon && height > 0.0 {
                    // A corner of a solid has 6 vertices and 12 indices.
                    mesh.reserve(6 * patches.corners[patch], 12 * patches.corners[patch]);
                }
                mesh.set_feature(row);
                if let Some(colour) = colour {
                    mesh.set_colour(colour);
                }
                match kind {
                    PartKind::Points => shaper.points(mesh),
                    PartKind::Line => shaper.line(mesh),
                    PartKind::Polygon if height > 0.0 => shaper.solid(mesh, height),
                    PartKind::Polygon => shaper.surface(mesh),
                    PartKind::Face => shaper.face(mesh),
                    PartKind::Relief => {
                        shaper.relief(mesh);
                        // It takes the place of its polygon.
                        parts.read(&mut shaper.rings);
                    }
                }
            }
        }

        let meshes: Vec<Mesh> = meshes.into_values().collect();
        let mut dressed = dressing.finish(textures, model, self.detail)?;
        let (counts, bytes) = if dressed.primitives.is_empty() {
            (
                Default::default(),
                encode::glb(&meshes, &table, self.copyright.as_deref()),
            )
        } else {
            dressed.copyright.splice(..0, self.copyright.clone());
            (
                dressed.counts(),
                encode::textured_glb(&meshes, &dressed, &table, self.recipe.textures),
            )
        };
        Ok(Cooked {
            bytes: bytes.map_err(|error| {
                TilerError::refusal(
                    error,
                    "lower the tile's budget, or split the largest features",
                )
            })?,
            triangles: counts.triangles + meshes.iter().map(Mesh::triangles).sum::<u64>(),
            points: counts.points + meshes.iter().map(Mesh::points).sum::<u64>(),
        })
    }
}

/// A small grid over a tile. The features of each patch share an origin in their midst.
struct Patches {
    whole: Extent,
    counts: [i64; 2],
    extents: Vec<Extent>,
    /// The positions of the features in each.
    corners: Vec<usize>,
}

impl Patches {
    fn new(entries: &[Entry]) -> Self {
        let extent = |entry: &Entry| Extent {
            bounds: entry.bounds,
            heights: entry.heights,
        };
        let whole = entries
            .iter()
            .map(extent)
            .fold(Extent::EMPTY, Extent::union);
        let counts = [0, 1].map(|axis| {
            (whole.size()[axis] / PATCH_SIDE)
                .ceil()
                .clamp(1.0, MOST_PATCHES) as i64
        });
        let mut patches = Self {
            whole,
            counts,
            extents: vec![Extent::EMPTY; (counts[0] * counts[1]) as usize],
            corners: vec![0; (counts[0] * counts[1]) as usize],
        };
        for entry in entries {
            let patch = patches.of(entry);
            patches.extents[patch] = patches.extents[patch].union(extent(entry));
            patches.corners[patch] += entry.positions().min(entry.length) as usize;
        }
        patches
    }

    fn of(&self, entry: &Entry) -> usize {
        let [column, row] = [0, 1].map(|axis| {
            let [from, to] = [self.whole.bounds[axis], self.whole.bounds[axis + 2]].map(i64::from);
            (i64::from(entry.centre()[axis]) - from) * self.counts[axis] / (to - from + 1)
        });
        (row * self.counts[0] + column) as usize
    }

    /// The origin of each patch; that of an empty one means nothing.
    fn origins(&self) -> Vec<glam::DVec3> {
        (0..self.extents.len())
            .map(|patch| self.origin(patch))
            .collect()
    }

    fn origin(&self, patch: usize) -> glam::DVec3 {
        let Extent {
            bounds,
            heights: [low, high],
        } = self.extents[patch];
        let [lon, lat] = [0, 1]
            .map(|axis| f64::from(bounds[axis].midpoint(bounds[axis + 2])) / UNITS_PER_DEGREE);
        Geodetic::from_degrees(lon, lat, low.midpoint(high).into())
            .to_ecef()
            .round()
    }
}
