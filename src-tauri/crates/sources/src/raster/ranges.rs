//! A file that is read in pieces: on disk, in memory, or on a server by HTTP ranges.

use std::{collections::VecDeque, sync::Arc};

use bytes::Bytes;
use parking_lot::Mutex;
use tegel_fetch::Scope;

use crate::{SourceError, data::Data};

/// What is asked of a server first. A COG's directories, or a PMTiles' root, lie within it.
const HEAD: u64 = 64 << 10;
const KEPT_PAGES: usize = 16;
/// No file is this long, and a seek beyond it would fail rather than find nothing.
const BEYOND: u64 = 1 << 48;

#[derive(Clone)]
pub(crate) enum Ranges {
    Whole(Data),
    Remote(Arc<Remote>),
}

pub(crate) struct Remote {
    scope: Scope,
    head: Bytes,
    /// The latest pages, each with its offset.
    pages: Mutex<VecDeque<(u64, Bytes)>>,
}

fn part(bytes: &Bytes, offset: u64, length: u64) -> Bytes {
    let within = |at: u64| at.min(bytes.len() as u64) as usize;
    bytes.slice(within(offset)..within(offset.saturating_add(length)))
}

impl Ranges {
    /// The root of `scope`. From a server that ignores ranges it is downloaded, once.
    pub async fn remote(scope: &Scope) -> Result<Self, SourceError> {
        let head = scope.fetch_range(scope.root(), 0..HEAD).await?;
        Ok(match (head.status, head.bytes.len() as u64) {
            (_, ..HEAD) => Self::Whole(Data::Memory(head.bytes)),
            (Some(206), _) => Self::Remote(Arc::new(Remote {
                scope: scope.clone(),
                head: head.bytes,
                pages: Mutex::default(),
            })),
            _ => Self::Whole(Data::Memory(scope.fetch(scope.root()).await?.bytes)),
        })
    }

    pub fn is_remote(&self) -> bool {
        matches!(self, Self::Remote(_))
    }

    /// As much of the range as there is.
    pub async fn fetch(&self, offset: u64, length: u64) -> Result<Bytes, SourceError> {
        let Self::Remote(remote) = self else {
            let this = self.clone();
            return super::work(false, move || this.read(offset, length)).await;
        };
        let end = offset.saturating_add(length);
        if end <= HEAD {
            return Ok(part(&remote.head, offset, length));
        }
        let reply = remote
            .scope
            .fetch_range(remote.scope.root(), offset..end)
            .await?;
        Ok(part(&reply.bytes, 0, length))
    }

    /// [`Self::fetch`] for threads that may block.
    pub fn read(&self, offset: u64, length: u64) -> Result<Bytes, SourceError> {
        match self {
            _ if offset >= BEYOND => Ok(Bytes::new()),
            Self::Whole(Data::Memory(bytes)) => Ok(part(bytes, offset, length)),
            Self::Whole(data) => Ok(data.read(offset, length as usize)?.into()),
            Self::Remote(_) => pollster::block_on(self.fetch(offset, length)),
        }
    }

    /// The same, but a server is asked for whole pages, since neighbouring ranges will follow.
    pub fn read_paged(&self, offset: u64, length: u64, page: u64) -> Result<Bytes, SourceError> {
        let (Self::Remote(remote), true) = (self, length <= page && offset < BEYOND) else {
            return self.read(offset, length);
        };
        let mut bytes = Vec::new();
        // Locked throughout, so that threads which want the same page ask for it once.
        let mut pages = remote.pages.lock();
        for start in (offset / page * page..offset + length).step_by(page as usize) {
            let is_it = |(known, held): &&(u64, Bytes)| {
                *known == start && held.len() as u64 >= page.min(offset + length - start)
            };
            let held = match pages.iter().find(is_it) {
                Some((_, held)) => held.clone(),
                None => {
                    let held = self.read(start, page)?;
                    pages.truncate(KEPT_PAGES - 1);
                    pages.push_front((start, held.clone()));
                    held
                }
            };
            bytes.extend_from_slice(&part(
                &held,
                offset.saturating_sub(start),
                length - bytes.len() as u64,
            ));
        }
        Ok(bytes.into())
    }

    /// Bytes that change whenever the file does. A server's file is known by its start.
    pub fn stamp(&self) -> Result<Vec<u8>, SourceError> {
        Ok(match self {
            Self::Whole(Data::Memory(bytes)) => blake3::hash(bytes).as_bytes().to_vec(),
            Self::Whole(data) => [
                crate::imports::stamp(data)?.as_bytes(),
                &self.read(0, HEAD)?,
            ]
            .concat(),
            Self::Remote(remote) => {
                let address = tegel_fetch::without_secrets(remote.scope.root());
                [address.as_str().as_bytes(), &remote.head].concat()
            }
        })
    }
}
