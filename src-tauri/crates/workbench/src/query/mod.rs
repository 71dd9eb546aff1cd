//! A layer's features as a table, each once, to be filtered, sorted and written out.

mod extent;
mod order;
mod pieces;
mod tiles;
mod write;

use std::collections::HashMap;
use std::sync::Arc;

use rayon::prelude::*;
use serde_json::Value;
use tegel_content::{Column, FeatureTable, Property};
use tegel_sources::{Feature, Field, Tiling};
use tegel_style::{Filter, Rows};

use crate::api::{FeatureColumn, FeatureQuery, FeatureRow, LayerSettings};
use crate::opening::Opened;
use crate::styling::{is_drawn, is_made_of_features, parse_filter};
use crate::{Problem, Result, Watch};
use extent::Extent;

/// The features of a tiled source are held in blocks of this many.
const BLOCK: usize = 4096;

/// Features with the same properties, by column.
struct Block {
    table: FeatureTable,
    /// The content that they are from, which names those without an id.
    origin: String,
}

/// Where a feature is, in the blocks and in the world.
#[derive(Clone, Copy)]
struct Row {
    block: u32,
    index: u32,
    extent: Option<Extent>,
}

/// Every feature of a layer.
#[derive(Default)]
pub(crate) struct Table {
    blocks: Vec<Block>,
    rows: Vec<Row>,
    pub columns: Vec<FeatureColumn>,
    /// Whether extents are in degrees, rather than in a frame of the layer's own.
    on_earth: bool,
    /// What has the features' real geometry, in the order of the blocks.
    tiling: Option<Arc<Tiling>>,
    warnings: Vec<String>,
}

/// The features that a query finds, in its order.
pub struct Found {
    pub(crate) table: Arc<Table>,
    rows: Vec<u32>,
    /// Tiles that could not be read, and properties that no feature has.
    pub warnings: Vec<String>,
}

/// A value as text; `None` for null.
fn text(value: Property) -> Option<String> {
    match value {
        Property::Null => None,
        Property::Text(text) => Some(text.to_owned()),
        value => Some(value.to_json().to_string()),
    }
}

impl Block {
    /// The features must have the same properties in the same order, as those of one import do.
    fn of(features: Vec<Feature>) -> Self {
        let names = features
            .iter()
            .take(1)
            .flat_map(|first| first.properties.keys());
        let mut columns: Vec<_> = names.map(|name| (name.clone(), Vec::new())).collect();
        let mut ids = Vec::new();
        for feature in features {
            ids.push(Value::String(feature.id));
            for ((_, values), (_, value)) in columns.iter_mut().zip(feature.properties) {
                values.push(value);
            }
        }
        let columns =
            (columns.into_par_iter()).map(|(name, values)| Column::from_json(name, values));
        let mut table = FeatureTable::new(ids.len() as u32, columns.collect());
        table.ids = Some(Column::from_json("id", ids));
        Self {
            table,
            origin: String::new(),
        }
    }
}

impl Table {
    /// Reads the features that the layer's filter and area let through.
    pub fn read(opened: &Opened, settings: &LayerSettings, watch: &Watch) -> Result<Self> {
        let mut table = match opened.source.tiling() {
            Some(tiling) if is_made_of_features(opened) => Self::of_tiling(tiling, watch)?,
            _ if opened.has_live_features() => {
                let all = opened.all_features(watch)?;
                match all.as_ref().and_then(|source| source.tiling()) {
                    Some(tiling) => Self::of_tiling(tiling, watch)?,
                    None => Self {
                        on_earth: true,
                        ..Self::default()
                    },
                }
            }
            _ => {
                let mut table = match opened.source.vector_tiles() {
                    Some(tiles) => pieces::read(&**tiles, watch)?,
                    None => tiles::read(opened, watch)?,
                };
                let filter = parse_filter(&settings.filter)?;
                let kept = table.select(filter.as_ref(), settings.recipe.bbox)?;
                table.rows = kept.iter().map(|&row| table.rows[row as usize]).collect();
                table
            }
        };
        table.columns = table.find_columns();
        Ok(table)
    }

