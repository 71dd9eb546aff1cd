//! Someone's 3D Tiles, passed through as they are but for the encoding of their JSON.

use tegel_fetch::{Bytes, Scope, Url};
use tegel_tileset::{Tileset, unmarked_utf8};

use crate::{Info, InputLayer, Reading, Source, SourceError, data::Data};

pub(crate) struct Existing {
    scope: Scope,
    info: Info,
}

/// The tileset at the root of `scope`, under the layer name `name`. Blocks.
pub fn tileset_source(
    scope: Scope,
    name: String,
) -> Result<std::sync::Arc<dyn Source>, SourceError> {
    let root = Data::Memory(scope.fetch_blocking(scope.root())?.bytes);
    Ok(std::sync::Arc::new(Existing::new(scope, &root, name)?))
}

/// JSON as every viewer reads it: UTF-8 without a mark. Any other file stays as it is.
fn unmarked(bytes: Bytes) -> Bytes {
    let text = unmarked_utf8(&bytes);
    // A buffer of 16-bit indices can begin as UTF-16 does.
    if text.len() != bytes.len() && serde_json::from_slice::<serde::de::IgnoredAny>(&text).is_ok() {
        return text.into_owned().into();
    }
    bytes
}

impl Existing {
    /// `root` is the scope's root document.
    pub fn new(scope: Scope, root: &Data, name: String) -> Result<Self, SourceError> {
        let stored = root.read(0, usize::MAX)?;
        let json = unmarked_utf8(&stored);
        let tileset = Tileset::parse(&json).map_err(|error| {
            let (text, name) = (
                Data::Memory(json.to_vec().into()),
                tegel_fetch::redact(scope.root()),
            );
            if let Some(fault) = crate::text::encoding_fault(&text, &name) {
                return fault.help("save the file as UTF-8, without a byte order mark");
            }
            SourceError::new(format!("this tileset cannot be read: {error}"))
                .help("`tegel validate` lists all that is wrong with it")
        })?;
        let volume = tileset
            .root
            .bounding_volume
            .transformed(&tileset.root.transform.unwrap_or_default());
        let bounds = volume.bounding_region().map(|region| region.to_degrees());
        let credit = tileset
            .asset
            .other
            .get("extras")
            .and_then(|extras| extras["copyright"].as_str());
        let info = Info {
            kind: "3dtiles".into(),
            crs: bounds.map(|_| "EPSG:4978".into()),
            bounds,
            tiles: Some(tileset.root.walk().count() as u64),
            layers: vec![InputLayer { name }],
            copyright: credit.map(Into::into),
            terrain: crate::TerrainInfo::stated_by(&tileset),
            ..Info::default()
        };
        Ok(Self { scope, info })
    }
}

impl Source for Existing {
    fn root(&self) -> &Url {
        self.scope.root()
    }

    fn read<'a>(&'a self, url: &'a Url) -> Reading<'a> {
        Box::pin(async move {
            let mut reply = self.scope.fetch(url).await?;
            reply.bytes = unmarked(reply.bytes);
            Ok(reply)
        })
    }

    fn info(&self) -> Info {
        self.info.clone()
    }

    fn scope(&self) -> Option<&Scope> {
        Some(&self.scope)
    }
}
