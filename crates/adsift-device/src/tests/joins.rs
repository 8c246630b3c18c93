use serde_json::json;

use super::*;

fn rooted(visitor: &str, hour: i64, mut fields: Value) -> Value {
    fields["event_id"] = format!("{visitor}.{hour}").into();
    fields["timestamp"] = ((START_SECONDS + hour * 3600) * 1000).into();
    fields["identification"] = json!({ "visitor_id": visitor });
    fields["root_apps"] = fields.get("root_apps").cloned().unwrap_or(true.into());
    fields
}

const INSTALL_ROWS: [&str; 2] = [
    "at=1 platform=android install_id=1 device_id=a user_id=7 advertising_id=0b4e7f7c-2430-4a6d-970b-534d5e63af16",
    "at=1 platform=android install_id=7 device_id=b user_id=8",
];

fn joined(join: &str, join_to: &str, fields: Value) -> String {
    let mut case = Inputs::new(&INSTALL_ROWS).payloads(&[rooted("v", 1, fields)]);
    (case.settings.join, case.settings.join_to) = (join.into(), join_to.into());
    shown(&case.assess().per_install, "suspect_score")
}

#[test]
fn each_key_joins() {
    assert_eq!(joined("auto", "auto", json!({ "linked_id": "b" })), "- 12");
    assert_eq!(
        joined("auto", "auto", json!({ "linked_id": "0B4E7F7C-2430-4A6D-970B-534D5E63AF16" })),
        "12 -"
    );
    assert_eq!(joined("linked_id", "install_id", json!({ "linked_id": "7" })), "- 12");
    assert_eq!(joined("user_id", "auto", json!({ "linked_id": "7" })), "12 -");
    assert_eq!(
        joined("tag:app.user", "user_id", json!({ "tags": { "app": { "user": 8 } } })),
        "- 12"
    );
    assert_eq!(joined("device_id", "auto", json!({ "linked_id": "b" })), "- -");
}

#[test]
fn a_join_that_finds_nothing_is_reported() {
    let found = Inputs::new(&INSTALL_ROWS).payloads(&[rooted("v", 1, json!({}))]).assess();
    assert!(found.warnings[0].starts_with("no device signal matched"));
    assert_eq!(shown(&found.devices, "device_id"), "a b v");
}

#[test]
fn a_wrong_key_is_refused() {
    for (join, join_to) in [("tag:", "auto"), ("visitor", "auto"), ("auto", "email")] {
        let settings =
            DeviceSettings { join: join.into(), join_to: join_to.into(), ..Default::default() };
        assert!(settings.validate().is_err());
    }
}

#[test]
fn withheld_ids_are_not_one_device() {
    let zeros = "00000000-0000-0000-0000-000000000000";
    let installs =
        ["x", "y"].map(|app| format!("at=1 app_id={app} install_id=1 advertising_id={zeros}"));
    let found = Inputs::new(&installs).signals(&[format!("at=1 device_id={zeros} frida")]).assess();
    assert_eq!(shown(&found.per_install, "suspect_score"), "- -");
}

#[test]
fn a_visitor_carries_its_history_to_a_new_device_id() {
    let case = Inputs::new(&[
        "at=1 device_id=old platform=android",
        "at=99 device_id=new platform=android",
    ])
    .payloads(&[
        rooted("v", 1, json!({ "linked_id": "old" })),
        rooted("v", 99, json!({ "linked_id": "new", "root_apps": false })),
    ]);
    let found = case.assess();
    assert_eq!(shown(&found.per_install, "suspect_score"), "12 0");
    assert_eq!(shown(&found.per_install, "suspect_history_score"), "- 12");
    assert_eq!(shown(&found.devices, "visitor_id"), "v v");
    assert_eq!(case.report("v").installs, 2);
}

#[test]
fn events_find_the_install_of_their_own_app() {
    let found = Inputs::new(&[
        "at=1 app_id=x install_id=1 device_id=a",
        "at=1 app_id=y install_id=1 device_id=b",
    ])
    .events(&["at=5 app_id=y install_id=1 user_id=u"])
    .assess();
    assert_eq!(shown(&found.devices, "users"), "- 1");
}

#[test]
fn signals_that_name_only_users_join_by_user() {
    let found = Inputs::new(&INSTALL_ROWS).signals(&["at=1 user_id=7 root_apps"]).assess();
    assert_eq!(shown(&found.per_install, "suspect_score"), "12 -");
}