    fn of_tiling(tiling: &Arc<Tiling>, watch: &Watch) -> Result<Self> {
        let (mut features, total) = (tiling.features(), tiling.estimate().features as usize);
        let (mut blocks, mut rows) = (Vec::new(), Vec::with_capacity(total));
        loop {
            watch.report("Reading features", rows.len(), total)?;
            let some: Vec<_> = features.by_ref().take(BLOCK).collect::<Result<_, _>>()?;
            if some.is_empty() {
                break;
            }
            rows.extend((0..).zip(&some).map(|(index, feature)| {
                let extent = Some(Extent::of_bounds(feature.bounds, feature.heights));
                (
                    feature.ordinal,
                    Row {
                        block: blocks.len() as u32,
                        index,
                        extent,
                    },
                )
            }));
            blocks.push(Block::of(some));
        }
        rows.par_sort_unstable_by_key(|(ordinal, _)| *ordinal);
        Ok(Self {
            blocks,
            rows: rows.into_iter().map(|(_, row)| row).collect(),
            on_earth: true,
            tiling: Some(tiling.clone()),
            warnings: tiling
                .import()
                .map(|import| import.warnings())
                .unwrap_or_default(),
            ..Self::default()
        })
    }

    fn find_columns(&self) -> Vec<FeatureColumn> {
        // A source's fields are columns also where its filter has left no feature.
        let import = self.tiling.as_ref().and_then(|tiling| tiling.import());
        let fields = import.map(|import| import.fields()).unwrap_or_default();
        let column = |field: &Field| FeatureColumn {
            name: field.name.clone(),
            numeric: false,
        };
        let mut columns: Vec<_> = fields.iter().map(column).collect();
        let mut places: HashMap<_, _> = fields.iter().map(|field| &field.name).zip(0..).collect();
        for Block { table, .. } in &self.blocks {
            for column in &table.columns {
                let place = *places.entry(&column.name).or_insert_with(|| {
                    columns.push(FeatureColumn {
                        name: column.name.clone(),
                        numeric: false,
                    });
                    columns.len() - 1
                });
                let mut values = (0..table.count as usize).map(|row| column.get(row));
                let first = values.find(|value| !matches!(value, Property::Null));
                columns[place].numeric |= first.is_some_and(|value| value.as_f64().is_some());
            }
        }
        columns
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    fn locate(&self, row: u32) -> (&Block, usize) {
        let Row { block, index, .. } = self.rows[row as usize];
        (&self.blocks[block as usize], index as usize)
    }

    fn id(&self, row: u32) -> String {
        let (block, index) = self.locate(row);
        text(block.table.id(index)).unwrap_or_else(|| format!("{}#{index}", block.origin))
    }

    /// A feature's value in each of the table's columns.
    fn cells(&self, row: u32) -> impl Iterator<Item = Property<'_>> {
        let (Block { table, .. }, index) = self.locate(row);
        (self.columns.iter().enumerate()).map(move |(place, FeatureColumn { name, .. })| {
            let usual = table
                .columns
                .get(place)
                .filter(|column| column.name == *name);
            usual
                .or_else(|| table.columns.iter().find(|column| column.name == *name))
                .map_or(Property::Null, |column| column.get(index))
        })
    }

