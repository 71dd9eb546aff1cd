//! One `.mvt` file, placed by its name.

use std::{ops::RangeInclusive, sync::Arc};

use tegel_map::{TileAddress, VectorTile};

use crate::{Answer, Info, InputLayer, Source, SourceError, VectorTiles, imported::Job};

/// No vector tile is near this size.
const MOST_BYTES: usize = 256 << 20;

struct Single {
    address: TileAddress,
    tile: VectorTile,
}

impl VectorTiles for Single {
    fn zooms(&self) -> RangeInclusive<u32> {
        self.address.z..=self.address.z
    }

    fn bounds(&self) -> [f64; 4] {
        self.address.bounds()
    }

    fn tile(&self, address: TileAddress) -> Answer<'_, VectorTile> {
        let own = Some(&self.tile).filter(|_| address == self.address);
        Box::pin(async move { Ok(own.cloned().unwrap_or_default()) })
    }

    fn addresses(&self, _: u32, _: [f64; 4]) -> Answer<'_, Vec<TileAddress>> {
        Box::pin(async { Ok(vec![self.address]) })
    }
}

/// Whether the bytes begin as a layer does: its key, a length, and the key of one of its fields.
pub(crate) fn begins(head: &[u8]) -> bool {
    let [0x1a, rest @ ..] = head else {
        return false;
    };
    let field = rest.iter().skip_while(|&&byte| byte >= 0x80).nth(1);
    matches!(field, Some(0x0a | 0x12 | 0x1a | 0x22 | 0x28 | 0x78))
}

/// The tile that a name such as `14-8414-5384.mvt` or `14/8414/5384.vector.pbf` gives.
fn address_in(name: &str) -> Option<TileAddress> {
    let path = name.split('?').next()?;
    let file = path.rfind(['/', '\\']).map_or(0, |slash| slash + 1);
    let end = path[file..].find('.').map_or(path.len(), |dot| file + dot);
    let mut numbers = path[..end].rsplit(['/', '\\', '-', '_']);
    let mut number = || numbers.next()?.parse::<u32>().ok();
    let (y, x, z) = (number()?, number()?, number()?);
    (z <= 30 && x.max(y) >> z == 0).then_some(TileAddress { z, x, y })
}

pub(crate) fn open(job: &Job<'_>) -> Result<Arc<dyn Source>, SourceError> {
    if job.data.length()? > MOST_BYTES as u64 {
        return Err(SourceError::new("this vector tile is over 256 MiB")
            .help("give the features that it was cut from instead"));
    }
    let bytes = job.data.read(0, MOST_BYTES)?;
    let tile = tegel_map::decode(&bytes).map_err(|error| {
        SourceError::new(error).help("check that it was written or downloaded completely")
    })?;
    let (address, name) = (address_in(job.name), |name: &String| InputLayer {
        name: name.clone(),
    });
    let unplaced = "its name does not say which tile it is, so it is drawn as the whole world; call it Z-X-Y.mvt";
    let is_wanted =
        |class: &String| job.recipe.layers.is_empty() || job.recipe.layers.contains(class);
    let wanted = (tile.features.tables().iter()).filter(|table| table.class.iter().all(is_wanted));
    let info = Info {
        kind: "mvt".into(),
        features: Some(wanted.map(|table| u64::from(table.count)).sum()),
        layers: tile.layers.iter().map(|layer| name(&layer.name)).collect(),
        fields: super::fields::of_tables(tile.features.tables()),
        warnings: address.map_or(vec![unplaced.into()], |_| Vec::new()),
        ..Info::default()
    };
    let address = address.unwrap_or(TileAddress::ROOT);
    let tiles = Arc::new(Single { address, tile });
    super::source(tiles, info, blake3::hash(&bytes), job.recipe)
}

#[test]
fn a_name_gives_the_tile() {
    let found = [
        "/maps/city_14-8414-5384.mvt.gz",
        "https://tiles.example/v4.1/14/8414/5384.vector.pbf?v=1-2-3",
        "/maps/2024-10-01.mvt",
        "/maps/2-4-1.mvt",
    ]
    .map(|name| address_in(name).map(|address| address.to_string()));
    let tile = Some("14/8414/5384".to_owned());
    assert_eq!(found, [tile.clone(), tile, None, None]);
}
