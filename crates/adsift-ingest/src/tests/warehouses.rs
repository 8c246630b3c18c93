//! Logs as warehouses and their tools deliver them.

use std::sync::Arc;

use arrow::array::*;
use arrow::datatypes::{DataType, Field, Int32Type};

use super::containers::parquet;
use super::support::*;

fn times(rows: i64) -> (&'static str, ArrayRef) {
    ("install_time", Arc::new(Int64Array::from_iter_values((0..rows).map(|n| 1_772_443_845 + n))))
}

fn fixed(values: &[&[u8]]) -> ArrayRef {
    Arc::new(FixedSizeBinaryArray::try_from_iter(values.iter()).unwrap())
}

#[test]
fn sparks_backslashes_escape_quotes() {
    let read = Folder::new().installs(concat!(
        "install_time,site,model\n",
        r#"1772443845,"{\"a\":1,\"b\":\"c\\d\"}",x"#,
        "\n",
        r#"1772443846,"5\"","y,z""#,
        "\r\n",
        r#"1772443847,"ends in \",w"#,
    ));
    assert_eq!(
        rows(&read.logs.installs, "site model"),
        [r#"{"a":1,"b":"c\d"}|x"#, r#"5"|y,z"#, r"ends in \|w"]
    );
}

#[test]
fn clickhouses_escapes_are_undone_only_where_they_show() {
    let sites = |lines: &str| {
        rows(&Folder::new().installs(format!("install_time\tsite\n{lines}")).logs.installs, "site")
    };
    assert_eq!(
        sites("DateTime\tString\n1772443845\tit\\'s\n1772443846\ta\\tb\\\\c\n1772443847\t\\N\n"),
        ["it's", "a\tb\\c", "-"]
    );
    assert_eq!(sites("1772443845\tgames\\tetris\n"), ["games\\tetris"]);
}

#[test]
fn clickhouses_parquet_types() {
    let read = |column| Folder::new().installs(parquet(vec![times(1), column], 10));
    let v6: std::net::Ipv6Addr = "2001:db8::7".parse().unwrap();
    let number = |number: u32| Arc::new(UInt32Array::from(vec![number])) as ArrayRef;
    for (name, array, expected) in [
        ("ip", number(0xc000_0207), "192.0.2.7"),
        ("ip", fixed(&[&v6.octets()]), "2001:db8::7"),
        ("ip", number(87_540), "87540"),
        ("country", fixed(&[b"DE"]), "DE"),
        ("site", fixed(&[b"news\0\0\0\0\0\0\0\0\0\0\0\0"]), "news"),
    ] {
        assert_eq!(rows(&read((name, array)).logs.installs, name), [expected]);
    }
    assert_warns(&read(("ip", number(87_540))), "read as codes");
}

#[test]
fn ids_typed_as_decimals_or_floats_keep_their_digits() {
    let decimal = Decimal128Array::from(vec![280_000_000_000]).with_precision_and_scale(38, 9);
    let columns = vec![
        times(1),
        ("site", Arc::new(decimal.unwrap()) as ArrayRef),
        ("tracker", Arc::new(Float32Array::from(vec![1_234_567.0]))),
        ("device_id", Arc::new(Float32Array::from(vec![123_456_789.0]))),
        ("cost", Arc::new(Float32Array::from(vec![0.61]))),
    ];
    let read = Folder::new().installs(parquet(columns, 10));
    assert_eq!(rows(&read.logs.installs, "site tracker device_id cost"), ["280|1234567|-|0.61"]);
    let read =
        Folder::new().installs("install_time,site\n1772443845,280.00\n1772443846,1.2345678E7\n");
    assert_eq!(rows(&read.logs.installs, "site"), ["280", "12345678"]);
}

#[test]
fn decoded_parquet_counts_against_the_limit() {
    let long = "x".repeat(100_000);
    let codes = Int32Array::from(vec![0; 1_000]);
    let repeated =
        DictionaryArray::<Int32Type>::new(codes, Arc::new(StringArray::from(vec![long])));
    let log = parquet(vec![times(1_000), ("site", Arc::new(repeated))], 1_000);
    assert_says(&Folder::new().refusal(log), "input.max_compression_ratio");
}

#[test]
fn a_bad_optional_value_costs_only_itself() {
    let read = Folder::new().installs(
        "install_time,touch_time,install_begin_time,cost,is_reinstall,is_organic\n\
         1772443845,#VALUE!,1772443,#DIV/0!,,maybe\n1772443846,1772443800,,#N/A,,false\n",
    );
    assert_eq!(accounts(&read), [("installs", [2, 2, 0, 0])]);
    assert_eq!(
        rows(&read.logs.installs, "touch_time install_begin_time cost"),
        ["-|-|-", "09:30:00|-|-"]
    );
    assert_warns(
        &read,
        "cost has values that cannot be read (2 in all, the first on line 2), such as `#DIV/0!` (1), `#N/A` (1)",
    );
    assert_warns(&read, "install_begin_time has values that cannot be read");
}

#[test]
fn a_site_is_named_none_unless_the_file_writes_nothing_so() {
    let sites = |log: &str| rows(&Folder::new().installs(log).logs.installs, "site");
    assert_eq!(
        sites("install_time,publisher,site\n1772443845,n,None\n1772443846,n,null\n"),
        ["None", "null"]
    );
    assert_eq!(sites("install_time,publisher,site,model\n1772443845,n,None,None\n"), ["-"]);
    assert_eq!(sites("install_time,media_source,af_siteid\n1772443845,n,null\n"), ["-"]);
}

#[test]
fn paired_times_give_each_row_its_zone() {
    let folder = Folder::new();
    // Berlin's clocks went forward between the two installs.
    folder.write(
        "i.csv",
        "install_timestamp,install_datetime,click_datetime\n\
         1772443845,2026-03-02 10:30:45,2026-03-02 10:28:10\n\
         1775122245,2026-04-02 11:30:45,2026-04-02 11:28:10\n",
    );
    folder.write("e.csv", "installation_id,event_datetime,event_name\na,2026-03-02 10:40:00,x\n");
    let read = folder.read("i.csv", "", "e.csv").unwrap();
    assert_eq!(rows(&read.logs.installs, "install_time touch_time"), ["09:30:45|09:28:10"; 2]);
    assert_eq!(rows(&read.logs.events, "event_time"), ["09:40:00"]);
}

#[test]
fn sidecars_and_foreign_topics_are_passed_over() {
    let folder = Folder::new();
    folder.write("in/t=installs/dt=2026-03-02/q.csv", "install_time\n1772443845\n");
    for name in ["q.csv.metadata", "q-manifest.csv", "unload_manifest", "t=installs_$folder$"] {
        folder.write(&format!("in/{name}"), "\0\x01");
    }
    for topic in ["skad_installs", "postbacks", "attributed_ad_revenue", "something_new"] {
        folder.write(&format!("in/t={topic}/dt=2026-03-02/part-0"), "install_time\n1772443846\n");
    }
    let read = folder.read("in", "", "").unwrap();
    assert_eq!(accounts(&read), [("installs", [1, 1, 0, 0])]);
    assert_warns(&read, "(4 such files in all)");
}

#[test]
fn restated_cost_counts_once() {
    let folder = Folder::new();
    for (place, lines) in [
        ("t=cost_etl_geo/dt=2026-03-02/v=1", "2026-03-02,n,1\n"),
        ("t=cost_etl_geo/dt=2026-03-02/v=2", "2026-03-01,n,20\n2026-03-02,n,2\n"),
        ("t=cost_etl_geo/dt=2026-03-03/v=1", "2026-03-02,n,30\n2026-03-03,n,40\n"),
        ("t=cost_etl_summary/dt=2026-03-03/v=1", "2026-03-02,n,31\n2026-03-03,n,41\n"),
    ] {
        folder.write(&format!("in/{place}/part-0"), format!("date,media_source,cost\n{lines}"));
    }
    let read = folder.read("", "in", "").unwrap();
    assert_eq!(rows(&read.click_totals, "publisher cost"), ["n|20.0", "n|30.0", "n|40.0"]);
}

#[test]
fn equal_totals_of_two_countries_both_count() {
    let folder = Folder::new();
    for (name, country) in [("a", "DE"), ("b", "FR"), ("b-again", "FR")] {
        let log = format!("Date,Country,Media Source (pid),Clicks\n2026-03-02,{country},n,7\n");
        folder.write(&format!("in/{name}.csv"), log);
    }
    assert_eq!(rows(&folder.read("", "in", "").unwrap().click_totals, "clicks"), ["14"]);
}

fn delta_table() -> Folder {
    let folder = Folder::new();
    for (name, site) in
        [("old.parquet", "old"), ("p=a b/new.parquet", "new"), ("orphan.parquet", "x")]
    {
        let site = ("site", Arc::new(StringArray::from(vec![site])) as ArrayRef);
        folder.write(&format!("t/{name}"), parquet(vec![times(1), site], 10));
    }
    let change =
        "{\"add\":{\"path\":\"p=a%20b/new.parquet\"}}\n{\"remove\":{\"path\":\"old.parquet\"}}\n";
    folder.write("t/_delta_log/00000000000000000001.json", change);
    folder
}

#[test]
fn a_delta_table_is_what_its_log_says() {
    let folder = delta_table();
    assert_says(&folder.read("t", "", "").unwrap_err().to_string(), "commits are missing");
    folder.write("t/_delta_log/00000000000000000000.json", r#"{"add":{"path":"old.parquet"}}"#);
    assert_eq!(rows(&folder.read("t", "", "").unwrap().logs.installs, "site"), ["new"]);
    assert_says(&folder.read("t/old.parquet", "", "").unwrap_err().to_string(), "no longer lists");

    let deletion = r#"{"add":{"path":"old.parquet","deletionVector":{"storageType":"u"}}}"#;
    folder.write("t/_delta_log/00000000000000000002.json", deletion);
    assert_says(&folder.read("t", "", "").unwrap_err().to_string(), "deletion vectors");
}

#[test]
fn a_delta_log_may_start_at_a_checkpoint() {
    let folder = delta_table();
    let paths = Arc::new(StringArray::from(vec!["old.parquet", "orphan.parquet"])) as ArrayRef;
    let adds = StructArray::from(vec![(Arc::new(Field::new("path", DataType::Utf8, true)), paths)]);
    let checkpoint = parquet(vec![("add", Arc::new(adds))], 10);
    folder.write("t/_delta_log/00000000000000000000.checkpoint.parquet", checkpoint);
    let mut sites = rows(&folder.read("t", "", "").unwrap().logs.installs, "site");
    sites.sort();
    assert_eq!(sites, ["new", "x"]);
}

#[test]
fn an_iceberg_table_is_refused_even_by_its_data_folder() {
    let folder = Folder::new();
    folder.write("t/data/0.parquet", parquet(vec![times(1)], 10));
    folder.write("t/metadata/00001-a.metadata.json", "{}");
    for path in ["t", "t/data"] {
        assert_says(&folder.read(path, "", "").unwrap_err().to_string(), "an Iceberg table");
    }
}

#[test]
fn a_failed_formula_is_no_name() {
    let read = Folder::new().installs(
        "install_time,publisher,site,model\n1772443845,n,#REF!,#WERT!\n1772443846,n,#SALE!,x\n",
    );
    assert_eq!(rows(&read.logs.installs, "site model"), ["-|-", "#SALE!|x"]);
    assert_warns(&read, "site has values that cannot be read");
}

#[test]
fn totals_take_their_day_from_a_partition() {
    let folder = Folder::new();
    for day in ["02", "03"] {
        folder.write(&format!("in/date=2026-03-{day}/part-0"), "publisher,clicks\nn,7\n");
    }
    let read = folder.read("", "in", "").unwrap();
    assert_eq!(rows(&read.click_totals, "date clicks"), ["2026-03-02|7", "2026-03-03|7"]);
}

#[test]
fn cost_in_a_bucket_of_its_own_counts_once() {
    let folder = Folder::new();
    for (place, cost) in [
        ("dt=2026-03-02/b=4/geo", 1),
        ("dt=2026-03-03/b=1/geo", 2),
        ("dt=2026-03-03/b=2/geo", 30),
        ("dt=2026-03-03/b=2/channel", 4),
        ("dt=2026-03-04/b=1/all-cost", 5),
    ] {
        let log = format!("date,media_source,cost\n2026-03-02,n,{cost}\n");
        folder.write(&format!("cost_etl/v1/{place}/part-00001"), log);
    }
    assert_eq!(rows(&folder.read("", "cost_etl", "").unwrap().click_totals, "cost"), ["30.0"]);
}
