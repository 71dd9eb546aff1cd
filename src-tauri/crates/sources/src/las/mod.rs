//! Point clouds: LAS, LAZ and COPC files, one or many, read into the tiler's [`CloudImporter`].

mod blocks;
mod copc;
mod file;
mod header;
mod lattice;
mod scan;

use std::{collections::HashSet, path::Path, sync::Arc};

use glam::DMat4;
use tegel_geo::Crs;
use tegel_tiler::{
    Baking, CloudImporter, CloudOrigin, PointCloud, Recipe, Stage, TilerError, Tiling,
};

pub(crate) use self::file::remote_start;
use self::{
    file::CloudFile,
    scan::{Frame, NAMED, Scan},
};
use crate::{
    Info, InputLayer, SourceError,
    data::Data,
    detect::is_other_folder,
    folder::files_under,
    grids::GridFiles,
    imported::{Imported, Job},
    imports::{Imports, Key},
    info::rounded,
};

/// Part of the import's key. Raise the number with any change to what is made of a file.
const READER: &str = "las 1";
/// Positions are stored in steps of 0.12 mm, which reach 262 km, or as much coarser as they must be.
const FINEST_STEP: f64 = 1.0 / 8192.0;
/// A cloud that reaches further than this many metres is damaged.
const FURTHEST: f64 = 1e8;

/// Whether a file that begins with `head` is a point cloud.
pub(crate) fn begins(head: &[u8]) -> bool {
    head.starts_with(header::MAGIC)
}

/// Whether `path` is a file that holds a point cloud.
pub fn is_point_cloud(path: &Path) -> bool {
    path.is_file()
        && Data::File(path.into())
            .read(0, 4)
            .is_ok_and(|head| begins(&head))
}

/// The `.las` and `.laz` files in and under a folder, by name; none if it is a tileset's.
pub(crate) fn files_in(folder: &Path) -> Result<Vec<String>, SourceError> {
    if !is_other_folder(folder) {
        return Ok(Vec::new());
    }
    let mut names: Vec<String> = (files_under(folder)?.iter())
        .map(|path| path.to_string_lossy().into())
        .collect();
    names.retain(|name| {
        [".las", ".laz"]
            .iter()
            .any(|end| name.to_lowercase().ends_with(end))
    });
    names.sort();
    Ok(names)
}

pub(crate) fn import(job: &Job<'_>) -> Result<(Key, Arc<dyn Imported>), SourceError> {
    let first = match job.data {
        Data::File(path) => path.to_string_lossy().into(),
        Data::Memory(_) => job.name.to_owned(),
    };
    let mut files = vec![(first, CloudFile::of(job)?)];
    for name in &job.recipe.more_files {
        files.push((name.clone(), Data::File(name.into()).into()));
    }
    let stamp = |(name, data): &(String, CloudFile)| {
        data.stamp()
            .map_err(|error| SourceError::from(error).within(name))
    };
    let stamps = || files.iter().map(stamp).collect::<Result<Vec<_>, _>>();
    let (before, grids) = (stamps()?, GridFiles::of(job)?);
    let mut content = grids.key.clone();
    for (name, data) in &files {
        content.extend(data.identity(job).map_err(|error| error.within(name))?);
    }
    let reader = format!(
        "{READER} {:?}",
        (PointCloud::FORMAT, job.recipe.bbox, job.recipe.max_points)
    );
    let key = Imports::key(&reader, &content, job.recipe);

    let make = |folder: &Path| {
        let grids = grids.read()?;
        let scans = files.iter().map(|(name, data)| {
            Scan::open(name, data, job.recipe, &grids).map_err(|error| error.within(name))
        });
        let (importer, origin) = read(job, &scans.collect::<Result<Vec<_>, _>>()?, folder)?;
        if stamps()? != before {
            return Err(SourceError::changed_meanwhile());
        }
        Ok(importer.finish(
            CloudOrigin {
                identity: key.into(),
                ..origin
            },
            job.recipe,
            job.progress,
        )?)
    };
    Ok((
        key,
        job.imports
            .get_with(key, job.progress, PointCloud::open, make)?,
    ))
}

