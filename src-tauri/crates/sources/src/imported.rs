//! What a reader is given, and what it hands back: an import that any recipe can be planned on.

use std::sync::Arc;

use tegel_fetch::Scope;
use tegel_tiler::{Baking, Import, Progress, Recipe, Tiling};

use crate::{Info, SourceError, data::Data, imports::Imports};

/// An input that is to be imported. Readers run on a thread of their own, and may block.
pub(crate) struct Job<'a> {
    /// Where the input is, and the files that it refers to.
    pub scope: &'a Scope,
    pub data: &'a Data,
    /// Its path or redacted URL.
    pub name: &'a str,
    pub recipe: &'a Recipe,
    /// The bytes that the import may work in.
    pub memory: usize,
    /// The same, if the user chose it.
    pub stated_memory: Option<u64>,
    pub imports: &'a Imports,
    pub progress: &'a Progress,
}

/// A finished import of any kind.
pub(crate) trait Imported: Send + Sync {
    /// Describes it; `name` is the file's stem.
    fn info(&self, name: &str, recipe: &Recipe) -> Info;

    /// Plans its tileset. This runs at every change of a setting, so it is quick.
    fn plan(self: Arc<Self>, recipe: &Recipe, baking: &Baking) -> Result<Tiling, SourceError>;
}

impl Imported for Import {
    fn info(&self, name: &str, recipe: &Recipe) -> Info {
        Info::of_import(self, name, recipe)
    }

    fn plan(self: Arc<Self>, recipe: &Recipe, baking: &Baking) -> Result<Tiling, SourceError> {
        Ok(Tiling::new(self, recipe, baking)?)
    }
}
