//! Gathers items from many threads, in bounded memory and with a result that no order changes.

use std::collections::BTreeMap;

use parking_lot::Mutex;

/// Orders paths as people do, with parents first and `/2` before `/10`; then the rest of an item.
type Rank = (usize, String, String);

/// The first items of a kind, and the number of all of them.
type Group<Item> = (BTreeMap<Rank, Item>, usize);

/// Keeps the first few items of each kind, and counts the others.
pub(crate) struct Tally<Kind, Item> {
    listed: usize,
    groups: Mutex<BTreeMap<Kind, Group<Item>>>,
}

impl<Kind: Ord, Item> Tally<Kind, Item> {
    pub(crate) fn new(listed: usize) -> Self {
        Self {
            listed: listed.max(1),
            groups: Mutex::default(),
        }
    }

    /// Gives whether it is among the first of its kind to arrive.
    pub(crate) fn add(&self, kind: Kind, path: &str, rest: String, item: Item) -> bool {
        let mut groups = self.groups.lock();
        let (first, count) = groups.entry(kind).or_default();
        *count += 1;
        first.insert((path.len(), path.into(), rest), item);
        if first.len() > self.listed {
            first.pop_last();
        }
        *count <= self.listed
    }

    /// The items by kind. The last of a kind is told how many more there were.
    pub(crate) fn finish(self, repeats: impl Fn(&mut Item) -> &mut usize) -> Vec<Item> {
        let mut items = Vec::new();
        for (first, count) in self.groups.into_inner().into_values() {
            let unlisted = count - first.len();
            items.extend(first.into_values());
            if let Some(last) = items.last_mut() {
                *repeats(last) = unlisted;
            }
        }
        items
    }
}
