//! Layers and documents, read and changed inside one transaction.

use std::{collections::BTreeMap, path::Path};

use rusqlite::{Connection, OptionalExtension};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::Value;

use crate::{ProjectError, error::Result, paths};

const ORDER: &str = "layers";
pub(crate) const LAYER_PREFIX: &str = "layer/";

/// Names one layer for the life of a project.
pub type LayerId = u32;

/// A source, and how it is tiled and shown.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Layer {
    /// Its id.
    pub id: LayerId,
    /// What the user calls it.
    pub name: String,
    /// An absolute path, or a URL. The file keeps a path relative to itself.
    pub source: String,
    /// Whatever the application keeps for it.
    pub settings: Value,
}

/// The text of an item before and after an edit; `None` where it does not exist.
pub(crate) type Changes = BTreeMap<String, [Option<String>; 2]>;

/// The project during an edit. It shows the edit's own changes, and nobody else can write.
pub struct Edit<'a> {
    connection: &'a Connection,
    folder: Option<&'a Path>,
    changes: Changes,
}

pub(crate) fn document_key(key: &str) -> String {
    format!("document/{key}")
}

fn layer_key(id: LayerId) -> String {
    format!("{LAYER_PREFIX}{id}")
}

pub(crate) fn write_item(connection: &Connection, key: &str, json: Option<&str>) -> Result<()> {
    match json {
        Some(json) => {
            connection.execute("INSERT OR REPLACE INTO item VALUES (?, ?)", [key, json])?
        }
        None => connection.execute("DELETE FROM item WHERE key = ?", [key])?,
    };
    Ok(())
}

impl<'a> Edit<'a> {
    pub(crate) fn new(connection: &'a Connection, folder: Option<&'a Path>) -> Self {
        Self {
            connection,
            folder,
            changes: Changes::new(),
        }
    }

    pub(crate) fn into_changes(mut self) -> Changes {
        self.changes.retain(|_, [before, after]| before != after);
        self.changes
    }

    fn text(&self, key: &str) -> Result<Option<String>> {
        Ok(self
            .connection
            .query_row("SELECT json FROM item WHERE key = ?", [key], |row| {
                row.get(0)
            })
            .optional()?)
    }

    fn get<T: DeserializeOwned>(&self, key: &str) -> Result<Option<T>> {
        Ok(self
            .text(key)?
            .map(|json| serde_json::from_str(&json))
            .transpose()?)
    }

    fn set(&mut self, key: &str, value: Option<impl Serialize>) -> Result<()> {
        let (before, after) = (
            self.text(key)?,
            value
                .map(|value| serde_json::to_string(&value))
                .transpose()?,
        );
        write_item(self.connection, key, after.as_deref())?;
        self.changes.entry(key.into()).or_insert([before, None])[1] = after;
        Ok(())
    }

    fn order(&self) -> Result<Vec<LayerId>> {
        Ok(self.get(ORDER)?.unwrap_or_default())
    }

    fn order_without(&self, id: LayerId) -> Result<Vec<LayerId>> {
        let mut order = self.order()?;
        let index = order
            .iter()
            .position(|&known| known == id)
            .ok_or(ProjectError::NoSuchLayer(id))?;
        order.remove(index);
        Ok(order)
    }

    fn put_layer(&mut self, layer: Layer) -> Result<()> {
        let layer = paths::converted(layer, &|path| paths::to_stored(path, self.folder));
        self.set(&layer_key(layer.id), Some(layer))
    }

    /// The layers in order.
    pub fn layers(&self) -> Result<Vec<Layer>> {
        self.order()?.into_iter().map(|id| self.layer(id)).collect()
    }

    /// One layer.
    pub fn layer(&self, id: LayerId) -> Result<Layer> {
        let layer: Layer = self
            .get(&layer_key(id))?
            .ok_or(ProjectError::NoSuchLayer(id))?;
        Ok(paths::converted(layer, &|path| {
            paths::from_stored(path, self.folder)
        }))
    }

    /// The document under `key`.
    pub fn document(&self, key: &str) -> Result<Option<Value>> {
        self.get(&document_key(key))
    }

    /// Adds a layer after the others. A relative path is taken from the working directory.
    pub fn add_layer(&mut self, name: &str, source: &str, settings: Value) -> Result<LayerId> {
        let id = self.connection.query_row(
            "UPDATE counter SET last_layer = last_layer + 1 RETURNING last_layer",
            [],
            |row| row.get(0),
        )?;
        self.put_layer(Layer {
            id,
            name: name.into(),
            source: source.into(),
            settings,
        })?;
        let mut order = self.order()?;
        order.push(id);
        self.set(ORDER, Some(order)).map(|()| id)
    }

    /// Changes anything of a layer but its id.
    pub fn update_layer(&mut self, id: LayerId, change: impl FnOnce(&mut Layer)) -> Result<()> {
        let mut layer = self.layer(id)?;
        change(&mut layer);
        self.put_layer(Layer { id, ..layer })
    }

    /// Moves a layer to `index`, or to the end if that is beyond it.
    pub fn move_layer(&mut self, id: LayerId, index: usize) -> Result<()> {
        let mut order = self.order_without(id)?;
        order.insert(index.min(order.len()), id);
        self.set(ORDER, Some(order))
    }

    /// Removes a layer.
    pub fn remove_layer(&mut self, id: LayerId) -> Result<()> {
        self.set(ORDER, Some(self.order_without(id)?))?;
        self.set(&layer_key(id), None::<Layer>)
    }

    /// Stores a document; null removes it.
    pub fn set_document(&mut self, key: &str, value: Value) -> Result<()> {
        self.set(&document_key(key), (!value.is_null()).then_some(value))
    }
}
