//! Blocklists in the layouts that particular networks and vendors document.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use adsift_core::text::spreadsheet_cell;
use adsift_core::{Action, Error, Result};
use adsift_table::FrameExt;

use super::lines::{fits_on_a_line, write_lines};
use super::lists::Blocklist;
use crate::settings::{ReportSettings, UploadLayout};
use crate::tables::linked::ReportData;
use crate::tables::sources::Tier;

impl UploadLayout {
    /// The layout that the settings give the publisher, or else the one its name suggests.
    pub(super) fn of(publisher: &str, settings: &ReportSettings) -> Option<Self> {
        let letters = publisher.to_lowercase().replace(|c: char| !c.is_alphabetic(), "");
        let hints = [
            ("mintegral", Self::Mintegral),
            ("googlead", Self::GoogleAds),
            ("digitalturbine", Self::DigitalTurbine),
        ];
        let hinted = hints.into_iter().find(|(hint, _)| letters.contains(hint));
        settings.upload_layouts.get(publisher).copied().or(hinted.map(|(_, layout)| layout))
    }

    pub(super) fn file_name(self) -> &'static str {
        match self {
            Self::Mintegral => "mintegral.csv",
            Self::GoogleAds => "google-ads-app-ids.txt",
            Self::DigitalTurbine => "digital-turbine.txt",
        }
    }

    /// Writes the file, and gives the site ids that it cannot hold.
    pub(super) fn write<'a>(self, list: &Blocklist<'a>, folder: &Path) -> Result<Vec<&'a str>> {
        let path = folder.join(self.file_name());
        let entry = |id| if self == Self::GoogleAds { google_app_id(id) } else { word(id) };
        let entries = list.sites.iter().filter_map(|id| entry(id));
        match self {
            Self::Mintegral => return write_mintegral(list, &path),
            Self::GoogleAds => write_lines(&path, entries)?,
            Self::DigitalTurbine => write_lines(&path, [Vec::from_iter(entries).join(",")])?,
        }
        Ok(list.sites.iter().copied().filter(|id| entry(id).is_none()).collect())
    }
}

/// One row per offer, which is the tracker, with its ids joined by commas.
fn write_mintegral<'a>(list: &Blocklist<'a>, path: &Path) -> Result<Vec<&'a str>> {
    let mut offers = BTreeMap::<&str, BTreeSet<String>>::new();
    let mut unfit = Vec::new();
    for source in &list.sources {
        let Some(site) = source.key.name(Tier::Site) else { continue };
        let offer = source.key.name(Tier::Tracker).filter(|offer| is_safe_in_spreadsheet(offer));
        match offer.zip(word(site)) {
            Some((offer, id)) => offers.entry(offer).or_default().extend([id]),
            None => unfit.push(site),
        }
    }
    let write = || {
        let mut csv = csv::Writer::from_path(path)?;
        csv.write_record(["Offer Name", "Target Logic", "App ID"])?;
        for (offer, ids) in offers {
            csv.write_record([offer, "exclude", &Vec::from_iter(ids).join(",")])?;
        }
        csv.flush()
    };
    write().map_err(|error| Error::io(path, "write it", &error))?;
    Ok(unfit)
}

/// An upload cannot take the quote that disarms a formula, so such text is left out of it.
fn is_safe_in_spreadsheet(text: &str) -> bool {
    fits_on_a_line(text) && spreadsheet_cell(text) == text
}

/// An id that a list separated by commas or spaces keeps in one piece.
fn word(id: &str) -> Option<String> {
    (is_safe_in_spreadsheet(id) && !id.contains(|c: char| c == ',' || c.is_whitespace()))
        .then(|| id.to_owned())
}

/// `1-` and an App Store number, or `2-` and an Android package.
fn google_app_id(site: &str) -> Option<String> {
    let id = site.strip_prefix("mobileapp::").unwrap_or(site);
    let number = id.strip_prefix("1-").or(id.strip_prefix("id")).unwrap_or(id);
    if !number.is_empty() && number.bytes().all(|byte| byte.is_ascii_digit()) {
        return Some(format!("1-{number}"));
    }
    let package = id.strip_prefix("2-").unwrap_or(id);
    let is_segment = |segment: &str| {
        segment.starts_with(|c: char| c.is_ascii_alphabetic())
            && segment.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
    };
    (package.contains('.') && package.split('.').all(is_segment)).then(|| format!("2-{package}"))
}

/// For Adjust's logs, each publisher's link tokens whose installs all came from blocked sources.
pub(super) fn adjust_tokens<'a>(
    data: &ReportData<'a>,
) -> Result<BTreeMap<Option<&'a str>, Vec<&'a str>>> {
    let mut tokens = BTreeMap::<_, Vec<_>>::new();
    if !data.results.manifest.inputs.iter().any(|input| input.dialect.starts_with("adjust")) {
        return Ok(tokens);
    }
    let column = data.installs.frame.text("tracker_id")?;
    let mut all_blocked = BTreeMap::new();
    for row in data.installs.paid_rows() {
        let Some(token) = column.get(row).filter(|token| fits_on_a_line(token)) else { continue };
        let publisher = data.installs.key(row).name(Tier::Publisher);
        let source_rows = data.source_rows_of_install(row);
        let is_blocked = !data.is_allowed(source_rows)
            && [Tier::Tracker, Tier::Site]
                .into_iter()
                .any(|tier| data.action(source_rows, tier) == Some(Action::Block));
        *all_blocked.entry((publisher, token)).or_insert(true) &= is_blocked;
    }
    for ((publisher, token), _) in all_blocked.into_iter().filter(|(_, blocked)| *blocked) {
        tokens.entry(publisher).or_default().push(token);
    }
    Ok(tokens)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn store_ids_become_google_app_ids() {
        let sites = ["id476943146", "476943146", "com.a_b.c", "mobileapp::2-com.a", "x_1", "a.1"];
        let ids = sites.map(|site| google_app_id(site).unwrap_or_default());
        assert_eq!(ids, ["1-476943146", "1-476943146", "2-com.a_b.c", "2-com.a", "", ""]);
    }
}
