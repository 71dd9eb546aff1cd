//! Styling: an ordered [`Chain`] of middlewares that turns features' properties into a small table
//! of colours, visibilities and sizes. It never touches geometry, and knows nothing of loading or drawing.
//!
//! ```
//! use serde_json::json;
//! use tegel_style::Chain;
//!
//! let chain = Chain::from_json(r#"{ "color": "${height} > 20 ? color('red') : color('white')" }"#)?;
//! let tower = json!({ "height": 96 }).as_object().cloned().unwrap_or_default();
//! assert_eq!(chain.compile()?.appearance(&tower).color, [255, 0, 0, 255]);
//! # Ok::<(), tegel_style::StyleError>(())
//! ```

mod chain;
mod color;
mod completion;
mod cql2;
mod cursor;
mod error;
mod export;
mod expression;
mod key;
mod middleware;
mod rows;
mod spelling;
mod styler;
mod summary;
mod time;

pub use chain::{Category, Chain, Formula, Rule, Step, TileStyle};
pub use color::{Rgba, parse_color};
pub use cql2::Filter;
pub use error::StyleError;
pub use expression::Expression;
pub use middleware::{Draft, Faults, Legend, LegendEntry, Middleware};
pub use rows::{Field, Properties, Rows};
pub use styler::{Appearance, StyleTable, Styler};

// For the studio's forms, and for filters that are sent to services.
#[doc(hidden)]
pub use self::{
    color::{Palette, palettes},
    completion::{Candidate, CandidateKind, Completions, Language, complete},
    cql2::{Condition, Operand},
    summary::{FieldKind, FieldSummary, Histogram, Summarizer, ValueCount},
};
