//! Rows of addresses: plain lists, netsets, geofeeds, ASN lists and range tables.

use adsift_core::{Error, Result};

use super::entry;
use super::list::{ListEntries, ParsedList, excerpt};
use super::mmdb_record::MmdbRecord;
use crate::model::country::CountryCode;
use crate::model::facts::{Class, Coverage};
use crate::model::keys::parse_asn;
use crate::model::kind::ListKind;
use crate::model::ranges::IpRange;

const NETWORK: &[&str] = &[
    "network",
    "cidr",
    "ip",
    "ip_address",
    "address",
    "prefix",
    "ip_prefix",
    "subnet",
    "range",
    "ip_range",
];
const OTHER_ADDRESS_WORDS: &[&str] =
    &["ips", "ipv4", "ipv6", "ipaddress", "addresses", "cidrs", "networks", "subnets", "ranges"];
const START: &[&str] =
    &["start_ip", "ip_range_start", "range_start", "ip_start", "ip_from", "start"];
const END: &[&str] = &["end_ip", "ip_range_end", "range_end", "ip_end", "ip_to", "end"];
const ASN: &[&str] = &["asn", "autonomous_system_number", "as_number"];
const ASN_NAME: &[&str] = &["as_name", "autonomous_system_organization", "as_description", "name"];
const COUNTRY: &[&str] = &["country_code", "country_iso_code", "alpha2code", "country"];
/// Beside one of these, and no place, a country is where the network's owner is registered.
const OWNER: &[&str] = &["domain", "mcc"];
const PLACE: &[&str] = &["continent", "city", "latitude"];
/// The headings of flags that do not begin with `is_`.
const BARE_FLAGS: &[&str] = &["hosting", "proxy", "relay", "tor", "vpn"];

/// A line that is not a comment. No cell spans lines, so a stray quote cannot swallow entries.
#[derive(Debug, Clone, Copy)]
pub(super) struct ListLine<'a> {
    pub(super) text: &'a str,
    pub(super) line: u64,
}

impl<'a> ListLine<'a> {
    pub(super) fn delimiter(self) -> char {
        self.text.chars().find(|c| matches!(c, ',' | '\t' | ';')).unwrap_or(',')
    }

    /// Trimmed and unquoted cells, up to a trailing `#` comment.
    pub(super) fn cells(self, delimiter: char) -> impl Iterator<Item = &'a str> {
        let mut rest = Some(self.text);
        std::iter::from_fn(move || {
            let text = rest.take()?;
            let mut quoted = false;
            let end = text.bytes().map(char::from).position(|c| {
                quoted ^= c == '"';
                !quoted && (c == delimiter || c == '#')
            });
            let (cell, after) = text.split_at(end.unwrap_or(text.len()));
            rest = after.strip_prefix(delimiter);
            Some(cell.trim_ascii().trim_matches('"').trim_ascii())
        })
    }

    fn headings(self) -> Vec<String> {
        self.cells(self.delimiter())
            .map(|cell| cell.to_lowercase().replace([' ', '-'], "_"))
            .collect()
    }

    /// The places of these headings, in the order of `names`.
    pub(super) fn columns_named(self, names: &[&str]) -> Vec<usize> {
        let headings = self.headings();
        names
            .iter()
            .filter_map(|name| headings.iter().position(|heading| heading == name))
            .collect()
    }
}

/// Which column holds what.
#[derive(Debug, Default)]
pub(super) struct ListLayout {
    delimiter: char,
    has_headings: bool,
    /// A network, the start of a range, or an autonomous system.
    entry: usize,
    end: Option<usize>,
    /// A number without `AS` is an autonomous system, not the stump of an address.
    bare_asns: bool,
    asn: Option<usize>,
    asn_name: Option<usize>,
    country: Option<usize>,
    /// The headings and places of the columns that say what each row's addresses are.
    flags: Vec<(String, usize)>,
    /// The columns are those of a published table.
    kind: Option<ListKind>,
}

