//! Reading files of payloads, and accounting for each one.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io::{self, BufRead};

use adsift_core::Result;
use adsift_core::manifest::Input;
use adsift_core::text::thousands;
use adsift_ingest::{JsonDocument, JsonDocuments};
use polars::prelude::DataFrame;
use rayon::prelude::*;
use serde_json::Value;

use super::parsed::{ParsedPayload, PayloadFault};
use super::shape::{PayloadContext, PayloadShape, parse};
use crate::model::observation::{self, Observation};
use crate::model::settings::DeviceSettings;

const BATCH_BYTES: usize = 4 << 20;
/// A file is a vendor's if one of its first records is.
const RECORDS_SNIFFED: usize = 5;
const MAX_WARNINGS: usize = 10;

/// A payload that gave no observation.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct RefusedPayload {
    pub file: String,
    pub line: u64,
    pub cause: String,
    /// False when the payload is sound but reports the vendor's own failure.
    pub is_malformed: bool,
}

/// The payloads of one file.
#[derive(Debug)]
pub struct VendorFile {
    input: Input,
    observations: Vec<Observation>,
    refusals: Vec<RefusedPayload>,
    /// Each with its first line and its count.
    notes: BTreeMap<String, (u64, u64)>,
}

/// What a stream turned out to hold.
#[derive(Debug)]
pub enum Payloads {
    Vendor(VendorFile),
    /// Not JSON, or the JSON of a flat table.
    Other,
}

impl Payloads {
    pub fn read(name: &str, mut text: impl BufRead, settings: &DeviceSettings) -> io::Result<Self> {
        if text.fill_buf()?.trim_ascii_start().first().is_some_and(|first| !b"{[".contains(first)) {
            return Ok(Self::Other);
        }
        let mut records = JsonDocuments::new(text);
        let mut batch = Vec::new();
        let Some(dialect) = sniff(&mut records, &mut batch)? else { return Ok(Self::Other) };
        let input = Input {
            path: name.into(),
            log: "signals".into(),
            dialect: dialect.into(),
            ..Input::default()
        };
        let mut file =
            VendorFile { input, observations: vec![], refusals: vec![], notes: BTreeMap::new() };
        let file_name = name.rsplit(['/', '\\', '!']).next().unwrap_or(name);
        let context =
            PayloadContext { settings, given_id: file_name.split(".json").next().unwrap_or(name) };

        let mut bytes = 0;
        while let Some(record) = records.next().transpose()? {
            bytes += record.text.len();
            batch.push(record);
            if bytes >= BATCH_BYTES {
                file.take_in(&std::mem::take(&mut batch), context);
                bytes = 0;
            }
        }
        file.take_in(&batch, context);
        if let Some(line) = records.cut_short_at() {
            file.refuse(
                line,
                PayloadFault::Malformed("the file ends inside its array: it was cut short".into()),
            );
        }
        Ok(Self::Vendor(file))
    }
}

/// The dialect of the first record that parses. Broken JSON is claimed, to be refused by line.
fn sniff(
    records: &mut JsonDocuments<impl BufRead>,
    read: &mut Vec<JsonDocument>,
) -> io::Result<Option<&'static str>> {
    while read.len() < RECORDS_SNIFFED {
        let Some(record) = records.next().transpose()? else { break };
        let parsed = serde_json::from_slice::<Value>(&record.text);
        read.push(record);
        if let Ok(value) = parsed {
            return Ok(PayloadShape::dialect(&value));
        }
    }
    // Adjust's CSV headers begin with a brace too.
    let is_an_object = |text: &[u8]| {
        text.strip_prefix(b"{").is_some_and(|rest| rest.trim_ascii_start().starts_with(b"\""))
    };
    Ok(read.first().filter(|record| is_an_object(&record.text)).map(|_| "json"))
}

