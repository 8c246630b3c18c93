//! A publisher's folder of blocklists.

use std::collections::BTreeSet;
use std::path::Path;

use adsift_core::Result;
use adsift_core::schema::SOURCE_KEY;
use rayon::prelude::*;

use super::layouts;
use super::lines::{fits_on_a_line, write_lines};
use super::lists::{BlockedSource, Blocklist, Blocklists};
use crate::format::file_names::create_folder;
use crate::settings::{ReportSettings, UploadLayout};
use crate::sheet::cells::{Cell, CellStyle, Sheet, SheetColumn};
use crate::tables::linked::ReportData;
use crate::tables::sources::Tier;

impl<'a> Blocklist<'a> {
    fn write(
        &self,
        data: &ReportData<'a>,
        layout: Option<UploadLayout>,
        folder: &Path,
    ) -> Result<()> {
        create_folder(folder)?;
        let lists = [
            ("sites.txt", &self.sites),
            ("sites-added.txt", &self.added),
            ("sites-removed.txt", &self.removed),
            ("trackers.txt", &self.trackers),
        ];
        let mut left_out = BTreeSet::new();
        for (name, ids) in lists {
            let (listed, unfit): (Vec<_>, Vec<_>) =
                ids.iter().copied().partition(|id| fits_on_a_line(id));
            left_out.extend(unfit.into_iter().map(|id| (name, id)));
            write_lines(&folder.join(name), listed)?;
        }
        if let Some(layout) = layout {
            let unfit = layout.write(self, folder)?;
            left_out.extend(unfit.into_iter().map(|id| (layout.file_name(), id)));
        }
        if !left_out.is_empty() {
            let lines = left_out.iter().map(|(file, id)| format!("{file}: {id:?}"));
            write_lines(&folder.join("left-out.txt"), lines)?;
        }
        let rows = Vec::from_iter(0..self.sources.len());
        Sheet { fields: &self.fields(data), rows: &rows }.write_csv(&folder.join("details.csv"))
    }

    fn fields<'s>(&'s self, data: &'s ReportData<'s>) -> Vec<SheetColumn<'s>> {
        let field = |name, read: fn(&'s ReportData<'s>, &'s BlockedSource<'s>) -> Cell<'s>| {
            SheetColumn::new(name, CellStyle::Number, move |line| read(data, &self.sources[line]))
        };
        vec![
            field("level", |_, source| Cell::text(Some(source.tier.id()))),
            field(SOURCE_KEY[0], |_, source| Cell::text(source.key.app())),
            field(Tier::Tracker.id(), |_, source| Cell::text(source.key.name(Tier::Tracker))),
            field(Tier::Site.id(), |_, source| Cell::text(source.key.name(Tier::Site))),
            field("new", |_, source| Cell::text(Some(source.is_new.to_string()))),
            field("installs", |data, source| {
                Cell::count(data.sources(source.tier).installs(source.row))
            }),
            field("fraud_installs", |data, source| {
                Cell::count(data.sources(source.tier).fraud_installs(source.row))
            }),
            field("installs_elsewhere", |_, source| Cell::count(source.installs_elsewhere)),
            field("reasons", |data, source| {
                Cell::text(Some(data.sources(source.tier).reasons(source.row).join(", ")))
            }),
        ]
    }
}

pub(crate) fn write<'a>(
    data: &ReportData<'a>,
    lists: &Blocklists<'a>,
    settings: &ReportSettings,
    folder: &Path,
) -> Result<()> {
    create_folder(folder)?;
    let tokens = layouts::adjust_tokens(data)?;
    lists.par_iter().try_for_each(|(&publisher, list)| {
        let folder = folder.join(&*data.stem(publisher));
        let layout = publisher.and_then(|name| UploadLayout::of(name, settings));
        list.write(data, layout, &folder)?;
        tokens
            .get(&publisher)
            .map_or(Ok(()), |tokens| write_lines(&folder.join("adjust-tracker-tokens.txt"), tokens))
    })
}
