//! Opens other people's SQLite files, which must neither change nor keep a query running for ever.

use std::{fmt::Display, io::Write, path::Path};

use rusqlite::{
    Connection, ErrorCode, OpenFlags,
    config::DbConfig,
    hooks::{AuthAction, AuthContext, Authorization},
};
use tegel_fetch::Url;
use tempfile::NamedTempFile;

use crate::{SourceError, data::Data};

/// A download's copy on disk, which is the only place where SQLite reads. It must outlive the connection.
pub(crate) type Download = Option<NamedTempFile>;

/// A kind of file that is an SQLite database.
pub(crate) struct Kind {
    pub name: &'static str,
    /// What to do about one that is damaged.
    pub help: &'static str,
}

impl Kind {
    /// Leaves no file beside the user's, unless another program has a write-ahead log there. A
    /// download is copied into `scratch`.
    pub fn open(&self, data: &Data, scratch: &Path) -> Result<(Connection, Download), SourceError> {
        let (path, copy) = match data {
            Data::File(path) => (std::path::absolute(path)?, None),
            Data::Memory(bytes) => {
                let mut copy = NamedTempFile::new_in(scratch)?;
                copy.write_all(bytes)?;
                (copy.path().to_owned(), Some(copy))
            }
        };
        let mut uri = Url::from_file_path(&path)
            .map_err(|()| SourceError::new("this path cannot be made a URL"))?;
        uri.set_query(would_start_a_log(data, &path).then_some("immutable=1"));
        Ok((connect(&uri).map_err(|error| self.failure(error))?, copy))
    }

    /// Why a query of it failed.
    pub fn failure(&self, error: rusqlite::Error) -> SourceError {
        match error.sqlite_error_code() {
            Some(ErrorCode::AuthorizationForStatementDenied) => {
                SourceError::new("this is read through a recursive view, which may never end")
                    .help("save the view as a table")
            }
            _ => self.damage(error),
        }
    }

    pub fn damage(&self, reason: impl Display) -> SourceError {
        SourceError::new(format!("this {} cannot be read: {reason}", self.name)).help(self.help)
    }
}

/// Whether the file is meant to have a write-ahead log, and has none. Even a reader would make one.
fn would_start_a_log(data: &Data, path: &Path) -> bool {
    let mut log = path.as_os_str().to_owned();
    log.push("-wal");
    // The header's version for reading is 2 then.
    data.read(19, 1).is_ok_and(|version| version == [2]) && !Path::new(&log).exists()
}

fn connect(uri: &Url) -> rusqlite::Result<Connection> {
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
    let mut database = Connection::open_with_flags(uri.as_str(), flags)?;
    database.set_db_config(DbConfig::SQLITE_DBCONFIG_TRUSTED_SCHEMA, false)?;
    database.authorizer(Some(|context: AuthContext<'_>| match context.action {
        AuthAction::Recursive => Authorization::Deny,
        _ => Authorization::Allow,
    }))?;
    Ok(database)
}
