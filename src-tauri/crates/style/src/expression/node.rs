//! An expression's syntax tree, and its evaluation.

use std::sync::Arc;

use tegel_content::Property;

use super::functions::Function;
use super::operators::{Operator, componentwise};
use super::{Scope, Type, Value};
use crate::Field;
use crate::cursor::depth_above;
use crate::error::StyleError;

#[derive(Debug)]
pub(crate) struct Node {
    kind: Kind,
    operands: Vec<Node>,
    column: usize,
    depth: usize,
}

#[derive(Debug)]
pub(super) enum Kind {
    Constant(Value<'static>),
    /// The property in this slot of the scope.
    Field(usize),
    /// `${COLOR}` without such a property: white, since a style's colour multiplies the feature's own.
    OwnColor(usize),
    Define(Arc<Node>),
    Not,
    /// Unary plus or minus, as a factor.
    Sign(f64),
    Binary(Operator),
    All,
    Any,
    Choice,
    Member,
    Array,
    Template,
    Call(&'static Function),
    /// The class functions of batch table hierarchies.
    IsClass {
        exact: bool,
    },
    ClassName,
}

/// A failed evaluation. It is cheap to make, because a million features may lack one property.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fault {
    column: u32,
    requirement: &'static str,
    found: [Option<Type>; 4],
}

type Outcome<T> = Result<T, Fault>;

impl Fault {
    pub(crate) fn describe(self) -> StyleError {
        let found: Vec<String> = self
            .found
            .iter()
            .flatten()
            .map(|kind| format!("{kind:?}").to_lowercase())
            .collect();
        let message = match self.requirement.split_once('(') {
            Some((name, _)) if !name.contains(' ') => format!(
                "these arguments ({}) do not suit {}",
                found.join(", "),
                self.requirement
            ),
            _ => format!("{}; found {}", self.requirement, found.join(" and ")),
        };
        StyleError::at(self.column as usize, message)
    }
}

impl Node {
    /// Checks the types that are known already, and folds constants.
    pub(super) fn new(kind: Kind, operands: Vec<Node>, column: usize) -> Result<Self, StyleError> {
        let depth = depth_above(operands.iter().map(|operand| operand.depth), column)?;
        let node = Self {
            kind,
            operands,
            column,
            depth,
        };
        let (wanted, operands) = match node.kind {
            Kind::Constant(_)
            | Kind::Field(_)
            | Kind::OwnColor(_)
            | Kind::Define(_)
            | Kind::IsClass { .. }
            | Kind::ClassName => return Ok(node),
            Kind::Not | Kind::Choice => (Type::Boolean, &node.operands[..1]),
            Kind::All | Kind::Any => (Type::Boolean, &node.operands[..]),
            Kind::Binary(operator) if operator.is_ordering() => (Type::Number, &node.operands[..]),
            _ => (Type::Undefined, &[][..]),
        };
        operands
            .iter()
            .try_for_each(|operand| operand.expect(wanted))?;
        if node
            .operands
            .iter()
            .any(|operand| operand.constant().is_none())
        {
            return Ok(node);
        }
        let folded = node
            .evaluate(&Scope::default())
            .map_err(Fault::describe)?
            .detached();
        Ok(folded.map_or(node, |value| Self {
            kind: Kind::Constant(value),
            operands: Vec::new(),
            column,
            depth: 1,
        }))
    }

    #[inline]
    pub(crate) fn constant(&self) -> Option<&Value<'static>> {
        match &self.kind {
            Kind::Constant(value) => Some(value),
            Kind::Define(define) => define.constant(),
            _ => None,
        }
    }

    /// Refuses an expression that cannot be of the wanted type, whatever the feature.
    pub(crate) fn expect(&self, wanted: Type) -> Result<(), StyleError> {
        let known = match &self.kind {
            Kind::Choice => {
                return self.operands[1..]
                    .iter()
                    .try_for_each(|branch| branch.expect(wanted));
            }
            Kind::Binary(operator) if operator.is_arithmetic() && wanted == Type::Boolean => {
                Some(Type::Number)
            }
            Kind::Binary(operator) if operator.is_arithmetic() => None,
            Kind::Binary(_) | Kind::Not | Kind::All | Kind::Any | Kind::IsClass { .. } => {
                Some(Type::Boolean)
            }
            Kind::Template => Some(Type::String),
            Kind::Array => Some(Type::Array),
            _ => self
                .constant()
                .map(Value::kind)
                .filter(|kind| *kind != Type::Undefined),
        };
        match known {
            Some(found) if found != wanted => Err(Fault {
                found: [Some(found), None, None, None],
                ..self.fault(wanted.requirement(), &[])
            }
            .describe()),
            _ => Ok(()),
        }
    }

