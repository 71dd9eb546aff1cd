//! A layer's features, for `tegel query`.

use std::path::Path;
use std::sync::Arc;

use super::Batch;
use crate::Result;
use crate::api::FeatureQuery;
use crate::export::Part;
use crate::query::{Found, Table};

impl Batch {
    /// The features that pass the layer's filter and area, and that its style shows.
    pub fn query(&self, sort: Option<String>, descending: bool) -> Result<Found> {
        let query = FeatureQuery {
            styled: true,
            sort,
            descending,
            ..FeatureQuery::default()
        };
        self.find(self.only()?, &query)
    }

    pub(super) fn find(
        &self,
        Part {
            input, settings, ..
        }: &Part,
        query: &FeatureQuery,
    ) -> Result<Found> {
        // Tiling nothing is an error, but finding nothing is an answer: so the query does the sifting.
        let query = FeatureQuery {
            filter: settings.filter.clone(),
            area: settings.recipe.bbox,
            ..query.clone()
        };
        let mut settings = settings.clone();
        settings.filter.clear();
        let opener = self.opener.hinting(&query.filter);
        let open = |settings: &_| opener.open(input, settings, false, &self.watch);
        let opened = match open(&settings) {
            Err(problem) if settings.recipe.bbox.take().is_some() => {
                open(&settings).map_err(|_| problem)?
            }
            opened => opened?,
        };
        let table = Table::read(&opened, &settings, &self.watch)
            .map_err(|problem| problem.at(input.stored()))?;
        Arc::new(table).find(&query, &settings)
    }

    /// Writes features to a `.csv` or `.geojson` file.
    pub fn save_features(&self, found: &Found, target: &Path, replace: bool) -> Result<()> {
        found.save(target, self.stage(target, replace)?)
    }
}
