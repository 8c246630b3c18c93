//! What is wrong with a condition, and where.

use std::fmt::Display;

use adsift_core::Error;
use sqlparser::tokenizer::Location;

const QUOTED_CHARACTERS: usize = 30;

pub(crate) type Checked<T> = Result<T, Mistake>;

#[derive(Debug)]
pub(crate) struct Mistake {
    /// Line 0 where the place is unknown.
    at: Location,
    cause: String,
    remedy: String,
}

impl Mistake {
    pub(crate) fn new(at: Location, cause: impl Display, remedy: impl Display) -> Self {
        Self { at, cause: cause.to_string(), remedy: remedy.to_string() }
    }

    pub(crate) fn in_rule(self, id: &str, condition: &str) -> Error {
        let Location { line, column } = self.at;
        let text = line.checked_sub(1).and_then(|line| condition.lines().nth(line as usize));
        let place = text.map(|text| {
            let rest = text.chars().skip(column.saturating_sub(1) as usize);
            let rest: String = rest.take(QUOTED_CHARACTERS).collect();
            let line = if line > 1 { format!("line {line}, ") } else { String::new() };
            format!(", at {line}character {column} of its condition (`{rest}`)")
        });
        let cause = format_args!("rule `{id}`{}: {}", place.unwrap_or_default(), self.cause);
        Error::new(cause, self.remedy)
    }
}
