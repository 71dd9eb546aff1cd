//! Labels and icons: how a layer wants them, and where in a tile they may stand.

mod cover;
mod icon;
mod look;
mod sites;

pub use icon::Icon;
pub use look::{Alignment, SymbolLook};
pub use sites::{Site, SiteKind, Sites};