impl VendorFile {
    fn take_in(&mut self, records: &[JsonDocument], context: PayloadContext) {
        let read = |record: &JsonDocument| match serde_json::from_slice(&record.text) {
            Ok(value) => (record.line, parse(&value, context)),
            Err(error) => {
                let cause = error.to_string();
                let cause = cause.split(" at line ").next().unwrap_or_default();
                let lines_in =
                    if error.is_eof() { 0 } else { error.line().saturating_sub(1) as u64 };
                let is_one_line = !record.text.trim_ascii_end().contains(&b'\n');
                let line = record.line + if is_one_line { 0 } else { lines_in };
                (line, vec![Err(PayloadFault::Malformed(format!("it is not valid JSON: {cause}")))])
            }
        };
        for (line, results) in records.par_iter().map(read).collect::<Vec<_>>() {
            for result in results {
                match result {
                    Ok(parsed) => self.keep(line, parsed),
                    Err(fault) => self.refuse(line, fault),
                }
            }
        }
    }

    fn keep(&mut self, line: u64, parsed: ParsedPayload) {
        self.input.rows_read += 1;
        self.observations.push(parsed.observation);
        parsed
            .notes
            .into_iter()
            .for_each(|note| self.notes.entry(note).or_insert((line, 0)).1 += 1);
    }

    fn refuse(&mut self, line: u64, fault: PayloadFault) {
        self.input.rows_read += 1;
        self.input.rejected += 1;
        let is_malformed = matches!(fault, PayloadFault::Malformed(_));
        let (PayloadFault::Malformed(cause) | PayloadFault::Vendor(cause)) = fault;
        self.refusals.push(RefusedPayload {
            file: self.input.path.clone(),
            line,
            cause,
            is_malformed,
        });
    }
}

/// The payloads of all files.
#[derive(Debug)]
#[non_exhaustive]
pub struct VendorSignals {
    /// In the schema `OBSERVATIONS`, in time order, each event once.
    pub observations: DataFrame,
    pub inputs: Vec<Input>,
    pub refusals: Vec<RefusedPayload>,
    pub warnings: Vec<String>,
}

impl VendorSignals {
    pub fn gather(files: Vec<VendorFile>) -> Result<Self> {
        let warnings = warnings(&files);
        let (mut rows, mut inputs, mut refusals) = (Vec::new(), Vec::new(), Vec::new());
        for (index, file) in files.into_iter().enumerate() {
            rows.extend(file.observations.into_iter().map(|row| (row, index)));
            inputs.push(file.input);
            refusals.extend(file.refusals);
        }
        // A webhook and a later fetch give one event twice: the most complete copy stays.
        let completeness = |row: &Observation| Reverse(row.readings.known.len());
        rows.par_sort_by(|(a, _), (b, _)| {
            (identity(a), completeness(a), a).cmp(&(identity(b), completeness(b), b))
        });
        rows.dedup_by(|(row, file), (kept, _)| {
            let repeats = row == kept || row.event_id.is_some() && identity(row) == identity(kept);
            inputs[*file].duplicate += u64::from(repeats);
            repeats
        });
        for input in &mut inputs {
            input.kept = input.rows_read - input.duplicate - input.rejected;
        }
        let rows: Vec<Observation> = rows.into_iter().map(|(row, _)| row).collect();
        Ok(Self { observations: observation::frame(&rows)?, inputs, refusals, warnings })
    }
}

fn identity(row: &Observation) -> impl Ord {
    (row.time, &row.event_id, &row.device_id, &row.linked_id, &row.tags)
}

/// One for each kind of note, however many files raise it.
fn warnings(files: &[VendorFile]) -> Vec<String> {
    let mut notes: BTreeMap<&str, (&str, u64, u64)> = BTreeMap::new();
    for file in files {
        for (note, &(line, count)) in &file.notes {
            notes.entry(note).or_insert((&file.input.path, line, 0)).2 += count;
        }
    }
    let describe = |(note, &(path, line, count)): (&&str, &(&str, u64, u64))| match count {
        1 => format!("{path}, line {line}: {note}"),
        _ => format!("{path}, line {line}, and {} more: {note}", thousands(count - 1)),
    };
    let mut warnings: Vec<String> = notes.iter().take(MAX_WARNINGS).map(describe).collect();
    if notes.len() > MAX_WARNINGS {
        let left = notes.len() - MAX_WARNINGS;
        warnings.push(format!(
            "device signals raised {left} more kinds of warning: see vendor_details"
        ));
    }
    warnings
}
