//! Features as a map: what the viewport streams in place of their 3D Tiles.

use tegel_tileset::Tileset;

use crate::api::LayerSettings;
use crate::input::Input;
use crate::opening::Opened;
use crate::runtime::runtime;
use crate::{Problem, Result};

impl Opened {
    /// The layer as it is drawn. It blocks while features are indexed.
    pub fn drawn(self, input: &Input, settings: &LayerSettings) -> Result<Self> {
        let map = tegel_sources::features_as_map(&*self.source, &input.name(), settings.draw_as)?;
        let Some(source) = map else {
            return Ok(self);
        };
        let (root, info) = (
            runtime()?.block_on(source.read(source.root()))?,
            source.info(),
        );
        Ok(Self {
            tileset: Tileset::parse(&root.bytes).map_err(Problem::new)?,
            warnings: info.warnings.clone(),
            info,
            source,
            ..self
        })
    }

    /// Why the labels or icons that the settings ask for will not show.
    pub fn symbol_warning(&self, settings: &LayerSettings) -> Option<String> {
        let fields = &self.info.fields;
        if self.source.vector_tiles().is_none() {
            let warning = "only a map has labels and icons; pass --draw-as map";
            return (!settings.symbols.is_empty() && self.info.vector.is_some())
                .then(|| warning.into());
        }
        let is_unknown = |name: &&String| fields.iter().all(|field| field.name != **name);
        let unknown = settings.symbols.fields().find(is_unknown);
        // Tiles without metadata do not say what they hold.
        (unknown.filter(|_| !fields.is_empty()))
            .map(|name| format!("no feature has a property {name:?}"))
    }
}
