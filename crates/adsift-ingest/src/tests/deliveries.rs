//! Files that are each read rightly, and must also fit together.

use super::support::*;

const TIME: &str = "2026-03-14 09:30:45";

#[test]
fn an_install_counts_once_when_one_export_lacks_the_app_or_names_it_otherwise() {
    let folder = Folder::new();
    let long = "1773480645000-1234567";
    let header = "install_time,install_id,app_id";
    folder.write("d/a.csv", format!("{header}\n{TIME},1,app\n{TIME},2,app\n{TIME},{long},app\n"));
    folder.write("d/b.csv", format!("install_time,install_id\n{TIME},1\n"));
    folder.write("d/c.csv", format!("{header}\n{TIME},2,other\n{TIME},{long},other\n"));
    let read = folder.read("d", "", "").unwrap();
    let expected = ["app|1", &format!("app|{long}"), "app|2", "other|2"];
    assert_eq!(rows(&read.logs.installs, "app_id install_id"), expected);
    assert_warns(&read, "in another (2 in all)");
}

#[test]
fn unknown_source_columns_are_named() {
    let read = Folder::new().installs(format!("install_time,network,sub_id\n{TIME},acme,7\n"));
    assert_gap(&read, "may hold it: `network`.");
}

#[test]
fn a_files_name_tells_clicks_from_installs_where_its_header_cannot() {
    let folder = Folder::new();
    let log = format!("adjusted_timestamp,app_longname,partner\n{TIME},app,acme\n");
    folder.write("d/attributions.csv", &log);
    folder.write("d/clicks.csv", &log);
    let read = folder.read("d", "", "").unwrap();
    assert_eq!(accounts(&read), [("installs", [1, 1, 0, 0]), ("clicks", [1, 1, 0, 0])]);
}

#[test]
fn data_lockers_folders_say_what_a_file_holds() {
    let folder = Folder::new();
    let place = |report| format!("d/t={report}/dt=2026-03-14/h=9/part-0.csv");
    folder.write(&place("installs"), format!("install_time,media_source\n{TIME},acme\n"));
    for report in ["clicks", "impressions", "sessions"] {
        folder.write(&place(report), format!("event_time,media_source\n{TIME},{report}\n"));
    }
    let read = folder.read("d", "", "").unwrap();
    assert_eq!(accounts(&read), [("installs", [1, 1, 0, 0]), ("clicks", [1, 1, 0, 0])]);
    assert_warns(&read, "are not read (2 such files in all)");
}

#[test]
fn what_many_files_share_is_one_warning() {
    let folder = Folder::new();
    for hour in 10..20 {
        let row = format!("2026-03-14 {hour}:30:45,Germany\n");
        folder.write(&format!("d/{hour}.csv"), format!("install_time,country\n{row}"));
    }
    let read = folder.read("d", "", "").unwrap();
    assert_eq!(read.accounting.warnings.len(), 1);
    assert_warns(&read, "read as missing. The like holds for 9 more files");
}

#[test]
fn undated_cost_follows_the_installs_on_their_local_days() {
    let mut folder = Folder::new();
    folder.settings.timezone = Some("America/Los_Angeles".into());
    let times = ["02 20:00:01", "04 09:00:01", "04 20:00:01", "04 21:00:01"];
    let installs = times.map(|time| format!("2026-03-{time},net,spring\n")).concat();
    folder.write("i.csv", format!("install_time,publisher,tracker\n{installs}"));
    folder.write("partners.csv", "Media Source (pid),Clicks,Total Cost\nnet,90,40\n");
    let read = folder.read("i.csv", "partners.csv", "").unwrap();
    assert_eq!(
        rows(&read.click_totals, "date clicks cost"),
        ["2026-03-02|30|10.0", "2026-03-03|30|0.0", "2026-03-04|30|30.0"]
    );
    assert_eq!(read.accounting.warnings.len(), 1, "{:?}", read.accounting.warnings);
}

#[test]
fn clicks_in_one_file_and_cost_in_another_restate_nothing() {
    let folder = Folder::new();
    folder.write("i.csv", format!("install_time,publisher\n{TIME},net\n"));
    folder.write("t/a.csv", "date,publisher,clicks\n2026-03-14,net,90\n");
    folder.write("t/b.csv", "date,publisher,cost\n2026-03-14,net,4\n");
    let read = folder.read("i.csv", "t", "").unwrap();
    assert_eq!(rows(&read.click_totals, "clicks cost"), ["90|4.0"]);
    assert_eq!(read.accounting.warnings, [""; 0]);
}

#[test]
fn a_currency_beside_the_amount_is_kept_unless_a_column_gives_one() {
    let costs = ["€1.50,", "$2.50,", "JPY 300,", "1.5E2,", "$4,CAD"];
    let lines = costs.iter().zip(0..).map(|(cost, id)| format!("{TIME},i{id},{cost}\n"));
    let log = format!("install_time,install_id,cost,currency\n{}", lines.collect::<String>());
    assert_eq!(
        rows(&Folder::new().installs(log).logs.installs, "cost currency"),
        ["1.5|EUR", "2.5|$", "300.0|JPY", "150.0|-", "4.0|CAD"]
    );
}

#[test]
fn a_hash_of_the_zeroed_id_names_no_device() {
    // printf 00000000-0000-0000-0000-000000000000 | md5sum
    let log = format!("install_time,advertising_id\n{TIME},9F89C84A559F573636A47FF8DAED0D33\n");
    assert_eq!(rows(&Folder::new().installs(log).logs.installs, "advertising_id"), ["-"]);
}

#[test]
fn a_name_without_levels_is_its_own_first_level() {
    let mut folder = Folder::new();
    let mapping = [("publisher".to_owned(), "Source::0".to_owned())];
    folder.settings.columns.insert("installs".into(), mapping.into());
    let log = format!("install_time,install_id,Source\n{TIME},a,acme::spring\n{TIME},b,solo\n");
    assert_eq!(rows(&folder.installs(log).logs.installs, "publisher"), ["acme", "solo"]);
}

#[test]
fn a_year_that_could_be_at_either_end_is_warned_of() {
    let read = Folder::new().installs("install_time\n26-11-09 08:43:56\n");
    assert_warns(&read, "in dates like `26-11-09` the year was taken to come last");
}
