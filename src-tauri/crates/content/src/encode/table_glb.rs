//! A property table on its own, for adding to a model that was written elsewhere.

use serde_json::json;

use super::{Buffer, Table, TooLarge};

impl Table<'_> {
    /// A GLB with no scene: only `EXT_structural_metadata` and the buffer views that it uses.
    #[doc(hidden)]
    pub fn to_glb(&self) -> Result<Vec<u8>, TooLarge> {
        let mut buffer = Buffer::default();
        let metadata = self.write(&mut buffer);
        buffer.into_glb(json!({
            "asset": { "version": "2.0" },
            "extensionsUsed": ["EXT_structural_metadata"],
            "extensions": { "EXT_structural_metadata": metadata },
        }))
    }
}
