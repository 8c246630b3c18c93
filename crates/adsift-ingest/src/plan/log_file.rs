//! Recognising a file: its dialect, and the logs it holds.

use std::cmp::Reverse;

use adsift_core::{Error, Result};
use xxhash_rust::xxh3::Xxh3;

use super::clues::NotationClues;
use super::delivery::log_named_in;
use super::notation::Notation;
use super::row_kinds::RowKinds;
use crate::audit::excerpt;
use crate::dialect::{
    Binding, DIALECTS, Dialect, Header, NATIVE, ValueSource, by_folders, folders_of,
};
use crate::files::InputFile;
use crate::format::RawTable;
use crate::model::{Field, FieldClass, Log, RowKind};
use crate::options::InputSettings;
use crate::parse::name_key;

const HASHED_ROWS: usize = 20;

pub(crate) struct LogFile {
    pub(crate) table: RawTable,
    pub(crate) dialect: &'static Dialect,
    /// One for each log it holds, the most frequent first.
    pub(crate) bindings: Vec<Binding>,
    pub(crate) kinds: RowKinds,
    pub(crate) notation: Notation,
    pub(crate) warnings: Vec<String>,
    /// Equal for files whose first rows are equal.
    pub(crate) sample_hash: u64,
}

/// A header's best reading.
struct Recognised {
    dialect: &'static Dialect,
    /// For every timed log, whether the header can hold it or not.
    bindings: Vec<Binding>,
    own_columns: usize,
}

fn recognise(names: &[String], settings: &InputSettings) -> Option<Recognised> {
    let header = Header::new(names);
    let mut best: Option<Recognised> = None;
    for dialect in DIALECTS.into_iter().filter(|dialect| header.has_mark_of(dialect)) {
        let bind = |log: Log| Binding::new(&header, dialect, log, settings.columns.get(log.name()));
        let bindings = Vec::from(Log::TIMED.map(bind));
        let complete = bindings.iter().filter(|binding| binding.is_complete());
        let own_columns = complete.map(|binding| binding.own_columns).max();
        if own_columns > best.as_ref().map(|best| best.own_columns) {
            best = Some(Recognised { dialect, bindings, own_columns: own_columns.unwrap_or(0) });
        }
    }
    best
}

/// The header as that of orders, if it has an order id.
fn orders_binding(names: &[String], settings: &InputSettings) -> Option<Binding> {
    let mapping = settings.columns.get(Log::Orders.name());
    Some(Binding::new(&Header::new(names), &NATIVE, Log::Orders, mapping))
        .filter(Binding::is_complete)
}

/// Events have order ids too, so a file is taken for orders only by its flag or name, or when
/// nothing asked for it and it can be no other log.
fn holds_orders(recognised: Option<&Recognised>, asked: &[Log], name: &str) -> bool {
    let are_events = |own: &Binding| own.is_complete() && own.has(Field::EVENT_NAME);
    let is_hinted = hinted_log(asked, name) == Some(Log::Orders);
    match recognised {
        Some(recognised) => is_hinted && !recognised.bindings.iter().any(are_events),
        None => is_hinted || asked.is_empty(),
    }
}

pub(crate) fn open_table(file: &InputFile, settings: &InputSettings) -> Result<RawTable> {
    let known = |names: &[String]| match recognise(names, settings) {
        Some(best) => best.own_columns.max(1),
        None => orders_binding(names, settings).map_or(0, |orders| orders.own_columns),
    };
    RawTable::open(file, settings, &known)
}

/// The log that a table's header suggests, if any.
pub(crate) fn likeliest_log(table: &RawTable, settings: &InputSettings) -> Option<Log> {
    match recognise(&table.header, settings) {
        Some(recognised) => choose_log(&recognised.bindings, &[], table.file.name()),
        None => orders_binding(&table.header, settings).map(|orders| orders.log),
    }
}

impl LogFile {
    /// `asked` are the logs it was given as, which settle only what its content leaves open.
    pub(crate) fn open(table: RawTable, asked: &[Log], settings: &InputSettings) -> Result<Self> {
        let recognised = recognise(&table.header, settings);
        let orders = orders_binding(&table.header, settings)
            .filter(|_| holds_orders(recognised.as_ref(), asked, table.file.name()));
        let (dialect, mut bindings, kinds) = match (orders, recognised) {
            (Some(orders), _) => (&NATIVE, vec![orders], None),
            (None, Some(recognised)) => candidates(recognised, asked, table.file.name()),
            // JSON without rows has no keys to go by.
            (None, None) if table.header.is_empty() => {
                let log = asked.first().copied().unwrap_or(Log::Installs);
                (&NATIVE, vec![Binding::new(&Header::new(&[]), &NATIVE, log, None)], None)
            }
            (None, None) => return Err(unknown_header(&table, asked)),
        };
        // A time and an id alone could be any log under unknown names.
        let is_bare =
            |own: &Binding| own.log == Log::Signals && !own.fields().iter().any(|f| f.is_signal());
        if bindings.iter().any(is_bare) && asked.iter().any(|&log| log != Log::Signals) {
            return Err(unknown_header(&table, asked));
        }
        bindings.iter_mut().for_each(|binding| bind_context(binding, &table));
        let (notation, warnings) = Notation::new(&table, dialect, &bindings, settings)?;
        let kinds = RowKinds::new(dialect, kinds, table.file.name());
        let mut file = Self { table, dialect, bindings, kinds, notation, warnings, sample_hash: 0 };
        file.learn_from_first_rows(asked)?;
        file.check_header();
        Ok(file)
    }