impl ListLayout {
    /// `None` when the first row is neither an entry nor headings that name one.
    pub(super) fn of(first: ListLine<'_>) -> Result<Option<Self>> {
        let delimiter = first.delimiter();
        let cells: Vec<&str> = first.cells(delimiter).collect();
        let cell = |place: usize| cells.get(place).copied().unwrap_or("");
        let plain = Self { delimiter, ..Self::default() };
        let is_country = |place| CountryCode::parse(cell(place)).is_some();
        let span = IpRange::between(cell(0), cell(1)).is_some();
        let layout = if span && is_country(2) {
            // DB-IP's city table puts the continent before the country.
            let country = if cells.len() == 8 && is_country(3) { 3 } else { 2 };
            Self { end: Some(1), country: Some(country), kind: Some(ListKind::Geo), ..plain }
        } else if span && parse_asn(cell(2)).is_some() {
            // IPtoASN puts the registry's country, which is not the user's, before the name.
            let asn_name = Some(if delimiter == '\t' { 4 } else { 3 });
            Self { end: Some(1), asn: Some(2), asn_name, kind: Some(ListKind::Asn), ..plain }
        } else if entry::range(cell(0)).is_some() && entry::range(cell(1)).is_some() {
            let remedy = "write one a line, or head the columns `start,end` if they are a range";
            return Err(Error::new("the line holds several addresses", remedy).at_line(first.line));
        } else if entry::range(cell(0)).is_some() {
            Self { country: (is_country(1) || cells.len() == 5).then_some(1), ..plain }
        } else if entry::asn(cell(0)).is_some() {
            Self { bare_asns: true, ..plain }
        } else {
            return Ok(Self::from_headings(first));
        };
        Ok(Some(layout))
    }

    fn from_headings(row: ListLine<'_>) -> Option<Self> {
        let column = |names| row.columns_named(names).first().copied();
        let headed = Self { delimiter: row.delimiter(), has_headings: true, ..Self::default() };
        let (entry, end) = match (column(NETWORK), column(START).zip(column(END))) {
            (Some(network), _) => (network, None),
            (None, Some((start, end))) => (start, Some(end)),
            (None, None) => return Some(Self { entry: column(ASN)?, bare_asns: true, ..headed }),
        };
        let is_about_owners = column(OWNER).is_some() && column(PLACE).is_none();
        let (asn, country) = (column(ASN), column(COUNTRY).filter(|_| !is_about_owners));
        // `ip,country` may as well be somebody's block list; only ranges make a look-up table.
        let is_table = end.is_some() || column(&["network"]).is_some();
        let looked_up = country.map(|_| ListKind::Geo).or(asn.map(|_| ListKind::Asn));
        let kind = match (looked_up.filter(|_| is_table), column(&["mcc"])) {
            (None, Some(_)) => Some(ListKind::MOBILE),
            (None, None) if column(&["percent_days_seen"]).and(column(&["service"])).is_some() => {
                let has_flags = column(&["vpn", "is_vpn"]).is_some();
                (!has_flags).then_some(ListKind::Class(Class::ResidentialProxy))
            }
            (kind, _) => kind,
        };
        Some(Self { entry, end, asn, asn_name: column(ASN_NAME), country, kind, ..headed })
    }

    /// For a list of a stated kind: the one heading with a word for addresses, as in `blocked_ips`.
    pub(super) fn from_loose_headings(row: ListLine<'_>) -> Option<Self> {
        let is_address =
            |word: &str| NETWORK.contains(&word) || OTHER_ADDRESS_WORDS.contains(&word);
        let headings = row.headings();
        let mut named =
            headings.iter().enumerate().filter(|(_, heading)| heading.split('_').any(is_address));
        let (entry, _) = named.next()?;
        // A mistyped first entry with a note must not pass for headings.
        let is_clear = named.next().is_none() && !row.text.contains(['.', ':']);
        is_clear.then(|| Self {
            delimiter: row.delimiter(),
            has_headings: true,
            entry,
            ..Self::default()
        })
    }

