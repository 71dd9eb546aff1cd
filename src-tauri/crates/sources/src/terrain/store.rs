//! A meshed terrain on disk: `index.json` has the tree, and `meshes.bin` each tile's mesh.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use tegel_terrain::{Tin, Vertex};
use tegel_tiler::TilerError;
use tegel_tileset::TileCoord;

use super::TerrainInfo;
use super::grow::{Division, Node};

/// Part of every key. Raise it with any change to these files, or to the tiles made from them.
pub(super) const FORMAT: &str = "terrain 1";
const INDEX: &str = "index.json";
const MESHES: &str = "meshes.bin";

/// Where a mesh is in the file: its vertices, then its triangles.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Stored {
    offset: u64,
    pub vertices: u32,
    pub triangles: u32,
    /// Of those bytes.
    pub hash: String,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Index {
    pub division: Division,
    pub roots: Vec<Node>,
    /// West, south, east and north of the model.
    pub bounds: [f64; 4],
    /// The error that a finest tile may have.
    pub tolerance: f64,
    pub terrain: TerrainInfo,
    pub warnings: Vec<String>,
}

/// Collects meshes from any thread.
pub(super) struct Writer(Mutex<File>);

/// A finished import.
pub(super) struct Meshes {
    pub index: Index,
    file: Mutex<File>,
    folder: Box<Path>,
}

fn hash(vertices: &[Vertex], triangles: &[[u32; 3]]) -> String {
    let mut hasher = blake3::Hasher::new();
    hasher
        .update(bytemuck::cast_slice(vertices))
        .update(bytemuck::cast_slice(triangles));
    hasher.finalize().to_hex()[..32].into()
}

impl Writer {
    pub fn create(staging: &Path) -> io::Result<Self> {
        Ok(Self(File::create(staging.join(MESHES))?.into()))
    }

    pub fn put(&self, tin: &Tin) -> io::Result<Stored> {
        let hash = hash(&tin.vertices, &tin.triangles);
        let mut file = self.0.lock();
        let offset = file.stream_position()?;
        file.write_all(bytemuck::cast_slice(&tin.vertices))?;
        file.write_all(bytemuck::cast_slice(&tin.triangles))?;
        Ok(Stored {
            offset,
            vertices: tin.vertices.len() as u32,
            triangles: tin.triangles.len() as u32,
            hash,
        })
    }

    /// Completes the import in `staging`, and gives it the name `folder`.
    pub fn finish(self, index: &Index, staging: &Path, folder: &Path) -> io::Result<Meshes> {
        drop(self);
        fs::write(staging.join(INDEX), serde_json::to_vec(index)?)?;
        // Another process may have finished the same import meanwhile.
        if let Ok(theirs) = Meshes::open(folder) {
            return Ok(theirs);
        }
        let _ = fs::remove_dir_all(folder);
        let renamed = fs::rename(staging, folder);
        Meshes::open(folder).map_err(|error| renamed.err().unwrap_or(error))
    }
}

impl Meshes {
    pub fn open(folder: &Path) -> io::Result<Self> {
        let meshes = Self {
            index: serde_json::from_slice(&fs::read(folder.join(INDEX))?)?,
            file: File::open(folder.join(MESHES))?.into(),
            folder: folder.into(),
        };
        let end = |mesh: &Stored| {
            let vertices = u64::from(mesh.vertices) * size_of::<Vertex>() as u64;
            mesh.offset
                .saturating_add(vertices + u64::from(mesh.triangles) * 12)
        };
        let needed = meshes
            .nodes()
            .filter_map(|node| node.mesh.as_ref())
            .map(end)
            .max();
        if needed > Some(meshes.file.lock().metadata()?.len()) {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        Ok(meshes)
    }

    /// Every tile, parents first.
    pub fn nodes(&self) -> impl Iterator<Item = &Node> {
        self.index.roots.iter().flat_map(Node::walk)
    }

    /// The tiles from a root down to `tile`.
    pub fn descent(&self, tile: TileCoord) -> Option<Vec<&Node>> {
        let (mut nodes, mut among) = (Vec::new(), &self.index.roots);
        for level in 0..=tile.level {
            let node = among
                .iter()
                .find(|node| node.tile == tile.ancestor(tile.level - level))?;
            nodes.push(node);
            among = &node.children;
        }
        Some(nodes)
    }

    pub fn read(&self, mesh: &Stored) -> Result<Tin, TilerError> {
        let mut tin = Tin {
            vertices: bytemuck::zeroed_vec(mesh.vertices as usize),
            triangles: bytemuck::zeroed_vec(mesh.triangles as usize),
        };
        let mut fill = || {
            let mut file = self.file.lock();
            file.seek(SeekFrom::Start(mesh.offset))?;
            file.read_exact(bytemuck::cast_slice_mut(&mut tin.vertices))?;
            file.read_exact(bytemuck::cast_slice_mut(&mut tin.triangles))?;
            drop(file);
            match hash(&tin.vertices, &tin.triangles) == mesh.hash {
                true => Ok(()),
                false => Err(io::Error::other("a terrain's mesh is damaged")),
            }
        };
        fill().map_err(|source| TilerError::Cache {
            path: self.folder.to_path_buf(),
            source,
        })?;
        Ok(tin)
    }
}
