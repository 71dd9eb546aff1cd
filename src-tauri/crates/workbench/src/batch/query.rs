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
        let opened = self.opener.open(input, settings, false, &self.watch)?;
        let table = Table::read(&opened, settings, &self.watch)
            .map_err(|problem| problem.at(input.stored()))?;
        Arc::new(table).find(query, settings)
    }

    /// Writes features to a `.csv` or `.geojson` file.
    pub fn save_features(&self, found: &Found, target: &Path, replace: bool) -> Result<()> {
        found.save(target, self.stage(target, replace)?)
    }
}