fn read(
    job: &Job<'_>,
    scans: &[Scan<'_>],
    folder: &Path,
) -> Result<(CloudImporter, CloudOrigin), SourceError> {
    let unplaced = scans.iter().find(|scan| scan.crs.is_none());
    if let Some(scan) = unplaced
        .filter(|_| job.recipe.bbox.is_some() || scans.iter().any(|scan| scan.crs.is_some()))
    {
        let need = if job.recipe.bbox.is_some() {
            "a bounding box needs one"
        } else {
            "other files of this layer do"
        };
        return Err(SourceError::from(TilerError::UnknownCrs(format!(
            "this point cloud states no CRS, and {need}"
        )))
        .within(scan.name));
    }
    let lead = scans
        .iter()
        .find(|scan| scan.header.count > 0)
        .unwrap_or(&scans[0]);
    let mut frame = Frame {
        to_world: first_frame(lead).map_err(|error| error.within(lead.name))?,
        step: FINEST_STEP,
    };
    loop {
        let mut origin = CloudOrigin {
            kind: lead.header.kind().into(),
            crs: lead.crs_name(),
            frame: frame.to_world,
            step: frame.step,
            ..CloudOrigin::default()
        };
        origin
            .warnings
            .extend(unplaced.map(|_| question(frame.to_world)));
        match fill(job, scans, frame, folder, &mut origin)? {
            Ok(importer) => return Ok((importer, origin)),
            Err(reach) if reach < FURTHEST => {
                // With room to spare, so that a wide cloud is not read many times.
                while frame.step * f64::from(i32::MAX) < 2.0 * reach {
                    frame.step *= 2.0;
                }
            }
            Err(reach) => {
                return Err(header::damaged(format!(
                    "its points are {:.0} km apart",
                    reach / 1000.0
                )));
            }
        }
    }
}

/// A frame among the points of the first block.
fn first_frame(scan: &Scan<'_>) -> Result<DMat4, SourceError> {
    let mut frame = DMat4::IDENTITY;
    let take = |found: Result<DMat4, SourceError>| found.map(|found| frame = found).map(|()| false);
    blocks::read(
        scan.data,
        &scan.header,
        0,
        &HashSet::new(),
        |_, records| scan.frame_at(records),
        take,
    )?;
    Ok(frame)
}

/// Reads every file into an importer; or stops at a point that the frame's steps do not reach, and
/// gives its distance in metres.
fn fill(
    job: &Job<'_>,
    scans: &[Scan<'_>],
    frame: Frame,
    folder: &Path,
    origin: &mut CloudOrigin,
) -> Result<Result<CloudImporter, f64>, SourceError> {
    let total = |each: fn(&Scan<'_>) -> u64| scans.iter().map(each).fold(0, u64::saturating_add);
    job.progress.begin(
        Stage::Reading,
        total(|scan| scan.header.count.saturating_mul(scan.header.length as u64)),
    );
    let mut importer = CloudImporter::new(folder, total(|scan| scan.header.count), job.memory)?;
    let (mut named, mut reach) = (Vec::new(), 0.0);
    for (number, scan) in (0..).zip(scans) {
        let place =
            |first, records: &[u8]| scan.place(number, first, records, frame, job.recipe.bbox);
        let file = Path::new(scan.name)
            .file_name()
            .unwrap_or_default()
            .to_string_lossy();
        let outside = scan
            .chunks_outside(job.recipe.bbox)
            .map_err(|error| error.within(scan.name))?;
        let outcome = blocks::read(
            scan.data,
            &scan.header,
            job.memory / 4,
            &outside,
            place,
            |placed| {
                job.progress.advance(placed.bytes)?;
                origin.skipped += placed.lost.len() as u64;
                named.extend(
                    placed
                        .lost
                        .iter()
                        .take(NAMED - named.len())
                        .map(|point| format!("{file} #{point}")),
                );
                importer.push(&placed.points)?;
                reach = placed.reach;
                Ok(reach < f64::from(i32::MAX))
            },
        );
        outcome.map_err(|error| error.within(scan.name))?;
        if reach >= f64::from(i32::MAX) {
            return Ok(Err(reach * frame.step));
        }
    }
    if origin.skipped > 0 {
        let (count, more) = (
            origin.skipped,
            if origin.skipped > NAMED as u64 {
                ", …"
            } else {
                ""
            },
        );
        origin.warnings.push(format!(
            "{count} points were skipped, as they have no place in the CRS: {}{more}",
            named.join(", ")
        ));
    }
    Ok(Ok(importer))
}

/// What to say of a cloud that states no CRS, and lies around the origin of `frame`.
fn question(frame: DMat4) -> String {
    let at = frame.w_axis;
    let entries = Crs::suggest(at.x, at.y, 3)
        .into_iter()
        .filter(|_| at.x.abs().max(at.y.abs()) > 10_000.0);
    let likely: Vec<_> = entries
        .map(|entry| format!("EPSG:{} ({})", entry.code, entry.name))
        .collect();
    let hint = if likely.is_empty() {
        String::new()
    } else {
        format!("; its coordinates would fit {}", likely.join(", "))
    };
    format!("the point cloud states no CRS, so it is read as metres in a frame of its own{hint}")
}

impl Imported for PointCloud {
    fn info(&self, name: &str, recipe: &Recipe) -> Info {
        let origin = self.origin();
        Info {
            kind: origin.kind.clone(),
            crs: origin.crs.clone(),
            bounds: self.bounds().map(rounded),
            points: Some(self.count() + origin.skipped),
            size: Some(self.size().map(|metres| (metres * 1e3).round() / 1e3)),
            layers: vec![InputLayer { name: name.into() }],
            fields: self.fields(),
            skipped: origin.skipped,
            warnings: origin.warnings.clone(),
            proposed: Some(recipe.clone()),
            ..Info::default()
        }
    }

    fn plan(self: Arc<Self>, recipe: &Recipe, baking: &Baking) -> Result<Tiling, SourceError> {
        Ok(self.tiling(recipe, baking))
    }
}
