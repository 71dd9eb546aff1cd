//! The last step of every pipeline: compression, and the conversion to 3D Tiles 1.0.

use std::{borrow::Cow, sync::Arc};

use tegel_content::encode::{Compression, RewriteError, b3dm, cmpt};
use tegel_tileset::Tileset;

use crate::{Cooked, Estimate, Features, Import, Pipeline, Recipe, TileFormat, TilerError};

/// Part of the keys. Raise it with any change to the bytes that this step makes.
const VERSION: u32 = 2;
const GLB: &str = ".glb";
const B3DM: &str = ".b3dm";
const CMPT: &str = ".cmpt";

/// A pipeline whose GLBs are written as the recipe asks.
pub(crate) struct Output<P> {
    inner: P,
    compression: Compression,
    format: TileFormat,
    /// What a GLB's name ends in, in 3D Tiles 1.0.
    legacy: &'static str,
}

impl<P: Pipeline + 'static> Output<P> {
    pub fn around(inner: P, recipe: &Recipe) -> Box<dyn Pipeline> {
        match (recipe.compress, recipe.format) {
            (Compression::None, TileFormat::Current) => Box::new(inner),
            (compression, format) => Box::new(Self {
                inner,
                compression,
                format,
                legacy: if recipe.instance.is_some() {
                    CMPT
                } else {
                    B3DM
                },
            }),
        }
    }

    fn outer_path(&self, path: String) -> String {
        match path.strip_suffix(GLB) {
            Some(stem) if self.format == TileFormat::Legacy => format!("{stem}{}", self.legacy),
            _ => path,
        }
    }

    fn inner_path<'a>(&self, path: &'a str) -> Result<Cow<'a, str>, TilerError> {
        match path.strip_suffix(self.legacy) {
            _ if self.format == TileFormat::Current => Ok(path.into()),
            Some(stem) => Ok(format!("{stem}{GLB}").into()),
            None if path.ends_with(GLB) => Err(TilerError::NoSuchFile(path.into())),
            None => Ok(path.into()),
        }
    }

    /// The tree is explicit already, since [`Recipe::form`] says so.
    fn legacy_tileset(&self, json: &[u8]) -> Result<Vec<u8>, TilerError> {
        let mut tileset = Tileset::parse(json)
            .map_err(|error| TilerError::refusal(error, "pass --format 3dtiles"))?;
        tileset.asset.version = "1.0".into();
        tileset.root.walk_mut(|tile| {
            for content in &mut tile.contents {
                content.uri = self.outer_path(std::mem::take(&mut content.uri));
            }
        });
        Ok(tileset.to_json().into_bytes())
    }
}

pub(crate) fn unwritable(error: RewriteError) -> TilerError {
    TilerError::refusal(
        error,
        "make the tiles smaller, or choose another --compress or --format",
    )
}

impl<P: Pipeline + 'static> Pipeline for Output<P> {
    fn paths(&self) -> Vec<String> {
        self.inner
            .paths()
            .into_iter()
            .map(|path| self.outer_path(path))
            .collect()
    }

    fn key(&self, path: &str) -> Result<[u8; 32], TilerError> {
        let settings = format!("{:?}", (VERSION, self.compression, self.format));
        Ok(blake3::keyed_hash(
            &self.inner.key(&self.inner_path(path)?)?,
            settings.as_bytes(),
        )
        .into())
    }

    fn cook(&self, path: &str) -> Result<Cooked, TilerError> {
        let path = self.inner_path(path)?;
        let cooked = self.inner.cook(&path)?;
        let bytes = match self.format {
            TileFormat::Current if path.ends_with(GLB) => {
                self.compression.apply(cooked.bytes).map_err(unwritable)?
            }
            TileFormat::Legacy if path.ends_with(GLB) && self.legacy == CMPT => {
                cmpt(&cooked.bytes, self.compression).map_err(unwritable)?
            }
            TileFormat::Legacy if path.ends_with(GLB) => {
                b3dm(&cooked.bytes, self.compression).map_err(unwritable)?
            }
            TileFormat::Legacy if path.ends_with(".json") => self.legacy_tileset(&cooked.bytes)?,
            _ => cooked.bytes,
        };
        Ok(Cooked { bytes, ..cooked })
    }

    fn is_finest(&self, path: &str) -> bool {
        self.inner_path(path)
            .is_ok_and(|path| self.inner.is_finest(&path))
    }

    fn estimate(&self) -> Estimate {
        self.inner.estimate()
    }

    fn warnings(&self) -> Vec<String> {
        self.inner.warnings()
    }

    fn skipped(&self) -> u64 {
        self.inner.skipped()
    }

    fn import(&self) -> Option<&Arc<Import>> {
        self.inner.import()
    }

    fn places(&self) -> Vec<u32> {
        self.inner.places()
    }

    fn features(&self) -> Features<'_> {
        self.inner.features()
    }
}
