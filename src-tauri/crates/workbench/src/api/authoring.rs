//! What the wizard, the style editor and the attribute table ask about a layer.

use tegel_sources::Estimate;
use tegel_style::{FieldSummary, Palette, Rule};

use super::*;

wire! {
    /// What exporting a layer as it is set now would give.
    pub struct Forecast {
        /// Null for an existing tileset, and until the layer is open.
        pub estimate: Option<Estimate>,
        /// The `tegel build` command that writes the same files, quoted for a shell.
        pub command: String,
    }

    /// A coordinate system to choose.
    pub struct CrsChoice {
        /// Such as `EPSG:28992`.
        pub code: String,
        pub name: String,
        /// Where it is used, in words.
        pub area: String,
    }

    /// How a layer's coordinates reach WGS84.
    pub struct CrsFacts {
        pub name: String,
        /// The datum shift that is used where the layer lies.
        pub transformation: String,
        /// Its stated accuracy in metres; null where none is stated.
        pub accuracy: Option<f64>,
        /// What heights are measured from, as a phrase.
        pub heights: String,
        /// Whether the layer lies where the system is not meant to be used.
        pub astray: bool,
    }

    /// What a layer can be styled by.
    pub struct StyleChoices {
        pub fields: Vec<StyleField>,
        /// Whether the summaries count every feature, rather than those of the drawn tiles.
        pub whole: bool,
        pub palettes: Vec<Palette>,
    }

    /// A property, and a first colouring by it.
    pub struct StyleField {
        pub summary: FieldSummary,
        pub proposal: Rule,
    }

    /// Which features are wanted, and in what order.
    #[derive(Default)]
    pub struct FeatureQuery {
        /// CQL2 text; empty for all.
        pub filter: String,
        /// Only features whose box touches west, south, east, north; west > east crosses the antimeridian.
        pub area: Option<[f64; 4]>,
        /// Leaves out the features that the layer's style hides.
        pub styled: bool,
        /// The property to sort by; without one, the source's order. Missing values come last.
        pub sort: Option<String>,
        pub descending: bool,
    }

    /// A window on the features that a query finds.
    #[serde(tag = "type")]
    pub enum FeaturePage {
        /// The layer's features are being read: ask again.
        Reading { progress: Progress },
        Rows {
            /// The layer's features.
            all: usize,
            /// Those that the query finds.
            total: usize,
            offset: usize,
            columns: Vec<FeatureColumn>,
            rows: Vec<FeatureRow>,
            warnings: Vec<String>,
        },
    }

    /// A property of a layer's features.
    pub struct FeatureColumn {
        pub name: String,
        pub numeric: bool,
    }

    /// One feature.
    pub struct FeatureRow {
        pub id: String,
        /// One for each column, as text so that 64-bit integers stay exact.
        pub cells: Vec<Option<String>>,
        /// Where to fly to see it; null where it has no geometry.
        pub target: Option<FlyTarget>,
    }
}
