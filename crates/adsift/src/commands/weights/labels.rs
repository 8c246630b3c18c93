//! The table of fraud labels.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use adsift_core::{Error, Result};
use adsift_device::{FraudLabel, LabelKey};
use adsift_ingest::{InputSettings, TextTable};

const ID_COLUMNS: [(&str, &[LabelKey]); 4] = [
    ("install_id", &[LabelKey::InstallId]),
    ("event_id", &[LabelKey::EventId]),
    ("request_id", &[LabelKey::EventId]),
    ("id", &[LabelKey::InstallId, LabelKey::EventId]),
];
const LABEL_COLUMNS: [&str; 6] =
    ["fraud", "is_fraud", "fraudulent", "is_fraudulent", "fraud_label", "label"];

/// The labels, each once, and the kinds of id they may hold.
pub(super) fn read(
    path: &Path,
    settings: &InputSettings,
) -> Result<(Vec<FraudLabel>, Vec<LabelKey>)> {
    let [file] = &adsift_ingest::expand(&[path.into()], settings)?[..] else {
        return Err(Error::new("it holds several tables", "give one file of labels").in_file(path));
    };
    let names: Vec<&str> = ID_COLUMNS.iter().map(|&(name, _)| name).chain(LABEL_COLUMNS).collect();
    let table = adsift_ingest::read_table(file, &names, settings)?;
    labels_of(&table).map_err(|error| error.in_file(file.name()))
}

fn labels_of(table: &TextTable) -> Result<(Vec<FraudLabel>, Vec<LabelKey>)> {
    let id_columns: Vec<_> =
        ID_COLUMNS.iter().filter_map(|&(name, keys)| Some((table.column(name)?, keys))).collect();
    let label_column = LABEL_COLUMNS.iter().find_map(|name| table.column(name));
    let Some(label_column) = label_column.filter(|_| !id_columns.is_empty()) else {
        return Err(Error::new(
            format_args!("it lacks an id or a label; its columns are {}", table.header.join(", ")),
            "name one column install_id or event_id, and another fraud",
        ));
    };
    let (unlabelled, rows): (Vec<_>, Vec<_>) =
        table.rows.iter().partition(|row| row.cells[label_column].is_empty());
    if let Some(first) = unlabelled.first() {
        eprintln!(
            "warning: rows without a label, left out: {}; the first is line {}",
            unlabelled.len(),
            first.line
        );
    }
    let app_column = table.column("app_id");

    let (mut labels, mut kinds, mut earlier) = (Vec::new(), HashSet::new(), HashMap::new());
    for row in rows {
        let refuse = |cause: String, remedy| Err(Error::new(cause, remedy).at_line(row.line));
        let filled = |column: usize| Some(&row.cells[column]).filter(|cell| !cell.is_empty());
        let word = &row.cells[label_column];
        let Some(is_fraud) = parse_label(word) else {
            return refuse(
                format!("`{word}` is not a fraud label"),
                "write true or false, or 1 or 0",
            );
        };
        let given = id_columns.iter().find_map(|&(column, keys)| Some((filled(column)?, keys)));
        let Some((id, keys)) = given else {
            return refuse("the id is empty".into(), "fill it in, or remove the row");
        };
        kinds.extend(keys.iter().copied());
        let app_id = app_column.and_then(filled).filter(|_| keys == [LabelKey::InstallId]);
        match earlier.insert((id, app_id), (is_fraud, row.line)) {
            None => labels.push(FraudLabel { id: id.clone(), app_id: app_id.cloned(), is_fraud }),
            Some((same, _)) if same == is_fraud => {}
            Some((_, line)) => {
                return refuse(
                    format!("`{id}` has the opposite label on line {line}"),
                    "keep one of the two",
                );
            }
        }
    }
    Ok((labels, kinds.into_iter().collect()))
}

fn parse_label(word: &str) -> Option<bool> {
    match word.to_ascii_lowercase().replace([' ', '-'], "_").as_str() {
        "fraud" | "fraudulent" | "likely_fraud" => Some(true),
        "not_fraud" | "likely_not_fraud" | "honest" | "legit" | "legitimate" | "genuine"
        | "clean" | "non_fraud" => Some(false),
        _ => adsift_ingest::parse_flag(word),
    }
}
