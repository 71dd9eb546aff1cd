//! A layer's filter and style as the viewport applies them, and as they are baked into tiles.

use std::path::Path;

use serde_json::json;
use tegel_sources::{Baking, Hook};
use tegel_style::{Appearance, Chain, Draft, Faults, Filter, Middleware, Rows, Rule, Styler};

use crate::api::LayerSettings;
use crate::batch::read_text;
use crate::opening::Opened;
use crate::{Problem, Result};

/// What a source is opened for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    /// The style is applied as tiles are drawn, so that changing it cooks nothing.
    Preview,
    /// The style goes into the tiles, if the layer says so.
    Export,
}

/// Reads and checks a chain or a 3D Tiles style.
pub fn read_style(path: &Path) -> Result<Chain> {
    parse_style(&read_text(path)?).map_err(|problem| problem.at(path.display()))
}

pub(crate) fn parse_style(text: &str) -> Result<Chain> {
    let chain = Chain::from_json(text)?;
    chain.compile()?;
    Ok(chain)
}

/// The style as the JSON of a 3D Tiles style, or else of a chain.
pub(crate) fn style_json(style: &Chain, standard: bool) -> Result<Vec<u8>> {
    let document = if standard {
        let refused = |error| Problem::from(error).help("bake the style into the export instead");
        json!(style.to_tile_style().map_err(refused)?)
    } else {
        json!(style)
    };
    Ok(format!("{document:#}\n").into_bytes())
}

/// `None` for empty text, which lets every feature through.
pub(crate) fn parse_filter(text: &str) -> Result<Option<Filter>> {
    if text.trim().is_empty() {
        return Ok(None);
    }
    Filter::parse(text).map(Some).map_err(|error| {
        Problem::from(error)
            .at(text)
            .help("a filter is CQL2 text, such as: height > 20 AND use = 'school'")
    })
}

/// Whether Tegel tiles the source from features, which a filter can then leave out.
pub(crate) fn is_made_of_features(opened: &Opened) -> bool {
    (opened.source.tiling()).is_some_and(|tiling| tiling.import().is_some())
}

/// Whether Tegel makes the tiles, and so can leave things out of them and colour them.
fn is_cooked(opened: &Opened) -> bool {
    opened.source.tiling().is_some() || opened.has_live_features()
}

/// Hides what a layer's filter leaves out, where it could not be left out of the tiles.
struct Sieve(Filter);

impl Middleware for Sieve {
    fn apply(&self, rows: Rows, drafts: &mut [Draft], _: &mut Faults) {
        let matches = self.0.matcher(rows);
        for (row, draft) in drafts.iter_mut().enumerate() {
            draft.visible &= matches(row);
        }
    }
}

/// What the viewport runs on the layer's tiles; `None` where that would change nothing.
pub(crate) fn styler(settings: &LayerSettings, opened: Option<&Opened>) -> Result<Option<Styler>> {
    let mut styler = settings.style.compile()?;
    if let Some(filter) = parse_filter(&settings.filter)?
        && opened.is_some_and(|opened| !is_cooked(opened))
    {
        if filter.is_spatial() {
            return Err(
                Problem::new("ready-made tiles cannot be drawn by a spatial filter")
                    .at(&settings.filter)
                    .help("filter by properties; spatial predicates work in queries"),
            );
        }
        styler = styler.then(Sieve(filter));
    }
    Ok(Some(styler).filter(|styler| !styler.is_empty()))
}

pub(crate) fn is_drawn(look: Appearance) -> bool {
    look.visible && look.color[3] > 0
}

/// What goes into a layer's tiles.
pub(crate) fn baking(settings: &LayerSettings, purpose: Purpose) -> Result<Baking> {
    let filter = parse_filter(&settings.filter)?;
    let style = Some(settings.style.compile()?)
        .filter(|styler| purpose == Purpose::Export && settings.bake && !styler.is_empty());
    let style_key = json!(style.as_ref().map(|_| &settings.style));
    let colour = style.clone().map(|styler| {
        let own = Appearance::default().color;
        Hook::new(style_key.to_string(), move |feature| {
            Some(styler.appearance(feature).color).filter(|colour| *colour != own)
        })
    });
    let filter = (filter.is_some() || style.is_some()).then(|| {
        let key = json!([settings.filter, style_key]).to_string();
        Hook::placed(key, move |feature, bounds| {
            let passes = |filter: &Filter| match bounds {
                Some(bounds) => filter.matches_at(feature, bounds),
                None => filter.matches(feature),
            };
            filter.as_ref().is_none_or(passes)
                && (style.as_ref()).is_none_or(|styler| is_drawn(styler.appearance(feature)))
        })
    });
    Ok(Baking {
        filter,
        colour,
        placement: settings.place.map(|place| place.transform()),
    })
}

/// Refuses a filter that an export of this layer would ignore.
pub(crate) fn check_export(settings: &LayerSettings, opened: &Opened) -> Result<()> {
    if is_cooked(opened) || settings.filter.trim().is_empty() {
        return Ok(());
    }
    Err(
        Problem::new("features cannot be taken out of this kind of source")
            .help("export it without the filter, and hide them with a style"),
    )
}

/// Writes as `style.json` what could not be baked into the tiles in `folder`, and returns what the
/// user should know of it.
pub(crate) fn export_unbaked(
    settings: &LayerSettings,
    opened: &Opened,
    folder: &Path,
) -> Result<Option<String>> {
    let steps = settings.style.steps.iter();
    let rules: Vec<_> = steps
        .filter(|step| step.enabled)
        .map(|step| &step.rule)
        .collect();
    let sizes_points = rules.iter().any(|rule| match rule {
        Rule::Expression { style } => style.point_size.is_some(),
        rule => matches!(rule, Rule::PointSize { .. }),
    });
    if !settings.bake || rules.is_empty() {
        return Ok(None);
    }
    if is_cooked(opened) {
        let warning = "point sizes cannot be baked into tiles: give the viewer a 3D Tiles style";
        return Ok(sizes_points.then(|| warning.into()));
    }
    let outcome = match style_json(&settings.style, true) {
        Ok(bytes) => {
            let path = folder.join("style.json");
            // Never over a file of the tileset itself.
            let file = std::fs::File::create_new(&path);
            file.and_then(|mut file| std::io::Write::write_all(&mut file, &bytes))
                .map_err(|error| Problem::unwritable(&path, &error))?;
            "it is beside them as style.json, for the viewer to apply".to_owned()
        }
        Err(problem) => format!("nor is it a 3D Tiles style ({})", problem.message),
    };
    Ok(Some(format!(
        "the style cannot be baked into this source's tiles; {outcome}"
    )))
}
