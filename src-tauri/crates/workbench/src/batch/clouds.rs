//! Point-cloud files that are named together become one layer.

use crate::export::Part;

/// Folds the files among `parts[loose]` into the first of them, in the order of their names, so that
/// they give the same tiles as their folder does.
pub(super) fn gather(parts: &mut Vec<Part>, loose: &[usize]) {
    let is_cloud = |&index: &usize| {
        parts[index]
            .input
            .path()
            .is_some_and(tegel_sources::is_point_cloud)
    };
    let places: Vec<usize> = loose.iter().copied().filter(is_cloud).collect();
    let mut inputs: Vec<_> = places
        .iter()
        .map(|&index| parts[index].input.clone())
        .collect();
    inputs.sort_by(|a, b| a.stored().cmp(b.stored()));
    inputs.dedup();
    let ([first, rest @ ..], [place, others @ ..]) = (&inputs[..], &places[..]) else {
        return;
    };
    let part = &mut parts[*place];
    part.input = first.clone();
    part.settings.recipe.more_files = rest.iter().map(|input| input.stored().to_owned()).collect();
    if !rest.is_empty() {
        part.name = format!("{} and {} more", first.name(), rest.len());
    }
    for &index in others.iter().rev() {
        parts.remove(index);
    }
}
