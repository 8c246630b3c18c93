//! The splitters of text against other writers, and every reader against damage.

use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::support::*;
use crate::{TextTable, expand, read_table};

/// A line break is followed by no delimiter, so that no line inside a cell is a whole row.
const CELL: &str = "[a-zé0-9][a-z\",;\\\\{\\] ]{0,70}(\n{1,2}[a-z\"]{1,4})?[a-z\"]";

fn table(content: impl AsRef<[u8]>) -> TextTable {
    let folder = Folder::new();
    let files = expand(&[folder.write("table", content)], &folder.settings).unwrap();
    read_table(&files[0], &["a", "b", "c"], &folder.settings).unwrap()
}

fn cells(table: TextTable) -> Vec<Vec<String>> {
    table.rows.into_iter().map(|row| row.cells).collect()
}

fn few_cases() -> ProptestConfig {
    ProptestConfig { cases: 96, ..seeded() }
}

#[test]
fn blocks_are_cut_between_rows() {
    for note in ["one line", "\"two\nlines\""] {
        let text: String = (0..40_000).map(|n| format!("{n},{note},padding padding\n")).collect();
        let rows = table(format!("a,b,c\n{text}")).rows;
        let lines_each = note.lines().count() as u64;
        assert_eq!(rows.len(), 40_000);
        for (row, n) in rows.iter().zip(0..) {
            assert_eq!((row.line, &row.cells[0]), (2 + n * lines_each, &n.to_string()));
        }
    }
}

proptest! {
    #![proptest_config(few_cases())]

    #[test]
    fn reads_what_the_csv_crate_writes(
        rows in prop::collection::vec(prop::collection::vec(CELL, 3), 0..12),
        delimiter in select(b",;\t|".to_vec()),
        ending in select(vec![csv::Terminator::CRLF, csv::Terminator::Any(b'\n')]),
    ) {
        // A cell of three lines in the first column ends in a line that is a whole row.
        let rows: Vec<Vec<String>> = rows.into_iter().map(|mut row| { row[0] = row[0].replace('\n', " "); row }).collect();
        let mut writer = csv::WriterBuilder::new().delimiter(delimiter).terminator(ending).from_writer(Vec::new());
        writer.write_record(["a", "b", "c"]).unwrap();
        rows.iter().for_each(|row| writer.write_record(row).unwrap());
        prop_assert_eq!(cells(table(writer.into_inner().unwrap())), rows);
    }

    #[test]
    fn reads_what_serde_json_writes(rows in prop::collection::vec(prop::collection::vec(CELL, 2), 1..8), form in 0..4) {
        let objects: Vec<_> = rows.iter().map(|row| serde_json::json!({"a": row[0], "b": row[1]})).collect();
        let text = match form {
            0 => objects.iter().map(|object| format!("{object}\n")).collect(),
            1 => serde_json::json!(objects).to_string(),
            2 => format!("{:#}", serde_json::json!(objects)),
            _ => format!("{:#}", serde_json::json!({"about": rows[0], "data": objects})),
        };
        prop_assert_eq!(cells(table(text)), rows);
    }

    #[test]
    fn no_placing_of_quotes_changes_the_number_of_rows(places in prop::collection::vec(any::<Index>(), 1..4)) {
        let mut body: String = (0..8).map(|n| format!("i{n},site,177244384{n},model\n")).collect();
        for place in places {
            body.insert(place.index(body.len() - 1), '"');
        }
        let read = Folder::lenient().installs(format!("install_id,site,install_time,model\n{body}"));
        prop_assert_eq!(read.accounting.inputs[0].rows_read, 8, "{}", body);
    }

    #[test]
    fn damage_gives_an_error_or_balanced_accounts(
        name in select(vec!["dialects/adjust.csv", "dialects/appmetrica.csv", "dialects/appsflyer.csv"]),
        changes in prop::collection::vec((any::<Index>(), select(b"\0\n\",;:-9e\xff\xc3".to_vec())), 1..12),
    ) {
        let mut bytes = sample(name);
        for (place, byte) in changes {
            *place.get_mut(&mut bytes) = byte;
        }
        let folder = Folder::lenient();
        folder.write("log", bytes);
        match folder.read("log", "", "") {
            Ok(read) => prop_assert_eq!(read.logs.installs.height() as u64, read.accounting.inputs[0].kept),
            Err(error) => prop_assert!(!error.remedy().contains("fault in adsift"), "{}", error),
        }
    }
}
