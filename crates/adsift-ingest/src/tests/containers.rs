//! The same rows in each container, and the files that a folder stands for.

use std::io::{Cursor, Read, Write};
use std::sync::Arc;

use arrow::array::*;
use parquet::arrow::ArrowWriter;
use parquet::file::properties::WriterProperties;
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

use super::support::*;
use crate::{ReadOptions, expand, read_signals, read_table};

const OBJECTS: [&str; 3] = [
    r#"{"install_id":"a3","install_time":"2026-03-15T12:40:09Z","publisher":null,"country":"DE","device_id":43,"model":"Pixel 7a"}"#,
    r#"{"install_id":"a1","install_time":1773480645,"touch_time":"1773480490","publisher":"R\u00e9seau Été","site":"007","country":"GB","device_id":18446744073709551615,"model":"iPhone13,2","cost":1234.5}"#,
    r#"{"cost":0.61,"install_id":"a2","install_time":"2026-03-14T11:02:17Z","touch_time":"2026-03-14T10:15:03Z","publisher":"Télé Café","site":"say \"hi\"","country":"NA","device_id":"42","model":"Pixel 8","extra":{"list":["],{"]}}"#,
];

fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in members {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

pub(super) fn parquet(columns: Vec<(&str, ArrayRef)>, rows_per_group: usize) -> Vec<u8> {
    let batch = RecordBatch::try_from_iter_with_nullable(
        columns.into_iter().map(|(name, array)| (name, array, true)),
    )
    .unwrap();
    let properties = WriterProperties::builder().set_max_row_group_row_count(Some(rows_per_group));
    let mut writer =
        ArrowWriter::try_new(Vec::new(), batch.schema(), Some(properties.build())).unwrap();
    writer.write(&batch).unwrap();
    writer.into_inner().unwrap()
}

fn clean_parquet() -> Vec<u8> {
    let texts = |values: [Option<&str>; 3]| Arc::new(StringArray::from_iter(values)) as ArrayRef;
    let millis = [1_773_480_645_000, 1_773_486_137_000, 1_773_578_409_000];
    let columns: Vec<(&str, ArrayRef)> = vec![
        (
            "install_id",
            Arc::new(DictionaryArray::<arrow::datatypes::Int8Type>::from_iter(["a1", "a2", "a3"])),
        ),
        (
            "install_time",
            Arc::new(TimestampMillisecondArray::from_iter_values(millis).with_timezone("UTC")),
        ),
        (
            "touch_time",
            Arc::new(Int64Array::from(vec![Some(1_773_480_490), Some(1_773_483_303), None])),
        ),
        ("publisher", texts([Some("Réseau Été"), Some("Télé Café"), None])),
        ("site", texts([Some("007"), Some("say \"hi\""), None])),
        ("country", texts([Some("GB"), Some("NA"), Some("DE")])),
        ("device_id", Arc::new(UInt64Array::from(vec![u64::MAX, 42, 43]))),
        ("model", texts([Some("iPhone13,2"), Some("Pixel 8"), Some("Pixel 7a")])),
        ("cost", Arc::new(Float64Array::from(vec![Some(1234.5), Some(0.61), None]))),
    ];
    parquet(columns, 2)
}

fn clean_workbook() -> Workbook {
    let mut workbook = Workbook::new();
    let (sheet, as_time) = (workbook.add_worksheet(), Format::new().set_num_format("m/d/yy h:mm"));
    sheet.write(0, 0, "Installs in March").unwrap();
    let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(CLEAN.as_bytes());
    for (record, row) in reader.records().zip(2..) {
        for (text, column) in record.unwrap().iter().zip(0..).filter(|(text, _)| !text.is_empty()) {
            match (ExcelDateTime::parse_from_str(text), text.parse::<f64>()) {
                (Ok(time), _) if text.ends_with('Z') => {
                    sheet.write_with_format(row, column, &time, &as_time)
                }
                (_, Ok(number)) if number.to_string() == text => sheet.write(row, column, number),
                _ => sheet.write(row, column, text),
            }
            .unwrap();
        }
    }
    workbook
}

#[test]
fn every_container_gives_the_same_rows() {
    let (list, halves) = (OBJECTS.join(","), CLEAN.split_at(100));
    let pretty = list.replace(",\"", ",\n    \"").replace("},{", "},\n{");
    let forms: [(&str, Vec<u8>); 13] = [
        ("gzip", gzip(CLEAN)),
        ("gzip in two members", [gzip(halves.0), gzip(halves.1)].concat()),
        ("zstd", zstd::encode_all(CLEAN.as_bytes(), 3).unwrap()),
        (
            "zip",
            zip(&[
                ("a/b.csv", CLEAN.as_bytes()),
                ("__MACOSX/._b.csv", b"\0\x05"),
                ("README.txt", b"Hi"),
            ]),
        ),
        ("gzip in zip", zip(&[("part-0.gz", &gzip(CLEAN))])),
        ("JSON Lines", OBJECTS.join("\r\n").into()),
        ("a JSON array", format!("[{list}]").into()),
        (
            "an envelope",
            format!("{{\"query\":{{\"ids\":[1]}},\n\"data\":[\n{pretty}\n],\"more\":[2]}}").into(),
        ),
        ("objects one after another", pretty.replace("},\n{", "}\n{").into()),
        ("Parquet", clean_parquet()),
        ("Parquet in zip", zip(&[("x.parquet", &clean_parquet())])),
        ("Parquet in gzip", gzip(clean_parquet())),
        ("xlsx", clean_workbook().save_to_buffer().unwrap()),
    ];
    for (form, bytes) in forms {
        assert_reads_as_clean(&Folder::new().installs(bytes), form);
    }
}

#[test]
fn a_sheet_of_notes_is_passed_over_aloud() {
    let mut workbook = clean_workbook();
    workbook.add_worksheet().set_name("Notes").unwrap().write(0, 0, "Ask finance").unwrap();
    let read = Folder::new().installs(workbook.save_to_buffer().unwrap());
    assert_reads_as_clean(&read, "two sheets");
    assert_warns(&read, "log!Notes: this sheet holds no log");
}

#[test]
fn a_file_cut_off_anywhere_is_an_error() {
    let workbook = clean_workbook().save_to_buffer().unwrap();
    let zstd = zstd::encode_all(CLEAN.as_bytes(), 3).unwrap();
    let json = format!("{{\"data\":[{}]}}", OBJECTS.join(",")).into_bytes();
    for whole in
        [gzip(CLEAN), zstd, zip(&[("a.csv", CLEAN.as_bytes())]), clean_parquet(), workbook, json]
    {
        for kept in [whole.len() / 2, whole.len() - 3] {
            assert_says(&Folder::lenient().refusal(&whole[..kept]), "cut off");
        }
    }
}

#[test]
fn a_header_alone_is_an_empty_day_but_nothing_else_is() {
    for empty in ["\u{feff}install_time,site", "{\"data\":[]}", "[]"] {
        assert_eq!(accounts(&Folder::new().installs(empty)), [("installs", [0; 4])], "{empty}");
    }
    assert_says(&Folder::new().refusal(""), "the file is empty");
    assert_says(&Folder::new().refusal(gzip("\n")), "the file is empty");
    for message in
        ["Wait for result", "<html><body>429</body></html>", r#"{"errors":[{"code":429}]}"#]
    {
        assert_says(&Folder::new().refusal(message), "saved error message");
    }
    assert_says(&Folder::new().refusal(b"\x7fELF\x02\x01\x01\0\0"), "neither text nor");
}

#[test]
fn a_folder_may_mix_layouts_and_logs() {
    let folder = Folder::new();
    folder.write("in/a.csv", "install_id,install_time,site\na,2026-03-14 09:30:01,x\n");
    folder
        .write("in/more/b.gz", gzip("Country;Install Time;Install ID\nde;2026-03-14 08:30:01;b\n"));
    folder.write("in/events.csv", "event_time,install_id,event_name\n2026-03-14 09:40:01,a,open\n");
    for beside in [
        "in/_SUCCESS",
        "in/.DS_Store",
        "in/_temporary/0/part",
        "in/README.md",
        "in/out/findings.parquet",
        "in/history/store.json",
    ] {
        folder.write(beside, "");
    }
    for flags in [["in", "", ""], ["in", "", "in"], ["in/*.csv in/*/*.gz in/a.csv", "", ""]] {
        let read = folder.read(flags[0], flags[1], flags[2]).unwrap();
        assert_eq!(rows(&read.logs.installs, "install_id site country"), ["b|-|DE", "a|x|-"]);
        assert_eq!(rows(&read.logs.events, "install_id event_name"), ["a|open"]);
    }
    assert_warns(&folder.read("in", "in", "in").unwrap(), "holds no clicks");
}

#[test]
fn a_path_that_gives_nothing_is_an_error() {
    let folder = Folder::new();
    folder.write("installs.csv", "install_time,click_time\n");
    folder.write("empty/.keep", "");
    let refusal = |installs, clicks| folder.read(installs, clicks, "").unwrap_err().to_string();
    assert_says(
        &refusal("", "installs.csv"),
        "it holds installs, not clicks\n  remedy: give it as --installs",
    );
    assert_says(&refusal("absent.csv", ""), "absent.csv: cannot open it");
    assert_says(&refusal("*.tsv", ""), "no data file");
    assert_says(&refusal("empty", ""), "no data file");
}

#[test]
fn any_file_opens_as_text_or_as_a_table() {
    let folder = Folder::new();
    let text = format!("Labels\nSite ID;Verdict\n{}", "Télé Café;fraud\n".repeat(9_000));
    let path = folder.write("labels.gz", gzip(encoding_rs::WINDOWS_1252.encode(&text).0));
    let file = &expand(&[path], &folder.settings).unwrap()[0];

    let mut read = String::new();
    file.open_text().unwrap().read_to_string(&mut read).unwrap();
    assert_eq!(read, text);

    let table = read_table(file, &["site_id", "install_id"], &folder.settings).unwrap();
    assert_eq!((table.column("site_id"), table.rows.len()), (Some(0), 9_000));
    assert_eq!((table.rows[0].line, &table.rows[0].cells[0][..]), (3, "Télé Café"));
}

#[test]
fn signals_keep_unknown_apart_from_false() {
    let folder = Folder::new();
    folder.write(
        "in/signals.csv",
        "Device ID,time,platform,frida,tor\nd1,1773480645,iOS,TRUE,\nd2,1773480646,js,0,no\n",
    );
    folder.write("in/installs.csv", CLEAN);
    let files = expand(&[folder.path("in")], &folder.settings).unwrap();
    let (signals, accounting) = read_signals(&files, &ReadOptions::new(&folder.settings)).unwrap();
    assert_eq!(
        rows(&signals, "device_id platform frida tor bot"),
        ["d1|ios|true|-|-", "d2|web|false|false|-"]
    );
    assert_eq!(accounting.inputs.len(), 1);
}

#[test]
fn parquet_dates_decimals_flags_and_structs() {
    let cost = Decimal128Array::from(vec![1_250]).with_precision_and_scale(9, 3).unwrap();
    let totals: Vec<(&str, ArrayRef)> = vec![
        ("date", Arc::new(Date32Array::from(vec![20_514]))),
        ("site", Arc::new(Float64Array::from(vec![77.0]))),
        ("clicks", Arc::new(Int32Array::from(vec![9]))),
        ("cost", Arc::new(cost)),
    ];
    let nested = vec![("id", Arc::new(BinaryArray::from_vec(vec![b"d1"])) as ArrayRef)];
    let installs: Vec<(&str, ArrayRef)> = vec![
        ("install_time", Arc::new(TimestampNanosecondArray::from(vec![1_772_443_845_000_000_000]))),
        ("is_reinstall", Arc::new(BooleanArray::from(vec![true]))),
        ("device", Arc::new(StructArray::try_from(nested).unwrap())),
        ("country", Arc::new(NullArray::new(1))),
    ];
    let mut folder = Folder::new();
    folder.settings.timezone = Some("+02:00".into());
    folder.write("totals", parquet(totals, 1));
    folder.write("installs", parquet(installs, 1));
    let read = folder.read("installs", "totals", "").unwrap();
    assert_eq!(rows(&read.click_totals, "date site clicks cost"), ["2026-03-02|77|9|1.25"]);
    assert_eq!(
        rows(&read.logs.installs, "install_time is_reinstall device_id"),
        ["07:30:45|true|d1"]
    );
}

#[test]
fn signals_under_a_vendors_names_are_read_or_named() {
    let folder = Folder::new();
    let path = folder
        .write("s.csv", "linked_id,timestamp,jailbroken,is_hooked\nd1,1773480645,true,true\n");
    let files = expand(&[path], &folder.settings).unwrap();
    let (signals, accounting) = read_signals(&files, &ReadOptions::new(&folder.settings)).unwrap();
    assert_eq!(rows(&signals, "device_id jailbreak"), ["d1|true"]);
    assert_says(&accounting.warnings[0], "these columns were not read: is_hooked.");
    assert_says(&folder.refusal("timestamp,advertising_id,source\n"), "no install_time column");
}