    pub(crate) fn name(&self) -> &str {
        self.table.file.name()
    }

    pub(crate) fn binding(&self, log: Log) -> Option<&Binding> {
        self.bindings.iter().find(|binding| binding.log == log)
    }

    pub(crate) fn dialect_name(&self) -> &'static str {
        if self.bindings.iter().any(|binding| binding.is_mapped) {
            "mapped"
        } else {
            self.dialect.name
        }
    }

    /// Whether rows of any kind may lie in it.
    pub(crate) fn is_mixed(&self) -> bool {
        self.kinds.routing.is_some() && self.dialect.mixes_kinds
    }

    /// For each column, whether reading these bindings needs it.
    pub(crate) fn wanted(&self, bindings: &[Binding]) -> Vec<bool> {
        let mut wanted = vec![false; self.table.header.len()];
        let bound = bindings.iter().flat_map(|b| b.fields().iter().flat_map(|&f| b.columns(f)));
        let telling = self.kinds.columns().chain(self.notation.pair.into_iter().flatten());
        let currencies = bindings.iter().flat_map(|binding| &binding.revenue_currencies);
        let currencies = currencies.filter_map(|(_, currency)| currency.as_ref()?.column());
        bound.chain(telling).chain(currencies).for_each(|column| wanted[column] = true);
        wanted
    }

    fn learn_from_first_rows(&mut self, asked: &[Log]) -> Result<()> {
        let (mut kinds, mut clues, mut hasher) =
            (Vec::new(), NotationClues::default(), Xxh3::new());
        self.table.sample(&self.wanted(&self.bindings), |row| {
            let Ok(row) = row else { return Ok(()) };
            if kinds.len() < HASHED_ROWS {
                hasher.update(row.raw().as_bytes());
            }
            kinds.push(self.kinds.routed(row));
            clues.note_offset(row, self.notation.pair);
            self.bindings.iter().for_each(|binding| clues.note(row, binding));
            Ok(())
        })?;
        self.sample_hash = hasher.digest();
        self.keep_logs_it_holds(&kinds, asked);
        for (field, origin, warning) in clues.disguised_ids(&self.table) {
            self.bindings.iter_mut().for_each(|binding| binding.reinterpret(field, &origin));
            self.warnings.extend(warning);
        }
        self.warnings.dedup();
        self.warnings.extend(clues.short_date().map(|date| {
            format!("in dates like `{date}` the year was taken to come last. If it is first, export four-digit years")
        }));
        self.notation.site_names =
            clues.site_names((self.dialect.null_words)(self.bindings[0].log));
        self.warnings.extend(self.notation.settle_zone(&clues));
        self.notation.settle(&clues, &self.table, &self.bindings)
    }

    /// Each log that is kept costs a pass over the file, so the first rows rule some out.
    fn keep_logs_it_holds(&mut self, first_kinds: &[Option<RowKind>], asked: &[Log]) {
        let rows_of =
            |log| first_kinds.iter().flatten().filter(|kind| kind.belongs_to(log)).count();
        let hinted = hinted_log(asked, self.name());
        self.bindings.sort_by_key(|own| (Reverse(rows_of(own.log)), Some(own.log) != hinted));
        if !first_kinds.is_empty()
            && first_kinds.iter().all(|&kind| kind == Some(RowKind::Unstated))
        {
            self.kinds.routing = None;
            self.bindings.truncate(1);
        }
        let (first, is_mixed) = (self.bindings[0].log, self.dialect.mixes_kinds);
        let is_named_twice = self.table.file.was_named() && asked.len() > 1;
        self.bindings.retain(|Binding { log, .. }| {
            *log == first || is_mixed || rows_of(*log) > 0 || is_named_twice && asked.contains(log)
        });
    }

    pub(crate) fn unused_columns(&self) -> Vec<String> {
        let columns = self.table.header.iter().zip(self.wanted(&self.bindings));
        columns
            .filter(|(name, is_used)| !is_used && !name.is_empty())
            .map(|(name, _)| name.clone())
            .collect()
    }

    fn check_header(&mut self) {
        let names = &self.table.header;
        let wanted = self.wanted(&self.bindings);
        let keys: Vec<u64> = names.iter().map(|name| name_key(name)).collect();
        for at in (0..names.len()).filter(|&at| wanted[at]) {
            if keys[at + 1..].contains(&keys[at]) {
                let name = &names[at];
                self.warnings.push(format!("two columns are named `{name}`; the first was read"));
            }
        }
        // A signal under an unknown name would let its devices pass as clean.
        let unused = self.binding(Log::Signals).map(|_| self.unused_columns().join(", "));
        if let Some(unused) = unused.filter(|names| !names.is_empty()) {
            self.warnings.push(format!(
                "these columns were not read: {}. If one is a signal, name it under \
                 [input.columns.signals] in adsift.toml",
                excerpt(&unused, 300)
            ));
        }
    }
}

