//! The same rows as people, Windows and spreadsheets save them.

use super::support::*;
use crate::DateOrder;

#[test]
fn the_clean_file_gives_its_own_values() {
    let read = Folder::new().installs(CLEAN);
    assert_eq!(
        rows(
            &read.logs.installs,
            "install_time touch_time publisher site country device_id model cost is_organic"
        ),
        [
            "09:30:45|09:28:10|Réseau Été|007|GB|18446744073709551615|iPhone13,2|1234.5|false",
            "11:02:17|10:15:03|Télé Café|say \"hi\"|NA|42|Pixel 8|0.61|false",
            "12:40:09|-|-|-|DE|43|Pixel 7a|-|true",
        ]
    );
    assert!(read.accounting.warnings.is_empty() && !read.has_event_log);
}

#[test]
fn layouts_of_text() {
    let separated =
        |by: &str| CLEAN.replace(',', by).replace(&format!("iPhone13{by}2"), "iPhone13,2");
    let (header, body) = CLEAN.split_once('\n').unwrap();
    let forms = [
        ("byte-order mark", format!("\u{feff}{CLEAN}")),
        ("CRLF", CLEAN.replace('\n', "\r\n")),
        ("CR", CLEAN.replace('\n', "\r")),
        ("no last line break", CLEAN.trim_end().to_owned()),
        ("tabs", separated("\t")),
        ("pipes", separated("|")),
        ("spaces after commas", separated(", ")),
        ("decimal commas", separated(";").replace("1234.5", "1.234,5").replace("0.61", "0,61")),
        ("Excel's separator line", format!("sep=;\n{}", separated(";"))),
        ("a title", format!("Installs, by date\nDate,2026-03-16\n\n{CLEAN}")),
        ("blank rows", CLEAN.replace("\na", "\n\n,,,,,,,,\n  \na")),
        ("a comma after each row", format!("{header}\n{}", body.replace('\n', ",\n"))),
        ("a header in capitals", format!("{}\n{body}", header.to_uppercase().replace('_', " "))),
        ("a repeated header", CLEAN.replace("\na3", &format!("\n\u{feff}{header}\na3"))),
        ("grouped digits", CLEAN.replace("1234.5", "\"1,234.50\"")),
        ("null spelled out", CLEAN.replace("Z,,,,", "Z,N/A,None,None,")),
        ("UK", CLEAN.replace(",GB,", ",uk,")),
        ("a guarded id", CLEAN.replace(",007,", ",\"=\"\"007\"\"\",")),
        ("epoch seconds", CLEAN.replace("2026-03-14T09:30:45Z", "1773480645")),
        ("an offset", CLEAN.replace("2026-03-14T09:30:45Z", "2026-03-14 15:00:45+05:30")),
        (
            "day first",
            CLEAN.replace("2026-03-14T", "14/03/2026 ").replace("2026-03-15T", "15/03/2026 "),
        ),
    ];
    for (form, text) in forms {
        assert_reads_as_clean(&Folder::new().installs(text), form);
    }
}

#[test]
fn unicode_in_two_bytes() {
    for mark in ["", "\u{feff}"] {
        let units: Vec<u16> = format!("{mark}{CLEAN}").encode_utf16().collect();
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            let bytes: Vec<u8> = units.iter().copied().flat_map(order).collect();
            assert_reads_as_clean(&Folder::new().installs(bytes), "UTF-16");
        }
    }
}

#[test]
fn a_code_page_is_guessed_aloud_or_set() {
    let read = Folder::new().installs(encoding_rs::WINDOWS_1252.encode(CLEAN).0);
    assert_reads_as_clean(&read, "windows-1252");
    assert_warns(&read, "input.encoding");

    let mut folder = Folder::new();
    folder.settings.encoding = Some("windows-1251".into());
    let read = folder.installs(b"install_time,site\n2026-03-14T09:30:45Z,\xd1\xe0\xe9\xf2\n");
    assert_eq!(rows(&read.logs.installs, "site"), ["Сайт"]);
    assert!(read.accounting.warnings.is_empty());
}

#[test]
fn ambiguous_dates_are_refused_until_the_order_is_given() {
    let text = "install_time\n3/4/2026 9:30:01\n";
    let mut folder = Folder::new();
    let refusal = folder.refusal(text);
    assert_says(&refusal, "line 2: day and month cannot be told apart in `3/4/2026 9:30:01`");
    assert_says(&refusal, "--date-order mdy|dmy");
    folder.settings.date_order = Some(DateOrder::Dmy);
    let expected = Folder::new().installs("install_time\n2026-04-03 09:30:01\n").logs.installs;
    assert!(folder.installs(text).logs.installs.equals_missing(&expected));
}

