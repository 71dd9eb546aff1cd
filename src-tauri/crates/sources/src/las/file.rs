//! A point cloud's bytes: all at hand, or a COPC file that stays on its server.

use std::io::{self, BufReader, Read, Seek, SeekFrom};

use tegel_fetch::Scope;

use super::header::MAGIC;
use crate::{
    SourceError,
    data::{Data, Stream},
    imported::Job,
    raster::Ranges,
};

/// A server's file is taken to be this long; what lies beyond its end reads as nothing.
const UNKNOWN_LENGTH: u64 = 1 << 48;
/// No more than this of a file is asked for to tell its kind.
const HEAD: usize = 64 << 10;

#[derive(Clone)]
pub(super) struct CloudFile(Ranges);

fn may_be_copc(scope: &Scope) -> bool {
    let url = scope.root();
    url.scheme().starts_with("http") && url.path().to_lowercase().ends_with(".laz")
}

/// The name of COPC's own record follows the header of LAS 1.4.
fn is_copc(head: &[u8]) -> bool {
    head.starts_with(MAGIC) && head.get(377..382) == Some(b"copc\0")
}

/// The start of a COPC file on a server that answers ranges, or all of a `.laz` on one that does not.
pub(crate) async fn remote_start(scope: &Scope) -> Result<Option<Data>, SourceError> {
    if !may_be_copc(scope) {
        return Ok(None);
    }
    Ok(match Ranges::remote(scope).await? {
        Ranges::Whole(data) => Some(data),
        remote => Some(remote.fetch(0, HEAD as u64).await?)
            .filter(|head| is_copc(head))
            .map(Data::Memory),
    })
}

impl From<Data> for CloudFile {
    fn from(data: Data) -> Self {
        Self(Ranges::Whole(data))
    }
}

impl CloudFile {
    /// The job's input, of which [`remote_start`] may have given only the start.
    pub fn of(job: &Job<'_>) -> Result<Self, SourceError> {
        match job.data {
            Data::Memory(head) if head.len() == HEAD && may_be_copc(job.scope) => {
                pollster::block_on(Ranges::remote(job.scope)).map(Self)
            }
            data => Ok(data.clone().into()),
        }
    }

    /// Stands for its content. A server's file is known by its address and its start.
    pub fn identity(&self, job: &Job<'_>) -> Result<[u8; 32], SourceError> {
        match &self.0 {
            Ranges::Whole(data) => job.imports.content_hash(data, job.progress),
            remote => Ok(blake3::hash(&remote.stamp()?).into()),
        }
    }

    /// See [`crate::imports::stamp`].
    pub fn stamp(&self) -> io::Result<String> {
        match &self.0 {
            Ranges::Whole(data) => crate::imports::stamp(data),
            Ranges::Remote(_) => Ok(String::new()),
        }
    }

    pub fn length(&self) -> io::Result<u64> {
        match &self.0 {
            Ranges::Whole(data) => data.length(),
            Ranges::Remote(_) => Ok(UNKNOWN_LENGTH),
        }
    }

    /// As much of the range as there is.
    pub fn read(&self, offset: u64, length: usize) -> Result<Vec<u8>, SourceError> {
        Ok(self.0.read(offset, length as u64)?.into())
    }

    pub fn stream(&self) -> io::Result<Box<dyn Stream>> {
        match &self.0 {
            Ranges::Whole(data) => data.stream(),
            remote => Ok(Box::new(BufReader::with_capacity(
                HEAD,
                Cursor(remote.clone(), 0),
            ))),
        }
    }
}

struct Cursor(Ranges, u64);

impl Read for Cursor {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let bytes = self.0.read(self.1, buffer.len() as u64);
        let bytes = bytes.map_err(|error| io::Error::other(error.message))?;
        buffer[..bytes.len()].copy_from_slice(&bytes);
        self.1 += bytes.len() as u64;
        Ok(bytes.len())
    }
}

impl Seek for Cursor {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.1 = match to {
            SeekFrom::Start(offset) => offset,
            SeekFrom::Current(by) => self.1.saturating_add_signed(by),
            SeekFrom::End(_) => return Err(io::ErrorKind::Unsupported.into()),
        };
        Ok(self.1)
    }
}