    /// The rows that match `filter` and touch `area`.
    fn select(&self, filter: Option<&Filter>, area: Option<[f64; 4]>) -> Result<Vec<u32>> {
        let is_spatial = filter.is_some_and(Filter::is_spatial);
        if (is_spatial || area.is_some()) && !self.on_earth {
            return Err(
                Problem::new("this layer has no place on Earth, so no area holds it")
                    .help("place it first, or query by properties"),
            );
        }
        let area = area.map(Extent::of_area).transpose()?;
        let verdicts: Option<Vec<Vec<_>>> = filter.filter(|_| !is_spatial).map(|filter| {
            let judge = |Block { table, .. }: &Block| {
                (0..table.count as usize)
                    .map(filter.matcher(Rows::Table(table)))
                    .collect()
            };
            self.blocks.par_iter().map(judge).collect()
        });
        let passes = |&row: &u32| {
            let Row {
                block,
                index,
                extent,
            } = self.rows[row as usize];
            let (block, index) = (block as usize, index as usize);
            let properties = || self.blocks[block].table.properties(index);
            area.is_none_or(|area| extent.is_some_and(|extent| extent.touches_area(&area)))
                && match (&verdicts, filter, extent) {
                    (Some(verdicts), ..) => verdicts[block][index],
                    (_, Some(filter), Some(at)) => filter.matches_at(&properties(), at.bounds()),
                    (_, Some(filter), None) => filter.matches(&properties()),
                    (_, None, _) => true,
                }
        };
        Ok((0..self.len() as u32)
            .into_par_iter()
            .filter(passes)
            .collect())
    }

    pub fn find(self: &Arc<Self>, query: &FeatureQuery, settings: &LayerSettings) -> Result<Found> {
        let filter = parse_filter(&query.filter)?;
        let mut rows = self.select(filter.as_ref(), query.area)?;
        let styler = settings.style.compile()?;
        if query.styled && !styler.is_empty() {
            let style = |block: &Block| styler.apply(&block.table.clone().into()).features;
            let looks: Vec<_> = self.blocks.par_iter().map(style).collect();
            rows.retain(|&row| {
                let Row { block, index, .. } = self.rows[row as usize];
                is_drawn(looks[block as usize][index as usize])
            });
        }
        if let Some(name) = &query.sort {
            order::sort(self, &mut rows, name, query.descending);
        }
        let own_filter = parse_filter(&settings.filter)?;
        let named = filter
            .iter()
            .chain(&own_filter)
            .flat_map(Filter::fields)
            .chain(&query.sort);
        Ok(Found {
            warnings: self.warnings_about(named),
            table: self.clone(),
            rows,
        })
    }

    /// A misspelt property finds nothing, which is right but is rarely what was meant.
    fn warnings_about<'a>(&self, names: impl Iterator<Item = &'a String>) -> Vec<String> {
        let is_known = |name: &str| {
            self.columns.iter().any(|column| column.name == name)
                || (self.blocks.iter()).any(|block| block.table.column(name).is_some())
        };
        let unknown = names.filter(|name| {
            let outer = name.split('.').next().unwrap_or(name);
            !(is_known(name) || is_known(outer))
        });
        let unknown = unknown.map(|name| format!("no feature has a property {name:?}"));
        unknown.chain(self.warnings.iter().cloned()).collect()
    }
}

impl Found {
    /// How many features there are.
    pub fn count(&self) -> usize {
        self.rows.len()
    }

    /// Keeps only the first `count`.
    pub fn truncate(&mut self, count: usize) {
        self.rows.truncate(count);
    }

    /// The names of the columns, then each feature, as text. The id comes first.
    #[doc(hidden)]
    pub fn lines(&self) -> impl Iterator<Item = Vec<String>> {
        let line = |row: FeatureRow| {
            let cells = row.cells.into_iter().map(Option::unwrap_or_default);
            std::iter::once(row.id).chain(cells).collect()
        };
        std::iter::once(self.headings()).chain(self.window(0).map(line))
    }

    /// The id's heading gives way to a property of the same name.
    fn headings(&self) -> Vec<String> {
        let mut names: Vec<_> = self.table.columns.iter().map(|c| c.name.clone()).collect();
        let mut id = "id".to_owned();
        while names.contains(&id) {
            id.insert(0, '_');
        }
        names.insert(0, id);
        names
    }

    /// The features from `offset` on.
    pub(crate) fn window(&self, offset: usize) -> impl Iterator<Item = FeatureRow> {
        let table = &self.table;
        self.rows.iter().skip(offset).map(|&row| FeatureRow {
            id: table.id(row),
            cells: table.cells(row).map(text).collect(),
            target: (table.rows[row as usize].extent).map(|extent| extent.target(table.on_earth)),
        })
    }
}