    #[cold]
    pub(crate) fn fault(&self, requirement: &'static str, found: &[&Value]) -> Fault {
        Fault {
            column: self.column as u32,
            requirement,
            found: std::array::from_fn(|i| found.get(i).map(|value| value.kind())),
        }
    }

    /// Its value if that is a number or text at hand: the common case, without a full [`Value`].
    #[inline]
    fn simple<'a>(&'a self, scope: &Scope<'a>) -> Option<Property<'a>> {
        match &self.kind {
            Kind::Field(slot) => Some(scope.fields[*slot].get(scope.row)),
            Kind::Constant(Value::Number(number)) => Some(Property::Float(*number)),
            Kind::Constant(Value::Text(text)) => Some(Property::Text(text)),
            _ => None,
        }
    }

    /// Evaluates it as a condition.
    pub(crate) fn test<'a>(&'a self, scope: &Scope<'a>) -> Outcome<bool> {
        match (&self.kind, &self.operands[..]) {
            (Kind::Constant(Value::Bool(flag)), _) => return Ok(*flag),
            (Kind::Not, [operand]) => return operand.test(scope).map(|flag| !flag),
            (Kind::All | Kind::Any, operands) => {
                let decisive = matches!(self.kind, Kind::Any);
                for operand in operands {
                    if operand.test(scope)? == decisive {
                        return Ok(decisive);
                    }
                }
                return Ok(!decisive);
            }
            (Kind::Binary(operator), [left, right]) => {
                let simple = left.simple(scope).zip(right.simple(scope));
                if let Some(result) =
                    simple.and_then(|(left, right)| operator.compare_properties(left, right))
                {
                    return Ok(result);
                }
            }
            _ => {}
        }
        match self.evaluate(scope)? {
            Value::Bool(flag) => Ok(flag),
            other => Err(self.fault(Type::Boolean.requirement(), &[&other])),
        }
    }

    pub(crate) fn evaluate<'a>(&'a self, scope: &Scope<'a>) -> Outcome<Value<'a>> {
        let operand = |index: usize| self.operands[index].evaluate(scope);
        let all = || self.operands.iter().map(|operand| operand.evaluate(scope));
        Ok(match &self.kind {
            Kind::Constant(value) => value.borrowed(),
            Kind::Field(slot) | Kind::OwnColor(slot) => match scope.fields[*slot] {
                Field::Absent if matches!(self.kind, Kind::OwnColor(_)) => {
                    Value::Vector([1.0; 4], 4)
                }
                Field::Absent => Value::Undefined,
                field => field.get(scope.row).into(),
            },
            Kind::Define(define) => define.evaluate(scope).map_err(|fault| Fault {
                column: self.column as u32,
                ..fault
            })?,
            Kind::Not | Kind::All | Kind::Any => Value::Bool(self.test(scope)?),
            Kind::Sign(sign) => {
                let value = operand(0)?;
                componentwise([&value], |[x]| sign * x)
                    .ok_or_else(|| self.fault("a sign takes a number or vector", &[&value]))?
            }
            Kind::Binary(operator) => {
                let (left, right) = (operand(0)?, operand(1)?);
                operator
                    .apply(&left, &right)
                    .ok_or_else(|| self.fault(operator.requirement(), &[&left, &right]))?
            }
            Kind::Choice => operand(if self.operands[0].test(scope)? { 1 } else { 2 })?,
            Kind::Member => operand(0)?.member(&operand(1)?),
            Kind::Array => Value::Array(all().collect::<Outcome<_>>()?),
            Kind::Template => {
                let part = |value: Value| {
                    if value.is_missing() {
                        String::new()
                    } else {
                        value.to_string()
                    }
                };
                Value::Text(
                    all()
                        .map(|value| value.map(part))
                        .collect::<Outcome<String>>()?
                        .into(),
                )
            }
            Kind::Call(function) => self.call(function, scope)?,
            Kind::IsClass { exact } => {
                let (name, considered) = (operand(0)?, if *exact { 1 } else { usize::MAX });
                Value::Bool(
                    scope
                        .classes()
                        .iter()
                        .take(considered)
                        .any(|class| Some(class.as_str()) == name.text()),
                )
            }
            Kind::ClassName => scope
                .classes()
                .first()
                .map_or(Value::Undefined, |name| Value::Text(name.into())),
        })
    }

    fn call<'a>(&'a self, function: &Function, scope: &Scope<'a>) -> Outcome<Value<'a>> {
        let mut arguments = [const { Value::Undefined }; 4];
        for (argument, operand) in arguments.iter_mut().zip(&self.operands) {
            *argument = operand.evaluate(scope)?;
        }
        let count = self.operands.len();
        (function.call)(&arguments[..count])
            .ok_or_else(|| self.fault(function.signature, &arguments.each_ref()[..count]))
    }
}
