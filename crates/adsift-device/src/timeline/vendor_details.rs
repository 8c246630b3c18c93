//! What scoring needs from the JSON in the observations' `details`.

use std::collections::BTreeMap;

use adsift_core::Result;
use rayon::prelude::*;

use super::interner::Interner;
use super::rows::LogRows;
use crate::model::details::{Details, ListMarks};
use crate::payloads::drn::RecordFacts;
use crate::payloads::neuroid::signal_of;

#[derive(Debug, Default)]
pub(crate) struct VendorDetails {
    /// Per observation, its marks and the place of its record. Empty when none has details.
    rows: Vec<(ListMarks, Option<u32>)>,
    /// The distinct reputation records.
    pub(crate) records: Vec<RecordFacts>,
    /// The signals that adsift does not know, with the judged observations that raise each.
    pub(crate) unknown: BTreeMap<String, u64>,
}

impl VendorDetails {
    pub(crate) fn read(observations: LogRows) -> Result<Self> {
        let json = observations.texts("details")?;
        if json.is_empty() {
            return Ok(Self::default());
        }
        let records = Interner::default();
        let read = |row: usize| {
            let details = json.get(row).and_then(Details::from_json).unwrap_or_default();
            let (mut marks, mut unknown) = (ListMarks::default(), Vec::new());
            for (name, model) in details.models {
                match signal_of(&name) {
                    Some(signal) => marks = marks.union(model.marks(signal)),
                    None if model.is_raised() => unknown.push(name),
                    None => {}
                }
            }
            let record = details.reputation.or(details.exported_reputation);
            let record = record.as_ref().map(RecordFacts::of);
            unknown.extend(record.iter().flat_map(RecordFacts::unknown_signals).map(String::from));
            ((marks, record.map(|record| records.number(record))), unknown)
        };
        let (rows, names): (Vec<_>, Vec<_>) =
            (0..observations.len()).into_par_iter().map(read).unzip();
        let mut unknown = BTreeMap::new();
        for name in names.into_iter().skip(observations.history.height()).flatten() {
            *unknown.entry(name).or_default() += 1;
        }
        Ok(Self { rows, records: records.into_values(), unknown })
    }

    pub(crate) fn get(&self, row: usize) -> (ListMarks, Option<u32>) {
        self.rows.get(row).copied().unwrap_or_default()
    }
}
