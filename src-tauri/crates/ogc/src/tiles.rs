//! A layer's tiles, and the templates of their addresses.

use percent_encoding::utf8_percent_encode;
use url::Url;

use crate::{Matrix, MatrixSet, OgcError, address::IN_A_PATH};

/// A layer's tiles in one matrix set.
#[derive(Clone, Debug, PartialEq)]
pub struct Tiles {
    /// Their grids, within the layer's limits.
    pub set: MatrixSet,
    /// Each media type, and the address of its tiles with names in braces.
    pub templates: Vec<(String, String)>,
}

/// `template` with each of these names in braces replaced, in any letter case.
pub(crate) fn fill(template: &str, values: &[(&str, &str)]) -> String {
    let mut pieces = template.split('{');
    let mut filled = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let known = piece.split_once('}').and_then(|(name, after)| {
            let (_, value) = values
                .iter()
                .find(|(own, _)| own.eq_ignore_ascii_case(name))?;
            Some(format!("{}{after}", utf8_percent_encode(value, IN_A_PATH)))
        });
        filled += &known.unwrap_or_else(|| format!("{{{piece}"));
    }
    filled
}

impl Tiles {
    /// The address of one tile, from a template in which only the tile's own names are left.
    pub fn url(template: &str, matrix: &Matrix, [column, row]: [u32; 2]) -> Result<Url, OgcError> {
        let (column, row) = (column.to_string(), matrix.flipped(row).to_string());
        let filled = fill(
            template,
            &[
                ("TileMatrix", &matrix.id),
                ("TileCol", &column),
                ("TileRow", &row),
            ],
        );
        if let Some((_, name)) = filled.split_once('{') {
            let name = name.split('}').next().unwrap_or(name);
            return Err(OgcError::Unsupported(format!(
                "the address of its tiles has {{{name:.40}}}, for which it states no value"
            )));
        }
        Url::parse(&filled).map_err(|error| {
            OgcError::Malformed(format!("the address of its tiles is no URL: {error}"))
        })
    }
}
