//! A header matched against a dialect's aliases and the user's own mapping.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use foldhash::HashMap;

use super::definition::Dialect;
use super::registry::DIALECTS;
use crate::model::{Field, Log};
use crate::parse::name_key;

/// Where a value comes from. `C` identifies a column.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum ValueSource<C = usize> {
    Column(C),
    /// Ids that were saved as floats, such as `280.0`.
    Floats(C),
    /// Addresses that were saved as numbers or bytes.
    Packed(C),
    Parameter(C, String),
    Level(C, usize),
    Constant(String),
}

impl ValueSource<u64> {
    fn parse(alias: &str) -> Self {
        let level = alias.rsplit_once("::").and_then(|(name, at)| Some((name, at.parse().ok()?)));
        if let Some(text) = alias.strip_prefix('=') {
            Self::Constant(text.to_owned())
        } else if let Some((name, at)) = level {
            Self::Level(name_key(name), at)
        } else if let Some((name, key)) = alias.split_once('?').filter(|(_, key)| !key.is_empty()) {
            Self::Parameter(name_key(name), key.to_owned())
        } else {
            Self::Column(name_key(alias))
        }
    }

    fn locate(&self, header: &Header) -> Option<ValueSource> {
        Some(match self {
            Self::Column(name) | Self::Floats(name) | Self::Packed(name) => {
                ValueSource::Column(header.find(*name)?)
            }
            Self::Parameter(name, key) => ValueSource::Parameter(header.find(*name)?, key.clone()),
            Self::Level(name, at) => ValueSource::Level(header.find(*name)?, *at),
            Self::Constant(text) => ValueSource::Constant(text.clone()),
        })
    }
}

impl ValueSource {
    pub(crate) fn column(&self) -> Option<usize> {
        match *self {
            Self::Column(at)
            | Self::Floats(at)
            | Self::Packed(at)
            | Self::Parameter(at, _)
            | Self::Level(at, _) => Some(at),
            Self::Constant(_) => None,
        }
    }
}

/// A file's columns by name.
pub(crate) struct Header(HashMap<u64, usize>);

impl Header {
    /// A name also answers without its unit, as `Media Source (pid)` and `Total Cost INR` do.
    /// One such as `{idfa||gps_adid}` answers to each of its parts.
    pub(crate) fn new(names: &[String]) -> Self {
        let mut columns = HashMap::default();
        let stems =
            names.iter().enumerate().filter_map(|(at, name)| Some((at, Self::unit_of(name)?.0)));
        let combined = names.iter().enumerate().filter(|(_, name)| name.contains("||"));
        let parts = combined.flat_map(|(at, name)| name.split("||").map(move |part| (at, part)));
        for (at, name) in names.iter().map(String::as_str).enumerate().chain(stems).chain(parts) {
            if !name.is_empty() {
                columns.entry(name_key(name)).or_insert(at);
            }
        }
        Self(columns)
    }

    /// A name's stem, and the note in brackets or the currency or zone that ends it.
    pub(crate) fn unit_of(name: &str) -> Option<(&str, &str)> {
        let bracketed = name.strip_suffix(')').and_then(|rest| rest.rsplit_once('('));
        let coded = || {
            name.rsplit_once([' ', '_']).filter(|(stem, code)| {
                let is_money =
                    ["revenue", "cost"].iter().any(|end| stem.to_lowercase().ends_with(end));
                is_money && code.len() == 3 || code.eq_ignore_ascii_case("utc")
            })
        };
        bracketed.or_else(coded)
    }

    fn find(&self, key: u64) -> Option<usize> {
        self.0.get(&key).copied()
    }

    pub(crate) fn column_named(&self, name: &str) -> Option<usize> {
        self.find(name_key(name))
    }

    pub(crate) fn has_mark_of(&self, dialect: &Dialect) -> bool {
        let mut marks = dialect.marks.split_whitespace();
        dialect.marks.is_empty() || marks.any(|mark| self.find(name_key(mark)).is_some())
    }
}

/// A field's candidates in one dialect and log.
struct AliasRule {
    field: Field,
    aliases: Option<Vec<ValueSource<u64>>>,
    /// The field's own name, unless the dialect uses that name for something else.
    native: Option<ValueSource<u64>>,
}

/// Parsed once: a folder may hold thousands of files.
static RULES: LazyLock<BTreeMap<(&str, Log), Vec<AliasRule>>> = LazyLock::new(|| {
    let pairs = DIALECTS.into_iter().flat_map(|dialect| Log::ALL.map(|log| (dialect, log)));
    pairs.map(|(dialect, log)| ((dialect.name, log), rules(dialect, log))).collect()
});

fn rules(dialect: &Dialect, log: Log) -> Vec<AliasRule> {
    let native: Vec<Field> = log.native_fields().collect();
    let is_helper = |field: &Field| field >= &Field::ROW_KIND && !field.is_signal();
    let fields = Field::all().filter(|field| native.contains(field) || is_helper(field));
    let rule = |field: Field| {
        let entry = dialect.aliases(log).find(|&(name, _)| name == field.name());
        let is_reused = dialect.reused_names.contains(&field.name());
        let is_derived = field == Field::TIME_RESOLUTION_SECONDS;
        let has_own_name = !(is_helper(&field) || is_reused || is_derived);
        AliasRule {
            field,
            aliases: entry
                .map(|(_, list)| list.split_whitespace().map(ValueSource::parse).collect()),
            native: has_own_name.then(|| ValueSource::parse(field.name())),
        }
    };
    fields.map(rule).collect()
}

