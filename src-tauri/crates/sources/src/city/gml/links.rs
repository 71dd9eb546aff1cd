//! Finds the geometry that an object refers to in other top-level objects, such as a shared template.

use std::{
    collections::{HashMap, HashSet},
    sync::{Arc, OnceLock},
};

use memchr::memmem;
use parking_lot::Mutex;

use super::{
    Document,
    element::Element,
    looks::{Looks, target},
};
use crate::SourceError;

/// Parsed members are kept for further references until their text comes to this many bytes.
const KEPT_BYTES: u64 = 8 << 20;

/// A member of the model that another refers into.
pub(super) struct Lender {
    pub element: Element,
    pub looks: Looks,
}

#[derive(Default)]
pub(super) struct Links {
    /// The member with each id that another one refers to. Only a file that needs it has this made.
    owners: OnceLock<Result<HashMap<Vec<u8>, usize>, String>>,
    kept: Mutex<(HashMap<usize, Arc<Lender>>, u64)>,
}

/// The values of the attributes in `text` that have this name, with any prefix.
fn values<'a>(text: &'a [u8], name: &'static str) -> impl Iterator<Item = &'a [u8]> {
    memmem::find_iter(text, name).filter_map(move |at| {
        text[..at]
            .last()
            .filter(|&&before| before == b':' || before <= b' ')?;
        let rest = text[at + name.len()..]
            .trim_ascii_start()
            .strip_prefix(b"=")?;
        let (&quote, rest) = rest.trim_ascii_start().split_first()?;
        Some(&rest[..memchr::memchr(quote, rest)?])
    })
}

impl Document<'_> {
    /// Searches the text twice, so that only the ids that are wanted are held.
    fn find_owners(&self) -> std::io::Result<HashMap<Vec<u8>, usize>> {
        let (mut wanted, mut owners, mut text) = (HashSet::new(), HashMap::new(), Vec::new());
        for span in &self.members {
            (self.data).read_into(span.start, (span.end - span.start) as usize, &mut text)?;
            let own: HashSet<_> = values(&text, "id").collect();
            let ids =
                values(&text, "href").filter_map(|link| link.rsplit(|&byte| byte == b'#').next());
            wanted.extend(ids.filter(|id| !own.contains(id)).map(<[u8]>::to_vec));
        }
        for (number, span) in self.members.iter().enumerate() {
            (self.data).read_into(span.start, (span.end - span.start) as usize, &mut text)?;
            let found = values(&text, "id").filter_map(|id| wanted.take(id));
            owners.extend(found.map(|id| (id, number)));
        }
        Ok(owners)
    }

    fn lender(&self, id: &str) -> Result<Option<Arc<Lender>>, SourceError> {
        let find = || self.find_owners().map_err(|error| error.to_string());
        let owners = self.links.owners.get_or_init(find).as_ref();
        let Some(&number) = owners.map_err(SourceError::new)?.get(id.as_bytes()) else {
            return Ok(None);
        };
        if let Some(lender) = self.links.kept.lock().0.get(&number) {
            return Ok(Some(lender.clone()));
        }
        let span = &self.members[number];
        let (element, mut looks) = (self.member(span)?, Looks::default());
        looks.absorb(&element);
        let lender = Arc::new(Lender { element, looks });
        let (kept, bytes) = &mut *self.links.kept.lock();
        if *bytes > KEPT_BYTES {
            (*kept, *bytes) = Default::default();
        }
        kept.insert(number, lender.clone());
        *bytes += span.end - span.start;
        Ok(Some(lender))
    }

    /// The members that `geometries` of `object` lead into, directly or through each other.
    pub(super) fn lenders<'a>(
        &self,
        object: &'a Element,
        geometries: impl Iterator<Item = &'a Element>,
    ) -> Result<Vec<Arc<Lender>>, SourceError> {
        let links = |element: &Element| -> Vec<String> {
            let links = element.walk().filter_map(|inner| inner.attribute("href"));
            links.map(|link| target(link).into()).collect()
        };
        let (mut lenders, mut seen) = (Vec::<Arc<Lender>>::new(), HashSet::new());
        let mut open: Vec<String> = geometries.flat_map(links).collect();
        if open.is_empty() {
            return Ok(lenders);
        }
        let own: HashMap<_, _> = object.by_id().collect();
        while let Some(id) = open.pop() {
            if !seen.insert(id.clone()) {
                continue;
            }
            let within = |lender: &Arc<Lender>| {
                let found = lender.element.by_id().find(|(own, _)| *own == id);
                found.map(|(_, element)| links(element))
            };
            let known = own.get(&*id).map(|element| links(element));
            if let Some(further) = known.or_else(|| lenders.iter().find_map(within)) {
                open.extend(further);
            } else if let Some(lender) = self.lender(&id)? {
                open.extend(within(&lender).unwrap_or_default());
                lenders.push(lender);
            }
        }
        Ok(lenders)
    }
}