    /// A database's CSV form has flags that class each row. One such column may be a note in a
    /// plain list, and a block or allow list holds all its rows whatever is noted beside them.
    pub(super) fn with_flags(self, first: ListLine<'_>, expected: Option<ListKind>) -> Self {
        let is_flag = |name: &str| name.starts_with("is_") || BARE_FLAGS.contains(&name);
        let flags = first.headings().into_iter().zip(0..).filter(|(name, _)| is_flag(name));
        let flags: Vec<_> = flags.collect();
        let lists_all = expected.is_some_and(|kind| kind.is_private() || kind == ListKind::GLOBAL);
        let is_table = self.has_headings && !self.bare_asns;
        if !is_table || lists_all || flag_record(&flags, &[]).coverage().count() < 2 {
            return self;
        }
        Self { flags, kind: Some(ListKind::Database), ..self }
    }

    pub(super) fn read<'a>(&self, rows: impl Iterator<Item = ListLine<'a>>) -> Result<ParsedList> {
        let mut entries = ListEntries::default();
        let mut cells = Vec::new();
        for row in rows.skip(self.has_headings.into()) {
            cells.clear();
            cells.extend(row.cells(self.delimiter));
            if cells.iter().any(|cell| !cell.is_empty()) {
                self.add(&cells, &mut entries).map_err(|error| error.at_line(row.line))?;
            }
        }
        if !self.flags.is_empty() {
            entries.coverage.extend(flag_record(&self.flags, &[]).coverage());
            entries.coverage.extend((!entries.countries.is_empty()).then_some(Coverage::Country));
        }
        entries.coverage.extend((!entries.asns.is_empty()).then_some(Coverage::Asn));
        Ok(ParsedList { kind: self.kind, as_of: None, entries })
    }

    fn add(&self, cells: &[&str], entries: &mut ListEntries) -> Result<()> {
        let cell = |place: Option<usize>| cells.get(place?).copied();
        let text = cell(Some(self.entry)).unwrap_or("");
        let range = match self.end {
            Some(_) => cell(self.end).and_then(|end| IpRange::between(text, end)),
            None => entry::range(text),
        };
        let Some(range) = range else {
            let may_be_asn = self.end.is_none() && (self.bare_asns || text.starts_with(['A', 'a']));
            let asn =
                entry::asn(text).filter(|_| may_be_asn).ok_or_else(|| not_an_address(text))?;
            entries.listed_asns.push(asn);
            return Ok(());
        };
        if self.end.is_none()
            && !self.has_headings
            && cell(Some(1)).is_some_and(|next| entry::range(next).is_some())
        {
            return Err(Error::new("the line holds several addresses", "write one a line"));
        }
        entries.ranges.push(range);
        if !self.flags.is_empty() {
            let answer = flag_record(&self.flags, cells).answer();
            let class = Some(answer.class).filter(|&class| class < Class::Mobile);
            let classes = class.into_iter().chain(answer.mobile.then_some(Class::Mobile));
            entries.classes.extend(classes.map(|class| (range, class)));
        }
        let country = cell(self.country).filter(|code| *code != "ZZ").and_then(CountryCode::parse);
        entries.countries.extend(country.map(|country| (range, country)));
        if let Some(asn) = cell(self.asn).and_then(parse_asn).filter(|&asn| asn != 0) {
            entries.asns.push((range, asn));
            if let Some(name) = cell(self.asn_name).filter(|name| !name.is_empty()) {
                entries.asn_names.entry(asn).or_insert_with(|| name.replace("\"\"", "\""));
            }
        }
        Ok(())
    }
}

fn flag_record<'a>(flags: &'a [(String, usize)], cells: &[&'a str]) -> MmdbRecord<'a> {
    let cell = |place: usize| cells.get(place).copied().unwrap_or("");
    MmdbRecord::of_cells(flags.iter().map(|(name, place)| (name.as_str(), cell(*place))))
}

pub(super) fn not_an_address(text: &str) -> Error {
    Error::new(
        format_args!("`{}` is not an address, network, range or AS number", excerpt(text)),
        "write entries such as 192.0.2.1, 2001:db8::/32 or AS64500, with any note after a #; \
         for other lists use block_devices=PATH or block_referrers=PATH",
    )
}
