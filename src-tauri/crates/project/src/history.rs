//! The record of edits, from which they are undone and redone.

use rusqlite::{Connection, OptionalExtension, params};

use crate::{
    edit::{Changes, write_item},
    error::Result,
};

/// Edits older than this many can no longer be undone.
const KEPT_EDITS: u32 = 1000;

/// The labels of what can be undone and redone, each with the next one first.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct History {
    /// Edits that are in effect.
    pub undo: Vec<String>,
    /// Edits that were undone.
    pub redo: Vec<String>,
}

#[derive(Clone, Copy)]
pub(crate) enum Direction {
    Undo,
    Redo,
}

impl Direction {
    /// The ids and labels of the edits that lie this way, nearest first.
    fn edits(self) -> &'static str {
        match self {
            Self::Undo => "SELECT id, label FROM edit WHERE NOT undone ORDER BY id DESC",
            Self::Redo => "SELECT id, label FROM edit WHERE undone ORDER BY id",
        }
    }

    fn next(self, connection: &Connection) -> Result<Option<(i64, String)>> {
        Ok(connection
            .query_row(self.edits(), [], |row| Ok((row.get(0)?, row.get(1)?)))
            .optional()?)
    }
}

pub(crate) fn read(connection: &Connection) -> Result<History> {
    let labels = |direction: Direction| -> rusqlite::Result<Vec<String>> {
        connection
            .prepare(direction.edits())?
            .query_map([], |row| row.get(1))?
            .collect()
    };
    Ok(History {
        undo: labels(Direction::Undo)?,
        redo: labels(Direction::Redo)?,
    })
}

/// Records `changes` and returns their edit's id. They join the edit `join` if it is the latest.
pub(crate) fn record(
    connection: &Connection,
    label: &str,
    changes: &Changes,
    join: Option<i64>,
) -> Result<i64> {
    connection.execute("DELETE FROM edit WHERE undone", [])?;
    let id = match Direction::Undo.next(connection)? {
        Some((latest, _)) if Some(latest) == join => latest,
        _ => connection.query_row(
            "INSERT INTO edit (label) VALUES (?) RETURNING id",
            [label],
            |row| row.get(0),
        )?,
    };
    for (key, [before, after]) in changes {
        connection.execute(
            "INSERT INTO change VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE SET after = excluded.after",
            params![id, key, before, after],
        )?;
    }
    connection.execute(
        "DELETE FROM edit WHERE id <= (SELECT id FROM edit ORDER BY id DESC LIMIT 1 OFFSET ?)",
        [KEPT_EDITS],
    )?;
    Ok(id)
}

/// Undoes or redoes one edit, and returns its label.
pub(crate) fn step(connection: &Connection, direction: Direction) -> Result<Option<String>> {
    let Some((id, label)) = direction.next(connection)? else {
        return Ok(None);
    };
    let undo = matches!(direction, Direction::Undo);
    let mut statement =
        connection.prepare("SELECT key, iif(?, before, after) FROM change WHERE edit = ?")?;
    for item in statement.query_map(params![undo, id], |row| Ok((row.get(0)?, row.get(1)?)))? {
        let (key, json): (String, Option<String>) = item?;
        write_item(connection, &key, json.as_deref())?;
    }
    connection.execute("UPDATE edit SET undone = ? WHERE id = ?", params![undo, id])?;
    Ok(Some(label))
}