/// The logs that the file may hold, and how its rows are told apart if it has a column for that.
fn candidates(
    recognised: Recognised,
    asked: &[Log],
    name: &str,
) -> (&'static Dialect, Vec<Binding>, Option<Binding>) {
    let Recognised { dialect, mut bindings, .. } = recognised;
    let chosen = choose_log(&bindings, asked, name);
    let has_kinds = |binding: &Binding| binding.has(Field::ROW_KIND) && binding.log < Log::Totals;
    let is_mixed = bindings.iter().any(|binding| Some(binding.log) == chosen && has_kinds(binding));
    let kinds = bindings.iter().find(|binding| is_mixed && has_kinds(binding)).cloned();
    bindings.retain(|binding| {
        Some(binding.log) == chosen || is_mixed && has_kinds(binding) && binding.is_complete()
    });
    (dialect, bindings, kinds)
}

/// Events name their install's time, and installs their click's, so the order matters.
fn choose_log(bindings: &[Binding], asked: &[Log], name: &str) -> Option<Log> {
    let complete =
        |log| bindings.iter().find(|binding| binding.log == log && binding.is_complete());
    let hinted = hinted_log(asked, name).and_then(complete);
    let named_events = complete(Log::Events).filter(|events| events.has(Field::EVENT_NAME));
    let mapped = hinted.filter(|binding| binding.is_mapped);
    let chosen = mapped.or(named_events).or_else(|| Log::TIMED.into_iter().find_map(complete))?;
    // Some vendors' logs all have the same time column.
    let shares_time = |other: &&Binding| {
        let mut own = other.columns(other.log.time());
        own.any(|column| chosen.columns(chosen.log.time()).any(|same| same == column))
    };
    Some(hinted.filter(shares_time).unwrap_or(chosen).log)
}

/// The only log asked for, or else the one that the file's name speaks of.
fn hinted_log(asked: &[Log], name: &str) -> Option<Log> {
    if let [only] = asked {
        return Some(*only);
    }
    log_named_in(name).or(asked.first().copied())
}

/// What the path and the header say of every row: partitions such as `app_id=x`, and a currency.
fn bind_context(binding: &mut Binding, table: &RawTable) {
    let constant = |text: &str| vec![ValueSource::Constant(text.to_owned())];
    for (key, value) in folders_of(table.file.name()).filter_map(|folder| folder.split_once('=')) {
        let field = binding.log.native_fields().find(|field| field.name() == key);
        let is_label = |field: &Field| {
            use FieldClass::{Country, Day, Name, Platform};
            matches!(field.class(), Name | Platform | Country | Day)
        };
        if let Some(field) =
            field.filter(is_label).filter(|_| value != "__HIVE_DEFAULT_PARTITION__")
        {
            let escaped = value.replace('+', "%2B");
            let decoded = form_urlencoded::parse(escaped.as_bytes()).next().unwrap_or_default().0;
            binding.bind(field, constant(&decoded));
        }
    }
    if let Some(app) = by_folders(|layout| (layout.app)(table.file.name())) {
        binding.bind(Field::APP_ID, constant(app));
    }
    let currency_in_header = |column: usize| {
        let (_, code) = Header::unit_of(&table.header[column])?;
        (code.len() == 3 && !code.eq_ignore_ascii_case("utc"))
            .then(|| ValueSource::Constant(code.to_owned()))
    };
    let amounts = binding.columns(Field::COST).chain(binding.columns(Field::AMOUNT));
    let of_amounts: Vec<_> = amounts.filter_map(currency_in_header).take(1).collect();
    binding.bind(Field::CURRENCY, of_amounts);
    let of_revenue =
        binding.columns(Field::REVENUE).filter_map(|at| Some((at, Some(currency_in_header(at)?))));
    let of_revenue: Vec<_> = of_revenue.collect();
    binding.revenue_currencies.extend(of_revenue);
}

fn unknown_header(table: &RawTable, asked: &[Log]) -> Error {
    let log = asked.first().copied().unwrap_or(Log::Installs);
    let (time, name) = (log.required().name(), log.name());
    let start = excerpt(&table.header.join(", "), 160).into_owned();
    let error = if table.header.len() < 3 {
        Error::new(
            format_args!("this is not a log: it starts with `{start}` and has no {time} column"),
            format_args!(
                "if it is a saved error message, export again; if not, name its columns under \
                 [input.columns.{name}] in adsift.toml"
            ),
        )
    } else {
        let or_move = if table.file.was_named() { "" } else { ", or move the file elsewhere" };
        Error::new(
            format_args!("the header has no {time} column in any known dialect: `{start}`"),
            format_args!(
                "export that column, or name yours in adsift.toml: [input.columns.{name}] \
                 {time} = \"Your column\"{or_move}"
            ),
        )
    };
    error.in_file(table.file.name()).at_line(table.header_line.unwrap_or(1))
}