#[test]
fn one_date_far_down_a_file_settles_the_order() {
    let early: String = (0..4_000).map(|n| format!("i{n},3/4/2026 9:30:01\n")).collect();
    let read = |text: String| {
        Folder::new().installs(format!("install_id,install_time\n{text}")).logs.installs
    };
    let expected = read(early.replace("3/4/2026", "2026-03-04") + "z,2026-03-13 9:30:01\n");
    assert!(read(early + "z,3/13/2026 9:30:01\n").equals_missing(&expected));
    let both = "install_time\n3/13/2026 9:30:01\n13/3/2026 9:30:01\n";
    assert_says(
        &Folder::new().refusal(both),
        "has the month first, but `13/3/2026 9:30:01` on line 3",
    );
}

#[test]
fn local_times_across_a_clock_change() {
    let mut folder = Folder::new();
    folder.settings.timezone = Some("Europe/Berlin".into());
    let read = folder.installs(
        "install_id,touch_time,install_time\n\
         spring,2026-03-29 01:59:10,2026-03-29 03:00:40\n\
         autumn,2026-10-25 02:58:10,2026-10-25 02:01:40\n\
         stated,2026-11-01T10:00:10Z,2026-11-01T10:01:40Z\n",
    );
    assert_eq!(
        rows(&read.logs.installs, "touch_time install_time"),
        ["00:59:10|01:00:40", "00:58:10|01:01:40", "10:00:10|10:01:40"]
    );
    assert_warns(&read, "clock change");
}

#[test]
fn mangled_ids_join_no_rows() {
    let row = "1.03E+11,2026-03-14 09:30,2026-03-14 09:30,1.03E+11\n";
    let read =
        Folder::new().installs(format!("install_id,install_time,touch_time,device_id\n{row}{row}"));
    assert_eq!(rows(&read.logs.installs, "device_id time_resolution_seconds"), ["-|60", "-|60"]);
    let ids = rows(&read.logs.installs, "install_id");
    assert_ne!(ids[0], ids[1]);
    assert_warns(&read, "device_id has values that a spreadsheet mangled");
    assert_warns(&read, "cut to the minute");
}

#[test]
fn rounded_times_are_noticed_behind_their_zeros() {
    let text = |second| -> String {
        let row = |n| format!("2026-03-14 09:3{n}:00,2026-03-14 09:2{n}:{second}\n");
        "install_time,touch_time\n".to_owned() + &(0..4).map(row).collect::<String>()
    };
    let rounded = Folder::new().installs(text("00"));
    assert_eq!(rows(&rounded.logs.installs, "time_resolution_seconds"), ["60"; 4]);
    assert_warns(&rounded, "cut to the minute");
    assert_eq!(
        rows(&Folder::new().installs(text("57")).logs.installs, "time_resolution_seconds"),
        ["1"; 4]
    );
}

#[test]
fn an_amount_that_could_be_either_is_pointed_out() {
    let text = "install_time,cost\n2026-03-14T09:30:45Z,\"1,250\"\n";
    let mut folder = Folder::new();
    assert_warns(&folder.installs(text), "input.decimal_comma");
    folder.settings.decimal_comma = Some(true);
    assert_eq!(rows(&folder.installs(text).logs.installs, "cost"), ["1.25"]);
}

#[test]
fn a_column_of_ids_saved_as_floats_matches_other_files() {
    let read = Folder::new().installs(
        "install_time,tracker,site\n1772443845,280.0,1.0\n1772443846,,1\n1772443847,107.0,01\n",
    );
    assert_eq!(rows(&read.logs.installs, "tracker site"), ["280|1.0", "-|1", "107|01"]);
    assert_warns(&read, "the ids in `tracker` all end in `.0`");
}

#[test]
fn a_sheets_own_total_is_no_row() {
    let folder = Folder::new();
    let read = folder.installs(format!("{CLEAN}Total,,,,,,,,1235.11\n"));
    assert_eq!(accounts(&read), [("installs", [3, 3, 0, 0]), ("other", [1, 0, 0, 1])]);
    folder.write("x_2026-03-02_2026-03-02.csv", "publisher,clicks\nnet,7\nTotal,7\n");
    let totals = folder.read("", "x_2026-03-02_2026-03-02.csv", "").unwrap().click_totals;
    assert_eq!(rows(&totals, "date publisher clicks"), ["2026-03-02|net|7"]);
}
