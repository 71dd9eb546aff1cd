//! The expressions of the 3D Tiles styling language.

mod functions;
mod node;
mod operators;
mod parse;
mod value;

use std::collections::HashMap;
use std::sync::Arc;

pub(crate) use self::functions::FUNCTIONS;
pub(crate) use self::node::{Fault, Node};
pub(crate) use self::value::{Type, Value};
use crate::error::Result;
use crate::rows::Slots;
use crate::{Field, Properties, Rows};

/// One parsed expression.
#[derive(Debug)]
pub struct Expression {
    symbols: Symbols,
    root: Node,
}

impl Expression {
    /// Parses it, and finds the faults that do not depend on any feature.
    pub fn parse(text: &str) -> Result<Self> {
        let mut symbols = Symbols::default();
        Ok(Self {
            root: symbols.parse(text)?,
            symbols,
        })
    }

    /// Its value for a feature. Vectors are arrays; undefined, NaN and infinities are null.
    pub fn evaluate(&self, feature: &Properties) -> Result<serde_json::Value> {
        let scope = self.symbols.bind(Rows::One(feature));
        self.root
            .evaluate(&scope)
            .map(|value| value.to_json())
            .map_err(Fault::describe)
    }

    /// The properties that it reads.
    pub fn fields(&self) -> &[String] {
        &self.symbols.fields.names
    }
}

/// The names that the expressions of one style share.
#[derive(Debug, Default)]
pub(crate) struct Symbols {
    fields: Slots,
    /// Each with the length of its text.
    defines: HashMap<String, (Arc<Node>, usize)>,
    /// The sum of those lengths over all uses so far.
    expanded: usize,
}

impl Symbols {
    /// Defines cannot see each other, so in them a variable is always a property.
    pub(crate) fn define<'a>(
        &mut self,
        defines: impl Iterator<Item = (&'a String, &'a String)>,
    ) -> Result<()> {
        let parse = |(name, text): (&String, &String)| {
            let node = self
                .parse(text)
                .map_err(|error| error.in_setting(format!("defines/{name}")))?;
            Ok((name.clone(), (Arc::new(node), text.len())))
        };
        self.defines = defines.map(parse).collect::<Result<_>>()?;
        Ok(())
    }

    pub(crate) fn parse(&mut self, text: &str) -> Result<Node> {
        parse::parse(text, self)
    }

    pub(crate) fn bind<'a>(&self, rows: Rows<'a>) -> Scope<'a> {
        Scope {
            rows: Some(rows),
            fields: self
                .fields
                .names
                .iter()
                .map(|name| rows.field(name))
                .collect(),
            row: 0,
        }
    }
}

/// The feature that an expression is evaluated for; none while constants are folded.
#[derive(Default)]
pub(crate) struct Scope<'a> {
    rows: Option<Rows<'a>>,
    fields: Vec<Field<'a>>,
    pub(crate) row: usize,
}

impl<'a> Scope<'a> {
    fn classes(&self) -> &'a [String] {
        self.rows.map_or(&[], |rows| rows.classes(self.row))
    }
}
