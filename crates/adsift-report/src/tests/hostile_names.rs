//! Names come from fraudsters.

use calamine::Reader;

use super::fixture::{Output, Run, site};

const NAMES: [&str; 7] = [
    "</script><script>alert(1)</script>",
    "=cmd()",
    "../x",
    "bad\nhonest_site",
    "\x1b[2Jwiped",
    "<!--<r>\u{ffff}</r>",
    "@SUM(1,2)",
];

fn hostile_run() -> Run {
    let everywhere = NAMES.map(|name| site(name, name, name));
    let mut run = Run::of(&[everywhere, NAMES.map(|name| site("acme", name, name))].concat());
    run.manifest.warnings = NAMES.map(String::from).to_vec();
    run.settings.title = NAMES[0].into();
    run
}

fn hostile_output() -> Output {
    hostile_run().write(None)
}

#[test]
fn the_page_gains_no_element() {
    let page = hostile_output().read("report.html");
    let plain = Run::of(&[]).write(None).read("report.html");
    assert_eq!(page.matches('<').count(), plain.matches('<').count());
    assert!(page.contains("alert(1)") && !page.contains('\x1b'));
}

#[test]
fn the_page_holds_no_address_or_device_id() {
    let secrets =
        ["198.51.100.23", "2001:db8::7", "jo@example.com", "38400000-8cf0-11bd-b23e-10b96e40000d"];
    let mut run = Run::of(&secrets.map(|name| site(name, name, name)));
    run.manifest.warnings = secrets.map(|secret| format!("`{secret}` is everywhere")).to_vec();
    run.manifest.settings = serde_json::json!({ "allow": secrets });
    let page = run.write(None).read("report.html");
    for secret in secrets.iter().chain(&["203.0.113.9", "198_51_100_23", "jo_example"]) {
        assert!(!page.contains(secret), "{secret}");
    }
}

#[test]
fn every_publisher_gets_its_own_files_inside_the_folder() {
    let output = hostile_output();
    let workbooks = output.files("claims").into_iter().filter(|file| file.ends_with(".xlsx"));
    assert_eq!(workbooks.count(), NAMES.len() + 1);
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "/._-~".contains(c);
    assert!(output.files("").iter().all(|file| file.chars().all(is_plain)));
}

#[test]
fn no_cell_is_a_formula() {
    let output = hostile_output();
    for file in output.files("").iter().filter(|file| file.ends_with(".csv")) {
        let mut csv = csv::Reader::from_path(output.path(file)).unwrap();
        for cell in csv.records().map(Result::unwrap).collect::<Vec<_>>().iter().flatten() {
            assert!(!cell.starts_with(['=', '@']) && !cell.contains(char::is_control), "{cell:?}");
        }
    }
    let mut workbook = output.workbook("claims/acme.xlsx");
    for name in workbook.sheet_names() {
        assert!(workbook.worksheet_formula(&name).unwrap().is_empty());
    }
    assert!(output.worksheet("claims/acme.xlsx", "Sites").concat().contains("|=cmd()|"));
}

#[test]
fn a_line_break_cannot_put_another_site_on_a_blocklist() {
    let output = hostile_output();
    let listed = output.read("blocklists/acme/sites.txt");
    assert_eq!(listed.lines().count(), NAMES.len() - 2);
    assert!(listed.contains("\n=cmd()\n") && !listed.contains("honest_site"));
    let left_out = output.read("blocklists/acme/left-out.txt");
    assert!(left_out.contains(r#"sites.txt: "bad\nhonest_site""#) && !left_out.contains('\x1b'));
}

#[test]
fn the_terminal_gets_no_escape_and_no_forged_line() {
    let summary = hostile_output().summary;
    assert!(summary.contains(r"\u{1b}[2Jwiped") && !summary.contains('\x1b'));
    assert!(!summary.contains("\nhonest_site"));
}

#[test]
fn a_name_too_long_for_a_cell_is_cut() {
    let long = "é".repeat(40_000);
    let output = Run::of(&[site("acme", "t", &long)]).write(None);
    assert!(output.worksheet("claims/acme.xlsx", "Sites")[1].contains("ééé"));
    assert_eq!(output.read("blocklists/acme/sites.txt"), long + "\n");
}
