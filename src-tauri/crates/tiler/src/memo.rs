//! Remembers what was worked out for recent places: a model's corner is on several faces, and a
//! roof's is mostly right above a floor's.

/// The slots are as many as this many bits can number.
const BITS: u32 = 8;

/// Each place has one slot, which the next place that maps there takes over.
#[derive(Default)]
pub(crate) struct Memo<T>(Vec<Option<([u64; 2], T)>>);

impl<T: Copy> Memo<T> {
    #[inline]
    pub fn get<E>(&mut self, place: [f64; 2], work: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
        if self.0.is_empty() {
            self.0.resize(1 << BITS, None);
        }
        let key = place.map(f64::to_bits);
        let hash = (key[0] ^ key[1].rotate_left(29)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        match &mut self.0[(hash >> (64 - BITS)) as usize] {
            Some((known, value)) if *known == key => Ok(*value),
            slot => Ok(slot.insert((key, work()?)).1),
        }
    }
}
