//! An open project: its connection, its transactions, and saving it under a name.

use std::{
    path::{Path, PathBuf},
    time::Duration,
};

use rusqlite::{Connection, OpenFlags, Transaction, TransactionBehavior};
use serde_json::Value;

use crate::{
    Edit, History, Layer, ProjectError,
    edit::LAYER_PREFIX,
    error::Result,
    history::{self, Direction},
    paths,
    schema::{self, MIGRATIONS},
};

/// How long to wait for another process's edit.
const PATIENCE: Duration = Duration::from_secs(30);

/// An open project.
pub struct Project {
    connection: Connection,
    path: Option<PathBuf>,
    /// The gesture under way, and the edit that holds it so far.
    gesture: Option<(String, i64)>,
    seen_version: i64,
}

impl Project {
    /// An empty project that lives in memory until [`Self::save_as`].
    pub fn in_memory() -> Result<Self> {
        Self::from_connection(Connection::open_in_memory()?, None)
    }

    /// Opens a project, and migrates it if it is older. Any other file is left untouched.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        schema::check(path.as_ref())?;
        let path = paths::locate(path.as_ref());
        Self::from_connection(connect(&path)?, Some(path))
    }

    fn from_connection(mut connection: Connection, path: Option<PathBuf>) -> Result<Self> {
        // The default rollback journal stays: with a write-ahead log, the file alone is not the project.
        connection.execute_batch(
            "PRAGMA foreign_keys = ON; PRAGMA trusted_schema = OFF; PRAGMA secure_delete = ON",
        )?;
        schema::migrate(&mut connection, MIGRATIONS)?;
        let mut project = Self {
            connection,
            path,
            gesture: None,
            seen_version: 0,
        };
        project.changed_elsewhere()?;
        Ok(project)
    }

    /// Its file, once it has one.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    fn folder(&self) -> Option<&Path> {
        self.path()?.parent()
    }

    /// Copies the project, history included, to `path`, where it lives from then on. The file
    /// appears whole or not at all, and takes the place of another only with `replace`.
    pub fn save_as(&mut self, path: impl AsRef<Path>, replace: bool) -> Result<()> {
        let path = paths::locate(path.as_ref());
        if self.path() == Some(&path) && path.exists() {
            return Ok(());
        }
        let folder = path.parent().unwrap_or(&path);
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        // A folder, so that a journal that SQLite leaves after a failure goes with the draft.
        let staging = tempfile::TempDir::with_prefix_in(".tegel-staging-", folder)
            .map_err(ProjectError::io(folder))?;
        let draft = builder
            .tempfile_in(&staging)
            .map_err(ProjectError::io(folder))?;
        self.connection.execute(
            "VACUUM INTO CAST(? AS TEXT)",
            [draft.path().as_os_str().as_encoded_bytes()],
        )?;
        rebase_sources(&mut connect(draft.path())?, self.folder(), folder)?;
        draft
            .as_file()
            .sync_all()
            .map_err(ProjectError::io(&path))?;

        if replace && schema::is_project(&path) {
            // Reading rolls back a journal left by a crash, which would otherwise meet the new file.
            let _ = Self::open(&path);
        }
        let saved = if replace {
            draft.persist(&path)
        } else {
            draft.persist_noclobber(&path)
        };
        saved
            .map(drop)
            .map_err(|failure| match failure.error.kind() {
                std::io::ErrorKind::AlreadyExists => ProjectError::Exists(path.clone()),
                _ => ProjectError::io(&path)(failure.error),
            })?;
        flush_names(folder);
        *self = Self::open(path)?;
        Ok(())
    }

    /// The layers in order.
    pub fn layers(&self) -> Result<Vec<Layer>> {
        let snapshot = self.connection.unchecked_transaction()?;
        Edit::new(&snapshot, self.folder()).layers()
    }

    /// The document under `key`.
    pub fn document(&self, key: &str) -> Result<Option<Value>> {
        Edit::new(&self.connection, self.folder()).document(key)
    }

    /// What can be undone and redone.
    pub fn history(&self) -> Result<History> {
        history::read(&*self.connection.unchecked_transaction()?)
    }

    /// Makes one undoable edit, which is on disk when this returns. If `change` fails, nothing
    /// has changed; if it changes nothing, nothing is recorded.
    pub fn edit<T>(
        &mut self,
        label: &str,
        change: impl FnOnce(&mut Edit<'_>) -> Result<T>,
    ) -> Result<T> {
        self.end_gesture();
        Ok(self.record(label, None, change)?.0)
    }

    /// [`Self::edit`] for the steps of a drag: consecutive edits of one `gesture` undo as one.
    pub fn edit_coalescing<T>(
        &mut self,
        label: &str,
        gesture: &str,
        change: impl FnOnce(&mut Edit<'_>) -> Result<T>,
    ) -> Result<T> {
        let join = self
            .gesture
            .as_ref()
            .filter(|(current, _)| current == gesture)
            .map(|(_, edit)| *edit);
        let (value, edit) = self.record(label, join, change)?;
        self.gesture = edit.or(join).map(|edit| (gesture.into(), edit));
        Ok(value)
    }

    /// Lets the next edit be undone on its own, even if it is of the same gesture.
    pub fn end_gesture(&mut self) {
        self.gesture = None;
    }

    fn record<T>(
        &self,
        label: &str,
        join: Option<i64>,
        change: impl FnOnce(&mut Edit<'_>) -> Result<T>,
    ) -> Result<(T, Option<i64>)> {
        self.write(|connection| {
            let mut edit = Edit::new(connection, self.folder());
            let value = change(&mut edit)?;
            let changes = edit.into_changes();
            let id =
                (!changes.is_empty()).then(|| history::record(connection, label, &changes, join));
            Ok((value, id.transpose()?))
        })
    }

    /// Stores a document outside the history, as for the camera.
    pub fn remember(&mut self, key: &str, value: Value) -> Result<()> {
        self.write(|connection| Edit::new(connection, None).set_document(key, value))
    }

    /// Undoes the latest edit, whichever process made it, and returns its label.
    pub fn undo(&mut self) -> Result<Option<String>> {
        self.end_gesture();
        self.write(|connection| history::step(connection, Direction::Undo))
    }

    /// Redoes the edit that was undone last, and returns its label.
    pub fn redo(&mut self) -> Result<Option<String>> {
        self.end_gesture();
        self.write(|connection| history::step(connection, Direction::Redo))
    }

    /// Whether another process has written to the file since this was last asked.
    pub fn changed_elsewhere(&mut self) -> Result<bool> {
        let version = self
            .connection
            .pragma_query_value(None, "data_version", |row| row.get(0))?;
        Ok(std::mem::replace(&mut self.seen_version, version) != version)
    }

    /// Takes the write lock before reading, so that no edit builds on a stale state.
    fn write<T>(&self, work: impl FnOnce(&Connection) -> Result<T>) -> Result<T> {
        let transaction =
            Transaction::new_unchecked(&self.connection, TransactionBehavior::Immediate)?;
        // A newer Tegel may have migrated the file meanwhile.
        schema::version(&transaction, MIGRATIONS)?;
        let value = work(&transaction)?;
        transaction.commit()?;
        if let Some(folder) = self.folder() {
            flush_names(folder);
        }
        Ok(value)
    }
}

/// An edit is committed by deleting its journal, and a save by a rename. Either outlasts a power cut
/// only once the folder is on disk. It has happened by now, so a failure here is no refusal.
fn flush_names(folder: &Path) {
    let _ = std::fs::File::open(folder).and_then(|folder| folder.sync_all());
}

fn connect(path: &Path) -> Result<Connection> {
    let connection = Connection::open_with_flags(
        path,
        OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX,
    )?;
    connection.busy_timeout(PATIENCE)?;
    Ok(connection)
}

/// Rewrites every layer's source, in the history too, for a project that moves to `to`.
fn rebase_sources(connection: &mut Connection, from: Option<&Path>, to: &Path) -> Result<()> {
    let transaction = connection.transaction()?;
    for (table, column) in [("item", "json"), ("change", "before"), ("change", "after")] {
        let select = format!(
            "SELECT DISTINCT {column} FROM {table} WHERE key GLOB '{LAYER_PREFIX}*' AND {column} NOTNULL"
        );
        let layers: Vec<String> = transaction
            .prepare(&select)?
            .query_map([], |row| row.get(0))?
            .collect::<Result<_, _>>()?;
        // One statement for all, since one layer's new text may be another's old.
        let mut moved = serde_json::Map::new();
        for json in layers {
            let layer: Layer = paths::converted(serde_json::from_str(&json)?, &|path| {
                paths::to_stored(&paths::from_stored(path, from), Some(to))
            });
            moved.insert(json, serde_json::to_string(&layer)?.into());
        }
        let update = format!(
            "UPDATE {table} SET {column} = moved.value FROM (SELECT key AS old, value FROM json_each(?)) AS moved
             WHERE moved.old = {column} AND key GLOB '{LAYER_PREFIX}*'"
        );
        transaction.execute(&update, [Value::Object(moved).to_string()])?;
    }
    Ok(transaction.commit()?)
}
