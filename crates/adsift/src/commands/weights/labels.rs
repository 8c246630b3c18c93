//! The table of fraud labels.

use std::collections::HashMap;
use std::path::Path;

use adsift_core::{Error, Result};
use adsift_device::{Label, LabelKey};
use adsift_ingest::{InputSettings, TextTable};

const ID_COLUMNS: [(&str, &[LabelKey]); 4] = [
    ("install_id", &[LabelKey::InstallId]),
    ("event_id", &[LabelKey::EventId]),
    ("request_id", &[LabelKey::EventId]),
    ("id", &[LabelKey::InstallId, LabelKey::EventId]),
];
const LABEL_COLUMNS: [&str; 4] = ["fraud", "is_fraud", "fraud_label", "label"];

/// The labels, each once, and the kinds of id they may hold.
pub(super) fn read(
    path: &Path,
    settings: &InputSettings,
) -> Result<(Vec<Label>, &'static [LabelKey])> {
    let [file] = &adsift_ingest::expand(&[path.into()], settings)?[..] else {
        return Err(Error::new("it holds several tables", "give one file of labels").in_file(path));
    };
    let names: Vec<&str> = ID_COLUMNS.iter().map(|&(name, _)| name).chain(LABEL_COLUMNS).collect();
    let table = adsift_ingest::read_table(file, &names, settings)?;
    labels_of(&table).map_err(|error| error.in_file(file.name()))
}

fn labels_of(table: &TextTable) -> Result<(Vec<Label>, &'static [LabelKey])> {
    let id_column = ID_COLUMNS.iter().find_map(|&(name, keys)| Some((table.column(name)?, keys)));
    let label_column = LABEL_COLUMNS.iter().find_map(|name| table.column(name));
    let (Some((id_column, keys)), Some(label_column)) = (id_column, label_column) else {
        return Err(Error::new(
            format_args!("it lacks an id or a label; its columns are {}", table.header.join(", ")),
            "name one column install_id or event_id, and another fraud",
        ));
    };
    let app_column = table.column("app_id").filter(|_| keys == [LabelKey::InstallId]);

    let mut labels = Vec::new();
    let mut earlier = HashMap::new();
    for row in &table.rows {
        let refuse = |cause: String, remedy| Err(Error::new(cause, remedy).at_line(row.line));
        let (id, word) = (&row.cells[id_column], &row.cells[label_column]);
        let app_id = app_column.map(|column| &row.cells[column]).filter(|app| !app.is_empty());
        let Some(is_fraud) = parse_label(word) else {
            return refuse(
                format!("`{word}` is not a fraud label"),
                "write true or false, or 1 or 0",
            );
        };
        if id.is_empty() {
            return refuse("the id is empty".into(), "fill it in, or remove the row");
        }
        match earlier.insert((id, app_id), (is_fraud, row.line)) {
            None => labels.push(Label { id: id.clone(), app_id: app_id.cloned(), is_fraud }),
            Some((same, _)) if same == is_fraud => {}
            Some((_, line)) => {
                return refuse(
                    format!("`{id}` has the opposite label on line {line}"),
                    "keep one of the two",
                );
            }
        }
    }
    Ok((labels, keys))
}

fn parse_label(word: &str) -> Option<bool> {
    match word.to_ascii_lowercase().replace([' ', '-'], "_").as_str() {
        "fraud" | "fraudulent" | "likely_fraud" => Some(true),
        "not_fraud" | "likely_not_fraud" | "honest" | "legit" | "legitimate" | "genuine" => {
            Some(false)
        }
        _ => adsift_ingest::parse_flag(word),
    }
}
