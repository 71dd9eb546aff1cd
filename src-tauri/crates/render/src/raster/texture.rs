//! The virtual texture: which raster tiles are on the GPU, where, and which go first.

use std::collections::{BTreeMap, HashSet};

use tegel_raster::TileKey;

use super::buffer::TileBuffer;
use super::{PreparedTile, Storage};
use crate::bindings::FrameBuffer;
use crate::{Gpu, RenderError};

/// The layers that share the index.
pub const MOST_RASTER_LAYERS: usize = 128;
/// The slot that stands for every empty tile, and the first that has texels; see `raster.wgsl`.
const NULL_SLOT: u32 = 1;
const FIRST_SLOT: u32 = 2;
/// Empty tiles take no GPU memory, but only this many that are out of use are remembered.
const MOST_IDLE_EMPTIES: usize = 16_384;

/// A layer's number, below [`MOST_RASTER_LAYERS`], and one of its tiles.
pub type VirtualTile = (u8, TileKey);

/// Holds the tiles of all raster layers: a buffer for each sample type, and one index into them.
pub struct VirtualTexture {
    gpu: Gpu,
    buffers: [TileBuffer; 4],
    tiles: BTreeMap<VirtualTile, Resident>,
    /// Only these are in the index, so that the picture does not depend on what happens to be kept.
    wanted: HashSet<VirtualTile>,
    quota: u64,
    /// Counts the calls of [`Self::want`].
    clock: u64,
    evictions: [u64; MOST_RASTER_LAYERS],
    index: FrameBuffer,
    /// The index as it was last written, and its entries: a power of two.
    written: (wgpu::Buffer, u32),
    is_outdated: bool,
}

struct Resident {
    storage: Storage,
    planes: usize,
    /// One for each plane; none where the tile is empty.
    slots: Vec<u32>,
    wanted_at: u64,
}

/// What one tile buffer holds.
#[derive(Clone, Debug)]
pub struct BufferContents {
    /// Which buffer.
    pub storage: Storage,
    /// For each slot its tile, and whether that is in use.
    pub slots: Vec<Option<(VirtualTile, bool)>>,
}

impl VirtualTexture {
    /// An empty one, which takes no memory for tiles yet and at most `quota` bytes.
    pub fn new(gpu: &Gpu, quota: u64) -> Self {
        let mut index = FrameBuffer::new(gpu, wgpu::BufferUsages::STORAGE);
        Self {
            gpu: gpu.clone(),
            buffers: Storage::ALL.map(TileBuffer::new),
            tiles: BTreeMap::new(),
            wanted: HashSet::new(),
            quota,
            clock: 0,
            evictions: [0; MOST_RASTER_LAYERS],
            written: (index.write(gpu, &[0; 16]).clone(), 1),
            index,
            is_outdated: false,
        }
    }

    /// The bytes that tiles may take: as asked, unless a buffer could not hold that many.
    pub fn quota(&self) -> u64 {
        let most = u64::from(TileBuffer::most_slots(&self.gpu)) * Storage::Byte.slot_bytes();
        self.quota.min(most)
    }

    /// Changes the quota. Tiles over it go at the next [`Self::commit`].
    pub fn set_quota(&mut self, quota: u64) {
        self.quota = quota;
    }

    /// Says which tiles are in use now. Those are drawn, and are never evicted.
    pub fn want(&mut self, tiles: HashSet<VirtualTile>) {
        self.clock += 1;
        for tile in &tiles {
            if let Some(resident) = self.tiles.get_mut(tile) {
                resident.wanted_at = self.clock;
            }
        }
        self.is_outdated |= tiles != self.wanted;
        self.wanted = tiles;
    }

    /// Whether the tile is held, if only as the null tile.
    pub fn contains(&self, tile: VirtualTile) -> bool {
        self.tiles.contains_key(&tile)
    }

    /// Whether the tile is held as the null tile.
    pub fn is_null(&self, tile: VirtualTile) -> bool {
        (self.tiles.get(&tile)).is_some_and(|resident| resident.slots.is_empty())
    }

    /// Adds or replaces a tile, evicting those that have been out of use longest to make room.
    /// Returns whether there was room.
    pub fn insert(&mut self, at: VirtualTile, tile: &PreparedTile) -> Result<bool, RenderError> {
        self.remove(at);
        if usize::from(at.0) >= MOST_RASTER_LAYERS || !self.make_room(tile.bytes()) {
            return Ok(false);
        }
        let (gpu, buffer) = (&self.gpu, &mut self.buffers[tile.storage as usize]);
        let put = |plane: &Vec<u8>| buffer.put(gpu, plane);
        let slots = gpu.guarded(|| Ok(tile.planes.iter().map_while(put).collect()))?;
        let resident = Resident {
            storage: tile.storage,
            planes: tile.count,
            slots,
            wanted_at: self.clock,
        };
        self.tiles.insert(at, resident);
        self.is_outdated = true;
        Ok(true)
    }

    /// Drops one tile, so that its parent shows in its place.
    pub fn remove(&mut self, tile: VirtualTile) {
        if let Some(resident) = self.tiles.remove(&tile) {
            for slot in resident.slots {
                self.buffers[resident.storage as usize].release(slot);
            }
            self.is_outdated |= self.wanted.contains(&tile);
        }
    }

