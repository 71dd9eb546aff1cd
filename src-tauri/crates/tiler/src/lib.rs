//! Import, plan and cook: from features to tiles.
