//! Reading a `.3dtiles`: an SQLite table `media` of `key` and `content`.

use std::path::Path;

use bytes::Bytes;
use parking_lot::Mutex;
use rusqlite::{Connection, OpenFlags, OptionalExtension, Result, config::DbConfig};

use crate::FileEntry;

pub(super) struct Database(Mutex<Connection>);

impl Database {
    pub(super) fn open(path: &Path) -> Result<Self> {
        let db = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
        // The file is someone else's: a view in it could run a query that never ends.
        db.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_VIEW, false)?;
        db.set_db_config(DbConfig::SQLITE_DBCONFIG_TRUSTED_SCHEMA, false)?;
        db.prepare("SELECT key, content FROM media")?;
        Ok(Self(Mutex::new(db)))
    }

    pub(super) fn read(&self, name: &str) -> Result<Option<Bytes>> {
        self.0
            .lock()
            .prepare_cached("SELECT CAST(content AS BLOB) FROM media WHERE key = ?")?
            .query_row([name], |row| row.get::<_, Vec<u8>>(0).map(Bytes::from))
            .optional()
    }

    pub(super) fn files(&self) -> Result<Vec<FileEntry>> {
        let db = self.0.lock();
        let mut query = db.prepare("SELECT key, coalesce(length(content), 0) FROM media")?;
        query
            .query_map([], |row| {
                Ok(FileEntry {
                    path: row.get(0)?,
                    size: row.get::<_, i64>(1)? as u64,
                })
            })?
            .collect()
    }

    pub(super) fn faults(&self) -> Result<Vec<String>> {
        let db = self.0.lock();
        let mut query =
            db.prepare("SELECT name || ' ' || upper(type) FROM pragma_table_info('media')")?;
        let columns: Vec<String> = query
            .query_map([], |row| row.get(0))?
            .collect::<Result<_>>()?;
        Ok(if columns == ["key TEXT", "content BLOB"] {
            Vec::new()
        } else {
            vec![format!(
                "its media table has the columns {}, not key TEXT, content BLOB",
                columns.join(", ")
            )]
        })
    }
}