    /// Drops a layer's tiles, so that its number is free for another.
    pub fn forget(&mut self, layer: u8) {
        let own = self.tiles.keys().filter(|tile| tile.0 == layer);
        for tile in own.copied().collect::<Vec<_>>() {
            self.remove(tile);
        }
        if let Some(evictions) = self.evictions.get_mut(usize::from(layer)) {
            *evictions = 0;
        }
    }

    fn make_room(&mut self, bytes: u64) -> bool {
        while self.used_bytes() + bytes > self.quota() {
            let idle = (self.tiles.iter()).filter(|(tile, resident)| {
                !resident.slots.is_empty() && !self.wanted.contains(*tile)
            });
            // Of tiles that went out of use together, the finest are the least likely to return.
            let oldest = idle.min_by_key(|(tile, resident)| (resident.wanted_at, !tile.1.level));
            let Some((&tile, _)) = oldest else {
                return false;
            };
            self.remove(tile);
            self.evictions[usize::from(tile.0)] += 1;
        }
        true
    }

    /// Makes the changes so far show in the next frame. Returns whether there were any.
    pub fn commit(&mut self) -> bool {
        self.make_room(0);
        self.buffers.iter_mut().for_each(TileBuffer::shrink);
        if !std::mem::take(&mut self.is_outdated) {
            return false;
        }
        if self.tiles.len() > MOST_IDLE_EMPTIES + self.wanted.len() {
            let wanted = &self.wanted;
            (self.tiles).retain(|tile, kept| !kept.slots.is_empty() || wanted.contains(tile));
        }
        let table = self.table();
        let buffer = self.index.write(&self.gpu, bytemuck::cast_slice(&table));
        self.written = (buffer.clone(), table.len() as u32);
        // Writes wait in staging memory until a submission, and a frame may never come.
        self.gpu.queue.submit([]);
        true
    }

    /// A hash table from layer, plane, level, column and row to a slot. It is at most a quarter
    /// full, so that the shader seldom looks twice.
    fn table(&self) -> Vec<[u32; 4]> {
        let mut entries = Vec::new();
        for (at @ &(layer, key), resident) in &self.tiles {
            for plane in (0..resident.planes).filter(|_| self.wanted.contains(at)) {
                let slot = (resident.slots.get(plane)).map_or(NULL_SLOT, |slot| slot + FIRST_SLOT);
                entries.push([tag(layer, plane) | key.level, key.x, key.y, slot]);
            }
        }
        let mut table = vec![[0; 4]; (4 * entries.len()).next_power_of_two()];
        let mask = table.len() - 1;
        for entry @ [tag, x, y, _] in entries {
            let mixed = x.wrapping_mul(0x9e37_79b1)
                ^ y.wrapping_mul(0x85eb_ca77)
                ^ tag.wrapping_mul(0xc2b2_ae3d);
            let mut place = (mixed ^ mixed >> 16) as usize & mask;
            while table[place][0] != 0 {
                place = (place + 1) & mask;
            }
            table[place] = entry;
        }
        table
    }

    /// The index, and its entries.
    pub(crate) fn index(&self) -> (&wgpu::Buffer, u32) {
        (&self.written.0, self.written.1)
    }

    pub(crate) fn view(&self, storage: Storage) -> Option<&wgpu::TextureView> {
        self.buffers[storage as usize].view()
    }

    fn bytes(&self, slots: impl Fn(&TileBuffer) -> u32) -> u64 {
        let bytes = |(buffer, storage): (&TileBuffer, Storage)| {
            u64::from(slots(buffer)) * storage.slot_bytes()
        };
        self.buffers.iter().zip(Storage::ALL).map(bytes).sum()
    }

    /// The bytes of the tiles that it holds.
    pub fn used_bytes(&self) -> u64 {
        self.bytes(TileBuffer::taken)
    }

    /// All the GPU memory that it takes: the buffers with their free slots, and the index.
    pub fn allocated_bytes(&self) -> u64 {
        self.bytes(TileBuffer::slots) + self.written.0.size()
    }

    /// How many of a layer's tiles have been evicted.
    pub fn evictions(&self, layer: u8) -> u64 {
        self.evictions.get(usize::from(layer)).map_or(0, |&n| n)
    }

    /// The buffers that hold anything, slot by slot.
    pub fn contents(&self) -> Vec<BufferContents> {
        let mut buffers = Storage::ALL.map(|storage| BufferContents {
            storage,
            slots: vec![None; self.buffers[storage as usize].slots() as usize],
        });
        for (tile, resident) in &self.tiles {
            for &slot in &resident.slots {
                buffers[resident.storage as usize].slots[slot as usize] =
                    Some((*tile, self.wanted.contains(tile)));
            }
        }
        (buffers
            .into_iter()
            .filter(|buffer| !buffer.slots.is_empty()))
        .collect()
    }
}

/// Names a plane of a layer in the index. The low byte is left for the level, and it is never 0.
pub(super) fn tag(layer: u8, plane: usize) -> u32 {
    1 << 24 | u32::from(layer) << 16 | (plane as u32) << 8
}
