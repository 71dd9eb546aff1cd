//! A JSON document under examination: its text, and the way from any value up to its root.

use std::{
    borrow::Cow,
    cell::{OnceCell, RefCell},
    collections::{BTreeSet, HashMap},
};

use serde_json::Value;
use tegel_tileset::unmarked_utf8;

use super::{Finding, Log, node::Node};
use crate::{Code, Fix};

/// A value's parent, the pointer step from there, and whether that is an array's index.
type Link = (*const Value, String, bool);

/// A JSON document, or the part of one that is at `prefix`.
pub(crate) struct Json<'a> {
    root: &'a Value,
    pub(super) prefix: &'a str,
    pub(super) log: &'a Log<'a>,
    parents: OnceCell<HashMap<*const Value, Link>>,
    pub(super) extensions: RefCell<BTreeSet<String>>,
}

impl<'a> Json<'a> {
    pub(crate) fn new(root: &'a Value, prefix: &'a str, log: &'a Log<'a>) -> Self {
        Self {
            root,
            prefix,
            log,
            parents: OnceCell::new(),
            extensions: RefCell::default(),
        }
    }

    pub(crate) fn root(&self) -> Node<'_> {
        Node {
            value: self.root,
            json: self,
        }
    }

    /// The extensions on the objects that have been checked.
    pub(crate) fn extensions(&self) -> BTreeSet<String> {
        self.extensions.take()
    }

    /// Counts those as 3D Tiles extensions, which the tileset must declare.
    pub(crate) fn note_extensions(&self) {
        self.log.extensions.borrow_mut().extend(self.extensions());
    }

    /// The steps from `value` up to the root, each with whether it is an array's index.
    pub(super) fn steps(&self, value: &Value) -> impl Iterator<Item = (&str, bool)> {
        let parents = self.parents.get_or_init(|| {
            let (mut parents, mut pending) = (HashMap::new(), vec![self.root]);
            while let Some(parent) = pending.pop() {
                let members = parent
                    .as_object()
                    .into_iter()
                    .flatten()
                    .map(|(key, child)| (key.replace('~', "~0").replace('/', "~1"), child));
                let items = parent
                    .as_array()
                    .into_iter()
                    .flatten()
                    .enumerate()
                    .map(|(i, child)| (i.to_string(), child));
                for (step, child) in members.chain(items) {
                    parents.insert(
                        child as *const Value,
                        (parent as *const Value, step, parent.is_array()),
                    );
                    pending.push(child);
                }
            }
            parents
        });
        std::iter::successors(parents.get(&(value as *const Value)), |(parent, ..)| {
            parents.get(parent)
        })
        .map(|(_, step, indexed)| (step.as_str(), *indexed))
    }
}

/// Reports a byte order mark or UTF-16, which the standard forbids, and gives the text without.
pub(crate) fn without_mark<'a>(bytes: &'a [u8], pointer: &str, log: &Log) -> Cow<'a, [u8]> {
    let text = unmarked_utf8(bytes);
    let message = match &text {
        Cow::Owned(_) => "the JSON is UTF-16; save it as UTF-8 without a byte order mark",
        rest if rest.len() < bytes.len() => {
            "the JSON begins with a byte order mark; save it as UTF-8 without one"
        }
        _ => return text,
    };
    log.add(Finding::new(Code::IoError, pointer, message).fix(Fix::Spelling));
    text
}

/// Parses a JSON object.
pub(crate) fn parse(bytes: &[u8], pointer: &str, log: &Log) -> Option<Value> {
    let problem = match serde_json::from_slice::<Value>(&without_mark(bytes, pointer, log)) {
        Ok(value) if value.is_object() => return Some(value),
        Ok(_) => "the JSON must be an object".into(),
        Err(error) => format!("this is not valid JSON: {error}"),
    };
    log.report(Code::JsonParseError, pointer, problem);
    None
}
