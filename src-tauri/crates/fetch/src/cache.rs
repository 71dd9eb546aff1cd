//! The SQLite cache of HTTP replies and cooked tiles.
//!
//! Everything in it can be made again, so it never fails: trouble is a miss, and a damaged
//! file is emptied. Several processes may share it.

use std::{
    fs,
    path::{Path, PathBuf},
    sync::OnceLock,
    time::{Duration, SystemTime},
};

use bytes::Bytes;
use parking_lot::Mutex;
use rusqlite::{
    Connection, ErrorCode, OptionalExtension, TransactionBehavior, config::DbConfig, params,
};

use crate::backlog::Backlog;

/// Part of the file's name, so that two versions of the program never share a layout.
const FORMAT: u32 = 1;
/// An entry's time of use is rewritten at most this often, to keep reads from writing.
const TOUCH_INTERVAL_MS: i64 = 60_000;

// Bodies have a table of their own, since SQLite rewrites a whole row to change one column.
const SCHEMA: &str = "
    CREATE TABLE IF NOT EXISTS entries (
        id INTEGER PRIMARY KEY, key BLOB NOT NULL UNIQUE, note TEXT NOT NULL,
        size INTEGER NOT NULL, checksum INTEGER NOT NULL, used INTEGER NOT NULL);
    CREATE INDEX IF NOT EXISTS entries_by_use ON entries (used);
    CREATE TABLE IF NOT EXISTS bodies (id INTEGER PRIMARY KEY, body BLOB NOT NULL);
    CREATE TABLE IF NOT EXISTS total (id INTEGER PRIMARY KEY, size INTEGER NOT NULL);
    INSERT OR IGNORE INTO total VALUES (0, 0);
    CREATE TRIGGER IF NOT EXISTS added AFTER INSERT ON entries BEGIN
        UPDATE total SET size = size + new.size;
    END;
    CREATE TRIGGER IF NOT EXISTS removed AFTER DELETE ON entries BEGIN
        UPDATE total SET size = size - old.size;
        DELETE FROM bodies WHERE id = old.id;
    END;";

pub(crate) type Key = [u8; 32];

/// A store of bytes under hashes, which drops the least recently used beyond its size cap.
/// Its methods block.
pub struct Cache {
    file: Option<PathBuf>,
    capacity: u64,
    connection: Mutex<Option<Connection>>,
    backlog: OnceLock<Backlog>,
}

impl Cache {
    pub(crate) fn new(folder: Option<&Path>, capacity: u64) -> Self {
        let file = folder.map(|folder| folder.join(format!("cache-{FORMAT}.sqlite")));
        Self {
            file,
            capacity,
            connection: Mutex::new(None),
            backlog: OnceLock::new(),
        }
    }

    /// The cooked tile stored under the hash of its inputs.
    #[doc(hidden)]
    pub fn get_cooked(&self, hash: &[u8; 32]) -> Option<Bytes> {
        let waiting = self.backlog.get().and_then(|backlog| backlog.get(hash));
        waiting.or_else(|| self.get(hash).map(|(_, body)| body))
    }

    /// Stores a cooked tile under the hash of its inputs.
    fn put_cooked(&self, hash: &[u8; 32], bytes: &[u8]) {
        self.put(hash, "", bytes);
    }

    /// Stores a cooked tile without waiting for the disk. Dropping the cache does wait.
    #[doc(hidden)]
    pub fn put_cooked_later(&self, hash: &[u8; 32], bytes: &Bytes) {
        let Some(file) = &self.file else { return };
        let backlog = self.backlog.get_or_init(|| {
            // A connection of its own, so that reading goes on while it writes.
            let writer = Self::new(file.parent(), self.capacity);
            Backlog::new(move |hash, bytes| writer.put_cooked(hash, bytes))
        });
        if !backlog.offer(*hash, bytes) {
            self.put_cooked(hash, bytes);
        }
    }

    /// The number of bytes held.
    pub fn size(&self) -> u64 {
        self.with(|db| total(db)).unwrap_or(0) as u64
    }

