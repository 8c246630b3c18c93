//! Blocklists in the layouts that particular networks and vendors document.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use adsift_core::text::spreadsheet_cell;
use adsift_core::{Error, Result};

use super::lines::{fits_on_a_line, write_lines};
use super::lists::{Blocklists, ListEntry};
use crate::settings::{ReportSettings, UploadLayout};
use crate::tables::columns::OptionalTexts;
use crate::tables::linked::ReportData;
use crate::tables::sources::Tier;

/// A longer number is no App Store id. Google's ad group ids run to twelve digits.
const MAX_APP_STORE_DIGITS: usize = 10;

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

    /// Writes the file for one publisher's listed sites, and gives the ids that it cannot hold.
    pub(super) fn write<'a>(
        self,
        sites: &[&ListEntry<'a>],
        data: &ReportData<'a>,
        folder: &Path,
    ) -> Result<Vec<&'a str>> {
        let path = folder.join(self.file_name());
        let ids = sites.iter().filter_map(|entry| entry.id.name);
        let entries: Vec<_> = match self {
            Self::Mintegral => return write_mintegral(sites, &path),
            Self::DigitalTurbine => ids.clone().map(word).collect(),
            Self::GoogleAds => {
                let ad_groups = sites.first().map(|site| ad_group_sites(data, site.id.publisher));
                let ad_groups = ad_groups.unwrap_or_default();
                ids.clone().map(|id| google_app_id(id, &ad_groups)).collect()
            }
        };
        let written = Vec::from_iter(entries.iter().flatten().map(String::as_str));
        match self {
            Self::DigitalTurbine => write_lines(&path, [written.join(",")])?,
            _ => write_lines(&path, written)?,
        }
        Ok(ids.zip(&entries).filter(|(_, entry)| entry.is_none()).map(|(id, _)| id).collect())
    }
}

/// One row per offer, which is the tracker, with its ids joined by commas.
fn write_mintegral<'a>(sites: &[&ListEntry<'a>], path: &Path) -> Result<Vec<&'a str>> {
    let mut offers = BTreeMap::<&str, BTreeSet<String>>::new();
    let mut unfit = Vec::new();
    for block in sites.iter().flat_map(|entry| &entry.blocks) {
        let Some(site) = block.key.name(Tier::Site) else { continue };
        let offer = block.key.name(Tier::Tracker).filter(|offer| is_safe_in_spreadsheet(offer));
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

/// A publisher's sites that are only its ad groups, as in Adjust's logs without a placement.
fn ad_group_sites<'a>(data: &ReportData<'a>, publisher: Option<&str>) -> BTreeSet<&'a str> {
    let installs = &data.installs;
    let ad_groups = OptionalTexts::of(installs.frame, "ad_group");
    let site_if_ad_group = |row| {
        let (ad_group, key) = (ad_groups.get(row)?, installs.key(row));
        (key.name(Tier::Site) == Some(ad_group) && key.name(Tier::Publisher) == publisher)
            .then_some(ad_group)
    };
    let mut sites = BTreeSet::new();
    sites.extend(installs.rows().filter_map(site_if_ad_group));
    sites
}

/// `1-` and an App Store number, or `2-` and an Android package.
fn google_app_id(site: &str, ad_groups: &BTreeSet<&str>) -> Option<String> {
    if ad_groups.contains(site) && !site.starts_with("mobileapp::") {
        return None;
    }
    let id = site.strip_prefix("mobileapp::").unwrap_or(site);
    let number = id.strip_prefix("1-").or(id.strip_prefix("id")).unwrap_or(id);
    if !number.is_empty() && number.bytes().all(|byte| byte.is_ascii_digit()) {
        // Among ad groups, a bare number may be one that has gone quiet since it was blocked.
        let is_app =
            number.len() <= MAX_APP_STORE_DIGITS && (number != site || ad_groups.is_empty());
        return is_app.then(|| format!("1-{number}"));
    }
    let package = id.strip_prefix("2-").unwrap_or(id);
    let is_segment = |segment: &str| {
        segment.starts_with(|c: char| c.is_ascii_alphabetic())
            && segment.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
    };
    (package.contains('.') && package.split('.').all(is_segment)).then(|| format!("2-{package}"))
}

/// For Adjust's logs, each publisher's link tokens whose installs the lists would all stop.
pub(super) fn adjust_tokens<'a>(
    data: &ReportData<'a>,
    lists: &Blocklists<'a>,
) -> BTreeMap<Option<&'a str>, Vec<&'a str>> {
    let mut tokens = BTreeMap::<_, Vec<_>>::new();
    if !data.results.manifest.inputs.iter().any(|input| input.dialect.starts_with("adjust")) {
        return tokens;
    }
    let column = OptionalTexts::of(data.installs.frame, "tracker_id");
    let mut all_blocked = BTreeMap::new();
    for row in data.installs.paid_rows() {
        let Some(token) = column.get(row).filter(|token| fits_on_a_line(token)) else { continue };
        let key = data.installs.key(row);
        let is_blocked = all_blocked.entry((key.name(Tier::Publisher), token)).or_insert(true);
        *is_blocked = *is_blocked
            && !data.is_allowed(data.source_rows_of_install(row))
            && lists.find(Tier::Site, key).or(lists.find(Tier::Tracker, key)).is_some();
    }
    for ((publisher, token), _) in all_blocked.into_iter().filter(|(_, blocked)| *blocked) {
        tokens.entry(publisher).or_default().push(token);
    }
    tokens
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn store_ids_become_google_app_ids() {
        let sites = ["id476943146", "476943146", "com.a_b.c", "mobileapp::2-com.a", "x_1", "a.1"];
        let ids = sites.map(|site| google_app_id(site, &BTreeSet::new()).unwrap_or_default());
        assert_eq!(ids, ["1-476943146", "1-476943146", "2-com.a_b.c", "2-com.a", "", ""]);
    }
}
