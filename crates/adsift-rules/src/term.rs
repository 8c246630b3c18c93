//! A part of a condition with its type, and the columns and values that parts begin with.

use adsift_core::schema::{self, JUDGED_INSTALLS, Kind};
use adsift_core::{MICROS_PER_SECOND, country_code};
use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime};
use polars::prelude::*;
use sqlparser::tokenizer::Location;

use crate::derived::version_key;
use crate::mistake::{Checked, Mistake};

/// The columns that are settled only after the rules.
const AFTER_THE_RULES: [&str; 3] = ["rules", "breaches_contract", "disputed"];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Type {
    Text,
    Number,
    Flag,
    Time,
    Version,
    List,
    Null,
}

impl Type {
    pub(crate) fn phrase(self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::Number => "a number",
            Self::Flag => "true or false",
            Self::Time => "a time",
            Self::Version => "a version",
            Self::List => "a list",
            Self::Null => "NULL",
        }
    }

    fn remedy(self) -> &'static str {
        match self {
            Self::Text => "put text in single quotes, also where it is all digits",
            Self::Number => "write a number without quotes",
            Self::Flag | Self::Null => "compare it with something, as in country = 'US'",
            Self::Time => "write a time in UTC, as '2026-01-31' or '2026-01-31 18:00:00'",
            Self::Version => "write it as version('4.9') or version(app_version)",
            Self::List => "test a list as in has(reasons, 'tor')",
        }
    }

    fn data_type(self) -> DataType {
        match self {
            Self::Number => DataType::Float64,
            Self::Flag | Self::Null => DataType::Boolean,
            Self::Time => DataType::Int64,
            Self::Text | Self::Version | Self::List => DataType::String,
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Term {
    pub(crate) expr: Expr,
    pub(crate) kind: Type,
    pub(crate) at: Location,
    /// The column that it is, if it is just that.
    pub(crate) column: Option<&'static str>,
    /// Its text, if it is a quoted value.
    pub(crate) quoted: Option<String>,
}

pub(crate) fn columns() -> impl Iterator<Item = &'static schema::Column> {
    JUDGED_INSTALLS.columns().filter(|column| !AFTER_THE_RULES.contains(&column.name))
}

impl Term {
    pub(crate) fn new(expr: Expr, kind: Type, at: Location) -> Self {
        Self { expr, kind, at, column: None, quoted: None }
    }

    pub(crate) fn text(text: &str, at: Location) -> Self {
        Self { quoted: Some(text.to_owned()), ..Self::new(lit(text), Type::Text, at) }
    }

    pub(crate) fn of_column(written: &str, at: Location) -> Checked<Self> {
        let name = written.to_lowercase();
        let Some(column) = columns().find(|column| column.name == name) else {
            let likeness = |known: &str| {
                strsim::jaro_winkler(&name, known) + strsim::sorensen_dice(&name, known)
            };
            let nearest = columns()
                .map(|column| column.name)
                .max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
            let remedy = format!(
                "did you mean `{}`? A value goes in single quotes",
                nearest.unwrap_or_default()
            );
            return Err(Mistake::new(at, format_args!("there is no column `{written}`"), remedy));
        };
        let kind = match column.kind {
            Kind::Text | Kind::Category => Type::Text,
            Kind::Int | Kind::Float => Type::Number,
            Kind::Time | Kind::Date => Type::Time,
            Kind::Flag => Type::Flag,
            Kind::TextList => Type::List,
        };
        let expr = if kind == Type::List {
            col(column.name)
        } else {
            col(column.name).cast(kind.data_type())
        };
        Ok(Self { column: Some(column.name), ..Self::new(expr, kind, at) })
    }

    /// The term as a value of that type. Quoted text can stand for a time or a version.
    pub(crate) fn into_type(self, wanted: Type) -> Checked<Expr> {
        let converted = match (self.kind, wanted, self.quoted.as_deref()) {
            (_, Type::List, _) => None,
            (Type::Null, ..) => Some(lit(NULL).cast(wanted.data_type())),
            (kind, ..) if kind == wanted => Some(self.expr),
            (_, Type::Time, Some(text)) => {
                time_micros(text).map(|micros| lit(micros).cast(DataType::Int64))
            }
            (_, Type::Version, Some(text)) => version_key(text).map(lit),
            _ => None,
        };
        converted.ok_or_else(|| {
            let cause =
                format!("this is {}, where {} is needed", self.kind.phrase(), wanted.phrase());
            Mistake::new(
                self.at,
                cause,
                if self.kind == Type::List { Type::List } else { wanted }.remedy(),
            )
        })
    }

    /// A country is spelled as the tables spell it, so that `'uk'` is not unlike every install's.
    pub(crate) fn beside(self, other: &Self) -> Self {
        match (&self.quoted, other.column) {
            (Some(text), Some(column)) if column.ends_with("country") => {
                Self::text(&country_code(text), self.at)
            }
            _ => self,
        }
    }

    pub(crate) fn is_an_address(&self) -> bool {
        matches!(self.column, Some("ip" | "click_ip"))
    }
}

/// Both as values of one type.
pub(crate) fn alike(left: Term, right: Term) -> Checked<(Expr, Expr)> {
    let is_open = left.kind == Type::Null || (left.quoted.is_some() && right.kind != Type::Null);
    let kind = if is_open { right.kind } else { left.kind };
    let right = right.beside(&left);
    Ok((left.beside(&right).into_type(kind)?, right.into_type(kind)?))
}

fn time_micros(text: &str) -> Option<i64> {
    let plain = text.replace('T', " ");
    let local = ["%F %T", "%F %R"]
        .iter()
        .find_map(|format| NaiveDateTime::parse_from_str(&plain, format).ok());
    let day = || Some(text.parse::<NaiveDate>().ok()?.and_time(NaiveTime::MIN));
    let zoned = || Some(DateTime::parse_from_rfc3339(text).ok()?.naive_utc());
    local.or_else(day).or_else(zoned)?.and_utc().timestamp().checked_mul(MICROS_PER_SECOND)
}
