//! The records that the window's calls leave, and how a job on many devices gets one that is open.

use std::process::Command;

use bringup_protocols::{Code, Value};
use serde_json::json;

use crate::rig::{Rig, until};

/// `[kind, operator, result]`, newest first.
async fn records(rig: &Rig) -> Value {
    let found = rig.call("records_of", json!({})).await.unwrap();
    found
        .as_array()
        .unwrap()
        .iter()
        .map(|record| json!([record["kind"], record["operator"], record["result"]]))
        .collect()
}

async fn prefer(rig: &Rig, changes: Value) {
    rig.call("save_preferences", json!({ "changes": changes })).await.unwrap();
}

async fn latest_certificate(rig: &Rig) -> String {
    let record = rig.call("records_of", json!({})).await.unwrap()[0]["id"].clone();
    let path = rig.folder.path().join("certificate.pdf");
    rig.api.grant(&path);
    rig.call("save_certificate", json!({ "record": record, "path": path })).await.unwrap();
    String::from_utf8(Command::new("pdftotext").arg(path).arg("-").output().unwrap().stdout).unwrap()
}

#[tokio::test(start_paused = true)]
async fn a_test_has_one_record_and_only_a_pass_is_a_certificate() {
    let rig = Rig::connect("sim:fitshow-treadmill?countdown=0").await;
    let _heartbeat = rig.heartbeat();
    prefer(&rig, json!({ "operator": "Bench 3" })).await;
    let args = json!({ "serial": "FR-7", "points": 2 });
    rig.run("acceptance", args.clone()).await.unwrap().unwrap();
    let text = latest_certificate(&rig).await;
    for words in ["Acceptance certificate", "PASSED", "FR-7", "Bench 3", "SIMULATED"] {
        assert!(text.contains(words), "{words} is not in {text}");
    }

    // Neither a refused test nor driving the machine leaves a record.
    rig.call("run_action", json!({ "action": "acceptance", "args": args, "consent": {} })).await.unwrap_err();
    prefer(&rig, json!({ "operator": "Bench 4" })).await;
    let test = rig.run("acceptance", args);
    until(|| rig.machine()["state"] == "running").await;
    rig.call("stop_machine", json!({})).await.unwrap();
    test.await.unwrap().unwrap_err();
    assert_eq!(records(&rig).await, json!([["acceptance", "Bench 4", "warning"], ["acceptance", "Bench 3", "passed"]]));
    let text = latest_certificate(&rig).await;
    assert!(text.contains("INCOMPLETE") && !text.contains("certificate"), "{text}");
}

#[tokio::test(start_paused = true)]
async fn a_write_that_restarts_a_logger_and_a_saved_report_leave_one_record_each() {
    let rig = Rig::connect("sim:bt03?live&samples=50").await;
    // As the first release stored it.
    prefer(&rig, json!({ "report": { "operator": "Bench 1" } })).await;
    let change = json!({ "changes": { "interval_s": 60 }, "consent": { "risks": true } });
    assert_eq!(rig.call("apply_settings", change).await.unwrap()["restarted"], true);
    rig.call("prepare_report", json!({ "options": { "operator": "Bench 2" } })).await.unwrap();
    assert_eq!(records(&rig).await, json!([["change", "Bench 1", "passed"]]));

    let path = rig.folder.path().join("report.pdf");
    rig.api.grant(&path);
    rig.call("save_report", json!({ "path": path })).await.unwrap();
    let records = records(&rig).await;
    assert_eq!(json!([records[0][0], records[0][1], records[2]]), json!(["report", "Bench 2", null]));
}

#[tokio::test(start_paused = true)]
async fn a_collection_frees_an_open_logger_and_writes_only_where_the_user_chose() {
    let rig = Rig::connect("sim:bt03?stopped&samples=50").await;
    let folder = rig.folder.path().join("reports");
    let form = json!({ "targets": [rig.target], "folder": folder, "limits": { "type": "logger" }, "details": {} });
    let args = json!({ "form": form, "access": { "secrets": {}, "consent": {} } });
    assert_eq!(rig.call("collect", args.clone()).await.unwrap_err().code, Code::PermissionDenied);
    let unchosen = json!({ "changes": { "output_folder": rig.folder.path() } });
    assert_eq!(rig.call("save_preferences", unchosen).await.unwrap_err().code, Code::PermissionDenied);

    rig.api.grant(&folder);
    assert_eq!(rig.call("collect", args).await.unwrap()["tally"], "1 of 1 collected");
    until(|| rig.events("freed").len() == 1).await;
    assert_eq!(rig.call("info", json!({})).await.unwrap_err().code, Code::LinkLost);
}

#[tokio::test]
async fn a_form_s_refusal_names_no_line() {
    let rig = Rig::connect("sim:bt03").await;
    let draft =
        json!({ "name": "P", "protocol": "bt03", "settings": { "interval_s": 5 }, "secrets": [], "actions": [] });
    let refused = rig.call("finish_profile", json!({ "draft": draft })).await.unwrap_err();
    assert!(refused.message.starts_with("interval_s must be"), "{refused}");
}
