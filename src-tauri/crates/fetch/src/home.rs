//! Where settings and caches live.

use std::{env, path::PathBuf};

fn chosen_home() -> Option<PathBuf> {
    env::var_os("TEGEL_HOME")
        .filter(|home| !home.is_empty())
        .map(PathBuf::from)
}

/// The folder for settings: `TEGEL_HOME`, or the platform's own. It may not exist yet.
pub fn home() -> PathBuf {
    chosen_home().unwrap_or_else(|| {
        dirs::config_dir()
            .unwrap_or_else(env::temp_dir)
            .join("tegel")
    })
}

/// The folder for what can be made again: `TEGEL_HOME/cache`, or the platform's own.
pub fn cache_dir() -> PathBuf {
    match chosen_home() {
        Some(home) => home.join("cache"),
        None => dirs::cache_dir()
            .unwrap_or_else(env::temp_dir)
            .join("tegel"),
    }
}