    /// Drops everything.
    pub fn clear(&self) {
        self.with(|db| db.execute_batch("DELETE FROM entries; VACUUM"));
    }

    pub(crate) fn get(&self, key: &Key) -> Option<(String, Bytes)> {
        let (note, body, checksum) = self.with(|db| {
            let found: Option<(String, Vec<u8>, u32, i64)> = db
                .prepare_cached("SELECT note, body, checksum, used FROM entries JOIN bodies USING (id) WHERE key = ?")?
                .query_row([key], |row| row.try_into())
                .optional()?;
            let Some((note, body, checksum, used)) = found else { return Ok(None) };
            if now_ms() - used > TOUCH_INTERVAL_MS {
                db.execute("UPDATE entries SET used = ? WHERE key = ?", params![now_ms(), key])?;
            }
            Ok(Some((note, body, checksum)))
        })??;
        // SQLite notices damage to its own structure, but not to the bytes of a value.
        (crc32fast::hash(&body) == checksum).then(|| (note, body.into()))
    }

    pub(crate) fn put(&self, key: &Key, note: &str, body: &[u8]) {
        let size = (key.len() + note.len() + body.len()) as i64;
        let capacity = i64::try_from(self.capacity).unwrap_or(i64::MAX);
        if size > capacity {
            return self.remove(key);
        }
        let checksum = crc32fast::hash(body);
        self.with(|db| {
            let db = db.transaction_with_behavior(TransactionBehavior::Immediate)?;
            db.prepare_cached("DELETE FROM entries WHERE key = ?")?
                .execute([key])?;
            let evict =
                "DELETE FROM entries WHERE id = (SELECT id FROM entries ORDER BY used, id LIMIT 1)";
            while total(&db)? > capacity - size && db.prepare_cached(evict)?.execute([])? > 0 {}
            let id = db
                .prepare_cached(
                    "INSERT INTO entries (key, note, size, checksum, used) VALUES (?, ?, ?, ?, ?)",
                )?
                .insert(params![key, note, size, checksum, now_ms()])?;
            db.prepare_cached("INSERT INTO bodies VALUES (?, ?)")?
                .execute(params![id, body])?;
            db.commit()
        });
    }

    pub(crate) fn set_note(&self, key: &Key, note: &str) {
        self.with(|db| {
            db.execute(
                "UPDATE entries SET note = ? WHERE key = ?",
                params![note, key],
            )
        });
    }

    pub(crate) fn remove(&self, key: &Key) {
        self.with(|db| db.execute("DELETE FROM entries WHERE key = ?", [key]));
    }

    /// Runs `work`, and once more on an emptied file if it met damage.
    fn with<T>(&self, work: impl Fn(&mut Connection) -> rusqlite::Result<T>) -> Option<T> {
        let file = self.file.as_deref()?;
        let mut slot = self.connection.lock();
        let attempt = |slot: &mut Option<Connection>| match slot {
            Some(db) => work(db),
            None => work(slot.insert(open(file)?)),
        };
        match attempt(&mut slot) {
            Err(error) if is_damage(&error) => {
                *slot = None;
                empty(file);
                attempt(&mut slot).ok()
            }
            // Switching a new file to WAL does not wait for another process that is doing the same.
            Err(error)
                if slot.is_none() && error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy) =>
            {
                std::thread::sleep(Duration::from_millis(100));
                attempt(&mut slot).ok()
            }
            result => result.ok(),
        }
    }
}

fn open(file: &Path) -> rusqlite::Result<Connection> {
    if let Some(folder) = file.parent() {
        // If this fails, so does opening.
        let _ = fs::create_dir_all(folder);
    }
    let mut db = Connection::open(file)?;
    db.busy_timeout(Duration::from_secs(5))?;
    // Entries are large, and large pages store them with less work.
    db.execute_batch(
        "PRAGMA page_size = 16384; PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL",
    )?;
    let setup = db.transaction_with_behavior(TransactionBehavior::Immediate)?;
    setup.execute_batch(SCHEMA)?;
    setup.pragma_update(None, "user_version", FORMAT)?;
    setup.commit()?;
    Ok(db)
}

