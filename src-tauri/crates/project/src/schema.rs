//! The file's tables, its identity and version, and the migrations between versions.

use std::{fs::File, io::Read, path::Path};

use rusqlite::{Connection, TransactionBehavior};

use crate::{ProjectError, error::Result};

/// "Tegl".
const APPLICATION_ID: i32 = 0x5465_676c;

/// Entry `n` takes a file from version `n` to `n + 1`. Append; never change one that has shipped.
pub(crate) const MIGRATIONS: &[&str] = &["
    -- Everything that the user made: `layers` (their order), `layer/ID` and `document/KEY`.
    CREATE TABLE item (key TEXT PRIMARY KEY, json TEXT NOT NULL) STRICT, WITHOUT ROWID;
    -- Edits in order. Those that are undone come last.
    CREATE TABLE edit (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        label TEXT NOT NULL,
        undone INTEGER NOT NULL DEFAULT 0
    ) STRICT;
    -- What each edit did to each item; NULL where the item did not exist.
    CREATE TABLE change (
        edit INTEGER NOT NULL REFERENCES edit ON DELETE CASCADE,
        key TEXT NOT NULL,
        before TEXT,
        after TEXT,
        PRIMARY KEY (edit, key)
    ) STRICT, WITHOUT ROWID;
    -- Layer ids are never used twice, not even after an undo.
    CREATE TABLE counter (last_layer INTEGER NOT NULL) STRICT;
    INSERT INTO counter VALUES (0);
"];

/// The version in the file's header, or `None` if it is no project. SQLite is not involved, since
/// merely opening a database can write to it.
fn stated_version(path: &Path) -> Result<Option<u32>> {
    let mut header = Vec::new();
    File::open(path)
        .and_then(|file| file.take(72).read_to_end(&mut header))
        .map_err(ProjectError::io(path))?;
    let ours = header.starts_with(b"SQLite format 3\0")
        && header.get(68..) == Some(&APPLICATION_ID.to_be_bytes());
    Ok(header
        .get(60..)
        .and_then(<[u8]>::first_chunk)
        .filter(|_| ours)
        .map(|&bytes| u32::from_be_bytes(bytes)))
}

/// Whether `path` is a project of any version.
pub fn is_project(path: impl AsRef<Path>) -> bool {
    matches!(stated_version(path.as_ref()), Ok(Some(_)))
}

/// Refuses a file that is no project, or a newer one, without touching it.
pub(crate) fn check(path: &Path) -> Result<()> {
    match stated_version(path)? {
        None => Err(ProjectError::NotAProject(path.into())),
        Some(version) if version as usize > MIGRATIONS.len() => Err(ProjectError::Newer {
            path: path.into(),
            version,
        }),
        Some(_) => Ok(()),
    }
}

/// The number of migrations that have run. It is refused if there were more than we know.
pub(crate) fn version(connection: &Connection, migrations: &[&str]) -> Result<usize> {
    let version: u32 = connection.pragma_query_value(None, "user_version", |row| row.get(0))?;
    if version as usize > migrations.len() {
        return Err(ProjectError::Newer {
            path: connection.path().unwrap_or_default().into(),
            version,
        });
    }
    Ok(version as usize)
}

/// Runs the migrations that the file lacks: all of them, or none.
pub(crate) fn migrate(connection: &mut Connection, migrations: &[&str]) -> Result<()> {
    if version(connection, migrations)? == migrations.len() {
        return Ok(());
    }
    let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
    for migration in &migrations[version(&transaction, migrations)?..] {
        transaction.execute_batch(migration)?;
    }
    transaction.pragma_update(None, "application_id", APPLICATION_ID)?;
    transaction.pragma_update(None, "user_version", migrations.len() as u32)?;
    Ok(transaction.commit()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn migrations_run_once_and_all_or_none() {
        let steps = [
            "CREATE TABLE t (n); INSERT INTO t VALUES (1)",
            "UPDATE t SET n = n * 10",
            "UPDATE nowhere SET n = 0",
        ];
        let mut connection = Connection::open_in_memory().unwrap();
        let state = |connection: &Connection| {
            let n: u32 = connection
                .query_row("SELECT n FROM t", [], |row| row.get(0))
                .unwrap();
            (version(connection, &steps).unwrap(), n)
        };
        migrate(&mut connection, &steps[..1]).unwrap();
        migrate(&mut connection, &steps).unwrap_err();
        assert_eq!(state(&connection), (1, 1));
        for _ in 0..2 {
            migrate(&mut connection, &steps[..2]).unwrap();
            assert_eq!(state(&connection), (2, 10));
        }
    }
}