/// For one log, the sources of each field.
#[derive(Debug, Clone)]
pub(crate) struct Binding {
    pub(crate) log: Log,
    sources: Vec<Vec<ValueSource>>,
    /// The fields that have a source.
    fields: Vec<Field>,
    /// The columns of revenue that are not in the currency of `currency`, and what gives theirs.
    pub(crate) revenue_currencies: Vec<(usize, Option<ValueSource>)>,
    /// How many columns were recognised as the dialect's own.
    pub(crate) own_columns: usize,
    pub(crate) is_mapped: bool,
}

impl Binding {
    pub(crate) fn new(
        header: &Header,
        dialect: &Dialect,
        log: Log,
        mapping: Option<&BTreeMap<String, String>>,
    ) -> Self {
        let sources = vec![Vec::new(); Field::COUNT];
        let mut binding = Self {
            log,
            sources,
            fields: Vec::new(),
            revenue_currencies: Vec::new(),
            own_columns: 0,
            is_mapped: false,
        };
        let mut own = Vec::new();
        for rule in &RULES[&(dialect.name, log)] {
            let mapped = mapping.and_then(|mapping| mapping.get(rule.field.name()));
            let mapped = mapped.and_then(|alias| Self::mapped_source(alias, header));
            binding.is_mapped |= rule.field == log.required() && mapped.is_some();
            let mut found: Vec<ValueSource> = match mapped {
                // A name without levels is its own first level.
                Some(ValueSource::Level(at, 0)) => {
                    vec![ValueSource::Level(at, 0), ValueSource::Column(at)]
                }
                Some(source) => vec![source],
                None => rule.aliases.iter().flatten().filter_map(|a| a.locate(header)).collect(),
            };
            found.dedup();
            let is_own = !found.is_empty() || rule.aliases.is_none();
            if found.is_empty() {
                found.extend(rule.native.as_ref().and_then(|name| name.locate(header)));
            }
            if is_own && rule.field != Field::BREAKDOWN {
                own.extend(found.iter().filter_map(ValueSource::column));
            }
            binding.bind(rule.field, found);
        }
        // Warehouses add an `updated_at` of their own to every table.
        if !binding.has(Field::INSTALL_KIND) && !binding.has(Field::ROW_KIND) {
            binding.unbind(Field::UPDATED_AT);
        }
        if binding.has(Field::INSTALL_KIND) || binding.has(Field::ROW_KIND) {
            binding.unbind(Field::REINSTALL_TIME);
            binding.unbind(Field::REENGAGEMENT_TIME);
        }
        if !mapping.is_some_and(|mapping| mapping.contains_key(Field::CURRENCY.name())) {
            let converted = dialect.converted_revenue.iter().filter_map(|[revenue, currency]| {
                Some((header.column_named(revenue)?, ValueSource::parse(currency).locate(header)))
            });
            binding.revenue_currencies.extend(converted.filter(|_| log == Log::Events));
        }
        own.sort_unstable();
        own.dedup();
        binding.own_columns = own.len();
        binding
    }

    /// A header that itself holds `?` or `::` is that column.
    pub(crate) fn mapped_source(alias: &str, header: &Header) -> Option<ValueSource> {
        let whole = header.find(name_key(alias)).filter(|_| !alias.starts_with('='));
        whole.map(ValueSource::Column).or_else(|| ValueSource::parse(alias).locate(header))
    }

    /// Gives a field its sources, unless it has some.
    pub(crate) fn bind(&mut self, field: Field, sources: Vec<ValueSource>) {
        if !sources.is_empty() && !self.has(field) {
            self.sources[field.index()] = sources;
            self.fields.push(field);
        }
    }

    pub(crate) fn unbind(&mut self, field: Field) {
        self.sources[field.index()].clear();
        self.fields.retain(|&bound| bound != field);
    }

    /// Reads a whole column of the field in the way that `origin` says.
    pub(crate) fn reinterpret(&mut self, field: Field, origin: &ValueSource) {
        let is_plain = |source: &&mut ValueSource| {
            origin.column().map(ValueSource::Column).as_ref() == Some(&**source)
        };
        let sources = self.sources[field.index()].iter_mut();
        sources.filter(is_plain).for_each(|source| source.clone_from(origin));
    }

    #[inline]
    pub(crate) fn sources(&self, field: Field) -> &[ValueSource] {
        &self.sources[field.index()]
    }

    #[inline]
    pub(crate) fn has(&self, field: Field) -> bool {
        !self.sources(field).is_empty()
    }

    pub(crate) fn fields(&self) -> &[Field] {
        &self.fields
    }

    pub(crate) fn columns(&self, field: Field) -> impl Iterator<Item = usize> {
        self.sources(field).iter().filter_map(ValueSource::column)
    }

    /// What it gives every row.
    pub(crate) fn constants(&self) -> Vec<&str> {
        let constants = self.sources.iter().flatten().filter_map(|source| match source {
            ValueSource::Constant(text) => Some(text.as_str()),
            _ => None,
        });
        constants.collect()
    }

    /// Whether the header has what this log cannot do without.
    pub(crate) fn is_complete(&self) -> bool {
        let has_time = self.columns(self.log.time()).next().is_some();
        match self.log {
            // AppsFlyer's partners report sums a period and has no date.
            Log::Totals => {
                let has_figures = self.has(Field::CLICKS) || self.has(Field::COST) && has_time;
                has_figures && (has_time || self.has(Field::PUBLISHER))
            }
            Log::Signals => {
                has_time && self.fields.iter().any(|&f| f.is_signal() || f == Field::DEVICE_ID)
            }
            Log::Orders => self.columns(Field::ORDER_ID).next().is_some(),
            _ => has_time,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_alias_is_for_a_real_field() {
        for dialect in DIALECTS {
            for (name, _) in Log::ALL.into_iter().flat_map(|log| dialect.aliases(log)) {
                assert!(Field::named(name).is_some(), "{}: {name}", dialect.name);
            }
        }
    }
}
