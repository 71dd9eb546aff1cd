//! Reads the nesting of a tileset JSON, with an explicit stack.

use super::ParseError;
use super::members::{Fault, tile_from_members, tileset_from_members};
use super::scanner::{Scanner, Syntax};
use crate::{JsonObject, Tile, Tileset, tile_path, unmarked_utf8};

/// A tile whose closing brace has not been reached.
#[derive(Default)]
struct OpenTile {
    start: usize,
    members: JsonObject,
    children: Vec<Tile>,
    in_children: bool,
}

struct Reader<'a> {
    scanner: Scanner<'a>,
    open: Vec<OpenTile>,
    /// The member at fault within the innermost open tile.
    member: String,
}

impl Tileset {
    /// Reads a tileset JSON of any version up to 1.1 into the 1.1 model.
    ///
    /// It accepts a byte order mark, UTF-16, `content.url`, a lower-case `refine`,
    /// a tile without an error, and the 1.0 extensions that 1.1 took in.
    pub fn parse(bytes: &[u8]) -> Result<Self, ParseError> {
        let text = unmarked_utf8(bytes);
        let mut reader = Reader {
            scanner: Scanner::new(&text),
            open: Vec::new(),
            member: String::new(),
        };
        reader.tileset().map_err(|Syntax { message, offset }| {
            let mut path = match reader.open.split_last() {
                Some((_, ancestors)) => tile_path(ancestors.iter().map(|tile| tile.children.len())),
                None => String::new(),
            };
            if !reader.member.is_empty() {
                path = format!("{path}/{}", reader.member);
            }
            let (line, column) = reader.scanner.line_and_column(offset);
            ParseError {
                message,
                path,
                line,
                column,
            }
        })
    }
}

impl Reader<'_> {
    fn tileset(&mut self) -> Result<Tileset, Syntax> {
        self.scanner.expect(b'{')?;
        let (mut members, mut root) = (JsonObject::new(), None);
        while let Some(key) = self.scanner.next_key()? {
            if key == "root" {
                root = Some(self.root()?);
            } else {
                members.insert(key, self.scanner.value()?);
            }
        }
        if self.scanner.peek().is_some() {
            return Err(self.scanner.fault("the end of the file"));
        }
        let root = root.ok_or_else(|| Syntax {
            message: "this JSON is not a tileset: it has no `root` tile".into(),
            offset: 0,
        })?;
        tileset_from_members(members, root).map_err(|fault| self.locate(fault, 0))
    }

    fn root(&mut self) -> Result<Tile, Syntax> {
        self.open_tile()?;
        while let Some(top) = self.open.last_mut() {
            if top.in_children {
                if self.scanner.next_item(b']')? {
                    self.open_tile()?;
                } else {
                    top.in_children = false;
                }
            } else if let Some(key) = self.scanner.next_key()? {
                if key == "children" && self.scanner.peek() == Some(b'[') {
                    self.scanner.expect(b'[')?;
                    top.in_children = true;
                } else {
                    top.members.insert(key, self.scanner.value()?);
                }
            } else {
                let OpenTile {
                    start,
                    members,
                    mut children,
                    ..
                } = std::mem::take(top);
                let mut tile =
                    tile_from_members(members).map_err(|fault| self.locate(fault, start))?;
                children.shrink_to_fit();
                tile.children = children.into();
                self.open.pop();
                match self.open.last_mut() {
                    Some(parent) => parent.children.push(tile),
                    None => return Ok(tile),
                }
            }
        }
        Err(self.scanner.fault("a tile"))
    }

    fn open_tile(&mut self) -> Result<(), Syntax> {
        self.scanner.peek();
        self.open.push(OpenTile {
            start: self.scanner.offset,
            ..OpenTile::default()
        });
        self.scanner.expect(b'{')
    }

    fn locate(&mut self, fault: Fault, offset: usize) -> Syntax {
        self.member = fault.member;
        Syntax {
            message: fault.message,
            offset,
        }
    }
}