fn is_damage(error: &rusqlite::Error) -> bool {
    matches!(
        error.sqlite_error_code(),
        Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase)
    )
}

/// Resets the file through SQLite, which other processes notice; failing that, deletes it.
fn empty(file: &Path) {
    let reset = Connection::open(file).and_then(|db| {
        db.set_db_config(DbConfig::SQLITE_DBCONFIG_RESET_DATABASE, true)?;
        db.execute_batch("VACUUM")
    });
    if reset.is_err() {
        for extension in ["sqlite", "sqlite-wal", "sqlite-shm"] {
            let _ = fs::remove_file(file.with_extension(extension));
        }
    }
}

fn total(db: &Connection) -> rusqlite::Result<i64> {
    db.prepare_cached("SELECT size FROM total")?
        .query_row([], |row| row.get(0))
}

pub(crate) fn now_ms() -> i64 {
    epoch_ms(SystemTime::now())
}

pub(crate) fn epoch_ms(time: SystemTime) -> i64 {
    time.duration_since(SystemTime::UNIX_EPOCH)
        .map_or(0, |since| since.as_millis() as i64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_oldest_entries_go_when_the_cap_is_reached() {
        let folder = tempfile::tempdir().unwrap();
        let cache = Cache::new(Some(folder.path()), 3500);
        (0..5).for_each(|n| cache.put_cooked(&[n; 32], &[n; 1000]));
        let kept: Vec<u8> = (0..5)
            .filter(|n| cache.get_cooked(&[*n; 32]).is_some())
            .collect();
        assert_eq!(kept, [2, 3, 4]);
        assert_eq!(cache.size(), 3 * 1032);
        cache.clear();
        assert_eq!(cache.size(), 0);
    }

    #[test]
    fn what_is_put_later_is_found_at_once_and_by_the_next_process() {
        let folder = tempfile::tempdir().unwrap();
        let open = || Cache::new(Some(folder.path()), 1 << 20);
        let has_all = |cache: &Cache| {
            (0..20).all(|n| {
                cache
                    .get_cooked(&[n; 32])
                    .is_some_and(|body| body == [n][..])
            })
        };
        let first = open();
        (0..20).for_each(|n| first.put_cooked_later(&[n; 32], &vec![n].into()));
        assert!(has_all(&first));
        drop(first);
        assert!(has_all(&open()));
    }

    #[test]
    fn a_damaged_file_is_rebuilt() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("cache-1.sqlite"), [7; 9000]).unwrap();
        let cache = Cache::new(Some(folder.path()), 1 << 20);
        cache.put_cooked(&[1; 32], b"tile");
        assert_eq!(cache.get_cooked(&[1; 32]).unwrap(), &b"tile"[..]);
    }

    #[test]
    fn a_damaged_body_is_a_miss() {
        let folder = tempfile::tempdir().unwrap();
        let cache = Cache::new(Some(folder.path()), 1 << 20);
        cache.put_cooked(&[1; 32], b"tile");
        cache
            .with(|db| db.execute("UPDATE bodies SET body = x'00'", []))
            .unwrap();
        assert_eq!(cache.get_cooked(&[1; 32]), None);
    }

    #[test]
    fn two_connections_write_to_one_file_at_once() {
        let folder = tempfile::tempdir().unwrap();
        let open = || Cache::new(Some(folder.path()), 1 << 20);
        std::thread::scope(|threads| {
            for start in [0, 50] {
                let cache = open();
                threads.spawn(move || {
                    (start..start + 50).for_each(|n| cache.put_cooked(&[n; 32], &[n]))
                });
            }
        });
        let cache = open();
        assert!((0..100).all(|n| {
            cache
                .get_cooked(&[n; 32])
                .is_some_and(|body| body == [n][..])
        }));
    }
}
