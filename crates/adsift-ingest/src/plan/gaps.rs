//! Sentences on what the logs lack, with the headers and the setting that could supply it.

use adsift_core::text::thousands;

use super::log_file::LogFile;
use crate::audit::excerpt;
use crate::dialect::{Binding, Header};
use crate::model::{Field, Log};
use crate::options::InputSettings;

/// A column without which fraud goes unseen.
pub(crate) struct MissingColumn {
    pub(crate) field: Field,
    pub(crate) name: &'static str,
    consequence: &'static str,
    /// Parts of the headers that usually hold it, the likeliest first.
    hints: &'static [&'static str],
}

impl MissingColumn {
    pub(crate) const PUBLISHER: Self = Self {
        field: Field::PUBLISHER,
        name: "publisher",
        consequence: "no network can be judged or sent a claim",
        hints: &["network", "source", "partner", "media", "publisher", "channel", "affiliate"],
    };
    pub(crate) const SITE: Self = Self {
        field: Field::SITE,
        name: "site",
        consequence: "fraud at one site can hide among the rest, and no site can be blocked for them",
        hints: &["site", "placement", "sub", "pub", "aff", "zone", "source", "bundle"],
    };
    pub(crate) const TOUCH_TIME: Self = Self {
        field: Field::TOUCH_TIME,
        name: "touch time",
        consequence: "they were not checked for click spam or injection by their timing",
        hints: &["click", "touch", "tap", "engage", "attribut", "impression"],
    };

    const EVENT_NAME: Self = Self {
        field: Field::EVENT_NAME,
        name: "name",
        consequence: "purchases cannot be told from other events",
        hints: &["name", "action", "type"],
    };

    /// Lower for a likelier header, and None for one that cannot hold it.
    fn rank(&self, header: &str) -> Option<usize> {
        let plain = header.to_lowercase();
        let has = |parts: &[&str]| parts.iter().any(|part| plain.contains(part));
        let is_time = has(&["time", "date", "_at", " at", "_ts"]) || plain.ends_with("edat");
        let hinted = self.hints.iter().position(|hint| plain.contains(hint));
        match self.field {
            Field::TOUCH_TIME if is_time => Some(hinted.unwrap_or(self.hints.len())),
            Field::TOUCH_TIME => hinted.map(|at| at + self.hints.len() + 1),
            Field::EVENT_NAME if plain == "event" => Some(0),
            Field::EVENT_NAME => hinted.filter(|&at| has(&["event"]) || plain == self.hints[at]),
            _ => hinted.filter(|_| !is_time),
        }
    }

    fn likely_headers(&self, files: &[&LogFile]) -> Vec<String> {
        let mut unread: Vec<String> = files.iter().flat_map(|file| file.unused_columns()).collect();
        let rank = |header: &String| self.rank(header);
        // Headers in another language match no hint.
        if unread.iter().any(|header| rank(header).is_some()) {
            unread.retain(|header| rank(header).is_some());
        }
        unread.sort_by_cached_key(|header| (rank(header), header.clone()));
        unread.dedup();
        unread
    }
}

fn named(files: &[&LogFile]) -> String {
    match files {
        [] => String::new(),
        [only] => only.name().to_owned(),
        [first, rest @ ..] => format!("{} and {} more", first.name(), thousands(rest.len() as u64)),
    }
}

/// `rows` says what lacks it, as in `3 of 5 paid installs`.
pub(crate) fn missing_column_gap(
    lack: &MissingColumn,
    rows: &str,
    log: Log,
    files: &[&LogFile],
) -> String {
    const MAX_HEADERS: usize = 5;
    let likely = lack.likely_headers(files);
    let quoted = likely.iter().take(MAX_HEADERS).map(|name| format!("`{}`", excerpt(name, 60)));
    let candidates = match quoted.collect::<Vec<_>>().join(", ") {
        none if none.is_empty() => "Export that column".to_owned(),
        some => format!("Unread headers that may hold it: {some}. Export that column"),
    };
    format!(
        "{rows} in {} have no {}, so {}. {candidates}, or name yours in adsift.toml: \
         [input.columns.{}] {} = \"HEADER\"",
        named(files),
        lack.name,
        lack.consequence,
        log.name(),
        lack.field.name(),
    )
}

/// What the headers alone show to be missing.
pub(super) fn header_gaps(files: &[LogFile], settings: &InputSettings) -> Vec<String> {
    let mut gaps = Vec::new();
    let names_sources = files
        .iter()
        .filter_map(|file| file.binding(Log::Installs))
        .any(|own| own.has(Field::PUBLISHER));
    let clicks = names_sources.then_some((Log::Clicks, "the clicks"));
    let logs = [(Log::Installs, "the installs"), (Log::Totals, "the totals")];
    for (log, rows) in logs.into_iter().chain(clicks) {
        let lacks_source = |file: &&LogFile| {
            !file.table.header.is_empty()
                && file.binding(log).is_some_and(|own| !own.has(Field::PUBLISHER))
        };
        let lacking: Vec<&LogFile> = files.iter().filter(lacks_source).collect();
        // A vendor's report of organic installs has no source to give.
        let is_expected = |file: &&LogFile| file.name().to_lowercase().contains("organic");
        if !lacking.iter().all(is_expected) {
            gaps.push(missing_column_gap(&MissingColumn::PUBLISHER, rows, log, &lacking));
        }
    }
    // Events need no names, so only a header that looks like theirs is worth a word.
    let hides_names = |file: &&LogFile| {
        let is_likely = |header: &String| MissingColumn::EVENT_NAME.rank(header).is_some();
        !file.is_mixed()
            && file.binding(Log::Events).is_some_and(|own| !own.has(Field::EVENT_NAME))
            && file.unused_columns().iter().any(is_likely)
    };
    let nameless: Vec<&LogFile> = files.iter().filter(hides_names).collect();
    if !nameless.is_empty() {
        gaps.push(missing_column_gap(
            &MissingColumn::EVENT_NAME,
            "the events",
            Log::Events,
            &nameless,
        ));
    }
    for (log, mapping) in &settings.columns {
        let missing = mapping.iter().map(|(native, alias)| mapping_gap(files, log, native, alias));
        gaps.extend(missing.flatten());
    }
    gaps
}

/// A mapped header that no file has, or that a file lacks with nothing in its place.
fn mapping_gap(files: &[LogFile], log: &str, native: &str, alias: &str) -> Option<String> {
    let field = Field::named(native)?;
    let is_meant =
        |own: &&Binding| own.log.name() == log && own.log.native_fields().any(|f| f == field);
    let meant = files.iter().filter(|file| !file.table.header.is_empty());
    let meant = meant.filter_map(|file| Some((file, file.bindings.iter().find(is_meant)?)));
    let (having, mut lacking): (Vec<_>, Vec<_>) = meant.partition(|(file, _)| {
        Binding::mapped_source(alias, &Header::new(&file.table.header)).is_some()
    });
    lacking.retain(|(_, binding)| having.is_empty() || !binding.has(field));
    let lacking: Vec<&LogFile> = lacking.into_iter().map(|(file, _)| file).collect();
    let wanted = alias.to_lowercase();
    let distance = |name: &&String| strsim::damerau_levenshtein(&name.to_lowercase(), &wanted);
    let nearest = lacking.first()?.table.header.iter().min_by_key(distance)?;
    Some(format!(
        "there is no column `{alias}`, which is mapped to {native}, in {}. The nearest header is \
         `{}`; correct input.columns.{log}.{native} in adsift.toml",
        named(&lacking),
        excerpt(nearest, 60)
    ))
}
