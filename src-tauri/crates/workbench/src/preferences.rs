//! What one user keeps across projects: the panels' layout, the theme, the recent projects.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::{Problem, Result};

const VERSION: u32 = 1;

/// One file for each key, so that two studios never overwrite each other's other preferences.
#[derive(Serialize, Deserialize)]
struct Stored {
    version: u32,
    value: Value,
}

fn path(key: &str) -> Result<PathBuf> {
    let plain = |c: char| c.is_ascii_alphanumeric() || "-_.".contains(c);
    if key.is_empty() || !key.chars().all(plain) {
        return Err(Problem::new(format!(
            "{key:?} is not the name of a preference"
        )));
    }
    Ok(tegel_fetch::home()
        .join("preferences")
        .join(format!("{key}.json")))
}

/// Null where nothing, or nothing that this version can read, is stored.
pub(crate) fn read(key: &str) -> Result<Value> {
    let stored = std::fs::read(path(key)?)
        .ok()
        .and_then(|bytes| serde_json::from_slice::<Stored>(&bytes).ok());
    Ok(stored
        .filter(|stored| stored.version == VERSION)
        .map_or(Value::Null, |stored| stored.value))
}

pub(crate) fn write(key: &str, value: Value) -> Result<()> {
    let bytes = serde_json::to_vec(&Stored {
        version: VERSION,
        value,
    })
    .map_err(Problem::new)?;
    crate::output::write_expendable(&path(key)?, &bytes)
}
