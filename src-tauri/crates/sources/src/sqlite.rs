//! Guards the reading of other people's SQLite files.

use rusqlite::Connection;

/// Whether a view has a `WITH` clause, without which none can run for ever.
pub(crate) fn has_endless_view(database: &Connection) -> rusqlite::Result<bool> {
    let mut views = database.prepare("SELECT sql FROM sqlite_master WHERE type = 'view'")?;
    for sql in views.query_map([], |row| row.get::<_, String>(0))? {
        let is_apart = |c: char| !c.is_ascii_alphabetic() && c != '_';
        if sql?
            .split(is_apart)
            .any(|word| word.eq_ignore_ascii_case("with"))
        {
            return Ok(true);
        }
    }
    Ok(false)
}
