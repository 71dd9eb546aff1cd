//! Applies a 3D Tiles style: its `show`, `color` and `pointSize`.

use super::{Draft, Faults, Legend, LegendEntry, Middleware};
use crate::color::to_bytes;
use crate::error::Result;
use crate::expression::{Fault, Node, Scope, Symbols, Type, Value};
use crate::{Formula, Properties, Rows, TileStyle};

/// An expression, and the setting that it came from.
struct Source {
    node: Node,
    text: String,
    setting: String,
}

/// The result of the first arm whose condition holds, or that has none.
#[derive(Default)]
struct Arms(Vec<(Option<Source>, Source)>);

#[derive(Default)]
pub(super) struct CompiledStyle {
    symbols: Symbols,
    show: Arms,
    color: Arms,
    size: Arms,
    meta: Vec<(String, Node)>,
}

impl CompiledStyle {
    pub(super) fn new(style: &TileStyle) -> Result<Self> {
        let mut symbols = Symbols::default();
        symbols.define(style.defines.iter().flatten())?;
        let mut arms = |formula: &Option<Formula>, setting, wanted| match formula {
            Some(formula) => Arms::new(formula, setting, wanted, &mut symbols),
            None => Ok(Arms::default()),
        };
        let show = arms(&style.show, "show", Type::Boolean)?;
        let color = arms(&style.color, "color", Type::Vec4)?;
        let size = arms(&style.point_size, "pointSize", Type::Number)?;
        let describe = |(name, text): (&String, &String)| {
            symbols
                .parse(text)
                .map(|node| (name.clone(), node))
                .map_err(|error| error.in_setting(format!("meta/{name}")))
        };
        let meta = style
            .meta
            .iter()
            .flatten()
            .map(describe)
            .collect::<Result<_>>()?;
        Ok(Self {
            symbols,
            show,
            color,
            size,
            meta,
        })
    }

    pub(super) fn point_size(text: &str) -> Result<Self> {
        let mut symbols = Symbols::default();
        let size = Arms::new(
            &Formula::Expression(text.into()),
            "size",
            Type::Number,
            &mut symbols,
        )?;
        Ok(Self {
            symbols,
            size,
            ..Self::default()
        })
    }
}

impl Arms {
    fn new(formula: &Formula, setting: &str, wanted: Type, symbols: &mut Symbols) -> Result<Self> {
        let mut source = |text: &str, setting: String, wanted| {
            let node = symbols
                .parse(text)
                .and_then(|node| node.expect(wanted).map(|()| node));
            Ok(Source {
                node: node.map_err(|error| error.in_setting(&setting))?,
                text: text.into(),
                setting,
            })
        };
        let text = match formula {
            Formula::Expression(text) => text.clone(),
            Formula::Flag(flag) => flag.to_string(),
            Formula::Number(number) => number.to_string(),
            Formula::Conditions { conditions } => {
                let arm = |(index, (condition, result)): (usize, &(String, String))| {
                    let place = |part| format!("{setting}/conditions/{index}/{part}");
                    Ok((
                        Some(source(condition, place(0), Type::Boolean)?),
                        source(result, place(1), wanted)?,
                    ))
                };
                return conditions
                    .iter()
                    .enumerate()
                    .map(arm)
                    .collect::<Result<_>>()
                    .map(Self);
            }
        };
        Ok(Self(vec![(None, source(&text, setting.into(), wanted)?)]))
    }

    /// The chosen result, if there is one. A condition that fails does not hold.
    #[inline]
    fn choose(&self, scope: &Scope, faults: &mut Faults) -> Option<&Source> {
        let mut holds = |condition: &Source| {
            condition
                .report(condition.node.test(scope), faults)
                .unwrap_or(false)
        };
        self.0
            .iter()
            .find(|(condition, _)| condition.as_ref().is_none_or(&mut holds))
            .map(|(_, result)| result)
    }
}

impl Source {
    #[inline]
    fn report<T>(&self, result: std::result::Result<T, Fault>, faults: &mut Faults) -> Option<T> {
        result
            .map_err(|fault| faults.add(|| fault.describe().in_setting(&self.setting)))
            .ok()
    }

    /// Its value as `convert` takes it. An undefined value is no fault, but gives nothing.
    #[inline]
    fn value<T>(
        &self,
        scope: &Scope,
        wanted: Type,
        convert: impl Fn(&Value) -> Option<T>,
        faults: &mut Faults,
    ) -> Option<T> {
        if let Some(constant) = self.node.constant() {
            return convert(constant);
        }
        let value = self
            .report(self.node.evaluate(scope), faults)
            .filter(|value| !value.is_missing())?;
        self.report(
            convert(&value).ok_or_else(|| self.node.fault(wanted.requirement(), &[&value])),
            faults,
        )
    }
}

impl Middleware for CompiledStyle {
    fn apply(&self, rows: Rows, drafts: &mut [Draft], faults: &mut Faults) {
        let mut scope = self.symbols.bind(rows);
        for (row, draft) in drafts.iter_mut().enumerate() {
            scope.row = row;
            if let Some(show) = self.show.choose(&scope, faults) {
                draft.visible &= show.report(show.node.test(&scope), faults).unwrap_or(false);
            }
            if let Some(color) = self.color.choose(&scope, faults) {
                draft.color = color
                    .value(&scope, Type::Vec4, |value| value.color(), faults)
                    .map_or(draft.color, to_bytes);
            }
            if let Some(size) = self.size.choose(&scope, faults) {
                let pixels = size
                    .value(&scope, Type::Number, |value| value.number(), faults)
                    .filter(|pixels| pixels.is_finite());
                draft.size = pixels.map_or(draft.size, |pixels| pixels.clamp(1.0, 256.0) as f32);
            }
        }
    }

    fn legend(&self) -> Option<Legend> {
        let entry = |(condition, result): &(Option<Source>, Source)| {
            let condition = condition.as_ref()?;
            let label = if condition.node.constant().is_some() {
                "Other".into()
            } else {
                readable(&condition.text)
            };
            Some(LegendEntry {
                color: to_bytes(result.node.constant()?.color()?),
                label,
            })
        };
        let entries: Vec<_> = self.color.0.iter().filter_map(entry).collect();
        (!entries.is_empty()).then(|| Legend {
            title: "Style".into(),
            entries,
            ramp: false,
        })
    }

    fn meta(&self, feature: &Properties) -> Properties {
        let scope = self.symbols.bind(Rows::One(feature));
        let value = |node: &Node| {
            node.evaluate(&scope)
                .map(|value| value.to_json())
                .unwrap_or_default()
        };
        self.meta
            .iter()
            .map(|(name, node)| (name.clone(), value(node)))
            .collect()
    }
}

/// A condition without its punctuation.
fn readable(condition: &str) -> String {
    let plain = [
        ("${", ""),
        ("}", ""),
        ("!==", "≠"),
        ("===", "="),
        (">=", "≥"),
        ("<=", "≤"),
        ("&&", "and"),
        ("||", "or"),
    ];
    plain
        .iter()
        .fold(condition.into(), |text: String, (symbol, word)| {
            text.replace(symbol, word)
        })
}
