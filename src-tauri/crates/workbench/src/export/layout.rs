//! Where each layer goes in an export, and copying those that Tegel does not tile.

use std::path::{Path, PathBuf};

use tegel_tileset::LayerFrame;
use tegel_validate::RepairOptions;

use super::{Part, join};
use crate::compose::{Composition, needs_writing_out};
use crate::opening::{Opened, Opener};
use crate::{Problem, Result, Watch, styling};

/// The layers of an export, open.
pub(crate) struct Layout {
    pub opened: Vec<Opened>,
    /// Each layer's folder, ending in a slash; empty for a layer that is the whole export.
    pub names: Vec<String>,
}

impl Layout {
    pub fn open(parts: &[Part], opener: &Opener, watch: &Watch) -> Result<Self> {
        let open = |part: &Part| {
            let mut opened =
                (opener.for_export()).open(&part.input, &part.settings, false, watch)?;
            if opened.info.kind == "quantized-mesh" && !part.settings.recipe.terrain {
                // A stream has no files to copy, so it is meshed anew.
                let mut settings = part.settings.clone();
                settings.recipe.terrain = true;
                opened = (opener.for_export()).open(&part.input, &settings, false, watch)?;
            }
            check_placed(part, &opened).map_err(|problem| problem.at(part.input.stored()))?;
            styling::check_export(&part.settings, &opened)
                .map(|()| opened)
                .map_err(|problem| problem.at(part.input.stored()))
        };
        let opened: Vec<_> = parts.iter().map(open).collect::<Result<_>>()?;
        let names = match &opened[..] {
            [only] if matches!(only.frame, LayerFrame::World) => vec![String::new()],
            _ => join::folder_names(parts),
        };
        Ok(Self { opened, names })
    }

    pub fn stands_alone(&self) -> bool {
        self.names == [""]
    }

    /// Whether it is one layer that Tegel tiles, whose plan then counts the tiles.
    pub fn is_one_tiling(&self) -> bool {
        self.stands_alone() && self.opened[0].source.tiling().is_some()
    }

    /// Writes the root that joins the layers, if they need one.
    pub fn write_root(&self, folder: &Path) -> Result<()> {
        if self.stands_alone() {
            return Ok(());
        }
        join::write_root(folder, &self.names, &self.opened)
    }
}

/// Refuses a raster, and a point cloud that nothing places: a survey's coordinates are those of some CRS.
fn check_placed(part: &Part, opened: &Opened) -> Result<()> {
    let info = &opened.info;
    if opened.source.vector_tiles().is_some() && opened.source.tiling().is_none() {
        return Err(Problem::new("vector tiles cannot be written as 3D Tiles")
            .help("export the features that they were cut from; `ogr2ogr out.gpkg FILE` recovers their pieces"));
    }
    if opened.source.raster().is_some() && opened.source.tiling().is_none() {
        return Err(Problem::new("a raster by itself is not 3D Tiles").help(
            "pass --format xyz or pmtiles for map tiles, or --terrain for an elevation model; of a project, choose the other layers with --layer",
        ));
    }
    if info.points.is_none() || info.crs.is_some() || part.settings.place.is_some() {
        return Ok(());
    }
    let said = info
        .warnings
        .first()
        .and_then(|warning| warning.split_once("; "));
    let hint = said
        .map(|(_, hint)| format!("; {hint}"))
        .unwrap_or_default();
    Err(
        Problem::new(format!("this point cloud states no CRS{hint}"))
            .help("name it with --crs, or put the cloud somewhere with --place LON,LAT,H")
            .kind(crate::ProblemKind::NeedsCrs),
    )
}

/// Whether a layer is an existing tileset that any viewer reads as it is.
pub(crate) fn is_plain(part: &Part, opened: &Opened) -> bool {
    opened.source.scope().is_some()
        && part.input.composition().is_none()
        && !needs_writing_out(&opened.tileset)
        && !matches!(opened.frame, LayerFrame::Projected(_))
}

/// Copies an existing or composed tileset with all that it refers to, except on other servers.
pub(crate) fn copy(
    part: &Part,
    opened: &Opened,
    opener: &Opener,
    folder: &Path,
    watch: &Watch,
) -> Result<()> {
    let scope = match opened
        .source
        .scope()
        .filter(|_| !matches!(opened.frame, LayerFrame::Projected(_)))
    {
        Some(_) if needs_writing_out(&opened.tileset) => {
            let input = part
                .input
                .clone()
                .composed(Composition::passing(&opened.tileset));
            opener.scope(&input, &part.settings)?
        }
        Some(scope) => scope.clone(),
        None => {
            return Err(Problem::new(
                "a tileset in a projected coordinate system cannot be written as 3D Tiles",
            )
            .help("leave this layer out of the export"));
        }
    };
    let mut options = RepairOptions::none();
    options.check.follow_remote = false;
    // Someone's volumes are taken at their word. Composed ones were typed, and are held to their contents.
    options.check.deep = part
        .input
        .composition()
        .is_some_and(|composition| !composition.adopted);
    let verdict =
        tegel_validate::repair(&scope, folder, &options, &watch.observer("Copying"))?.remaining;
    if verdict.valid {
        return Ok(());
    }
    let problem = super::broken_rules(&verdict).at(&part.name);
    Err(match part.input.composition() {
        Some(_) => problem.help("the builder wizard shows each at its tile"),
        None => problem,
    })
}

/// Refuses a target that holds a file which the layer refers to.
pub(super) fn spare_contents(opened: &Opened, target: &Path) -> Result<()> {
    let (Some(scope), Ok(replaced)) = (opened.source.scope(), target.canonicalize()) else {
        return Ok(());
    };
    let contents = opened.tileset.root.walk().flat_map(|tile| &tile.contents);
    let urls = contents.filter_map(|content| scope.resolve(&content.uri).ok());
    let mut files = urls
        .filter(|url| url.scheme() == "file")
        .filter_map(|url| url.to_file_path().ok());
    // On Windows, only a canonical path compares with another.
    let is_inside = |file: &PathBuf| {
        file.starts_with(&replaced)
            || file
                .canonicalize()
                .is_ok_and(|real| real.starts_with(&replaced))
    };
    match files.find(is_inside) {
        Some(file) => Err(Problem::new(format!(
            "replacing the output would remove {}",
            file.display()
        ))
        .at(target.display())
        .help("write to a place of its own")),
        None => Ok(()),
    }
}
