//! A publisher's folder of blocklists.

use std::collections::BTreeSet;
use std::path::Path;

use adsift_core::Result;
use rayon::prelude::*;

use super::advised::AdvisedSources;
use super::block::BlockStatus;
use super::lines::{fits_on_a_line, write_lines};
use super::lists::ListEntry;
use super::{details, layouts};
use crate::format::file_names::{FileStems, create_folder};
use crate::settings::{ReportSettings, UploadLayout};
use crate::tables::linked::ReportData;
use crate::tables::sources::Tier;

const LISTED: &[BlockStatus] = &[BlockStatus::Standing, BlockStatus::Added];
const LISTS: [(&str, Tier, &[BlockStatus]); 7] = [
    ("sites.txt", Tier::Site, LISTED),
    ("sites-added.txt", Tier::Site, &[BlockStatus::Added]),
    ("sites-removed.txt", Tier::Site, &[BlockStatus::Removed]),
    ("trackers.txt", Tier::Tracker, LISTED),
    ("trackers-added.txt", Tier::Tracker, &[BlockStatus::Added]),
    ("trackers-removed.txt", Tier::Tracker, &[BlockStatus::Removed]),
    ("publisher.txt", Tier::Publisher, LISTED),
];

pub(crate) fn write<'a>(
    data: &ReportData<'a>,
    advised: &AdvisedSources<'_, 'a>,
    stems: &FileStems<'_>,
    settings: &ReportSettings,
    folder: &Path,
) -> Result<()> {
    create_folder(folder)?;
    let tokens = layouts::adjust_tokens(data, advised.lists);
    let mut details = details::lines(advised);
    for entry in advised.lists.entries() {
        details.entry(entry.id.publisher).or_default();
    }
    details.par_iter().try_for_each(|(&publisher, details)| {
        let folder = folder.join(stems.get(publisher));
        create_folder(&folder)?;
        let entries: Vec<_> = advised.lists.of_publisher(publisher).collect();
        let mut left_out = write_lists(&entries, &folder)?;
        if let Some(layout) = publisher.and_then(|name| UploadLayout::of(name, settings)) {
            let is_listed_site =
                |entry: &&ListEntry| entry.id.tier == Tier::Site && entry.is_listed();
            let sites: Vec<_> = entries.iter().copied().filter(is_listed_site).collect();
            let unfit = layout.write(&sites, data, &folder)?;
            left_out.extend(unfit.into_iter().map(|id| (layout.file_name(), id)));
        }
        if !left_out.is_empty() {
            let lines = left_out.iter().map(|(file, id)| format!("{file}: {id:?}"));
            write_lines(&folder.join("left-out.txt"), lines)?;
        }
        if let Some(tokens) = tokens.get(&publisher) {
            write_lines(&folder.join("adjust-tracker-tokens.txt"), tokens)?;
        }
        details::write(details, &folder.join("details.csv"))
    })
}

/// Gives each id that could not be written, with its file.
fn write_lists<'a>(
    entries: &[&ListEntry<'a>],
    folder: &Path,
) -> Result<BTreeSet<(&'static str, &'a str)>> {
    let mut left_out = BTreeSet::new();
    for (file, tier, statuses) in LISTS {
        let held = entries.iter().filter(|e| e.id.tier == tier && statuses.contains(&e.status));
        let (ids, unfit): (Vec<_>, Vec<_>) =
            held.filter_map(|entry| entry.id.name).partition(|id| fits_on_a_line(id));
        left_out.extend(unfit.into_iter().map(|id| (file, id)));
        if tier != Tier::Publisher || !ids.is_empty() {
            write_lines(&folder.join(file), ids)?;
        }
    }
    Ok(left_out)
}
