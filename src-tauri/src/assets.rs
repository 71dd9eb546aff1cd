//! Serves the same built interface to the window as the browser gets.

use std::borrow::Cow;

use tauri::utils::assets::{AssetKey, AssetsIter, CspHash};

pub(crate) struct Interface;

impl tauri::Assets<tauri::Wry> for Interface {
    fn get(&self, key: &AssetKey) -> Option<Cow<'_, [u8]>> {
        tegel_assets::get(key.as_ref()).map(|(bytes, _media_type)| bytes)
    }

    /// The files are only ever looked up by name.
    fn iter(&self) -> Box<AssetsIter<'_>> {
        Box::new(std::iter::empty())
    }

    /// The page has no inline scripts to allow.
    fn csp_hashes(&self, _page: &AssetKey) -> Box<dyn Iterator<Item = CspHash<'_>> + '_> {
        Box::new(std::iter::empty())
    }
}
