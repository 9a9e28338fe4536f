//! The window's calls hold what is typed to the same rules as the command line.

use bringup_workbench::api::Api;
use serde_json::json;

use crate::Fixture;

#[tokio::test]
async fn an_alarm_rule_is_read_in_any_unit_and_a_doubtful_one_is_refused() {
    let fixture = Fixture::new();
    let api = Api::new(fixture.bench.clone());
    let read = |limit: &str, minutes: &str| {
        api.call("read_alarm_rule", json!({ "side": "high", "limit": limit, "kind": "cumulative", "minutes": minutes }))
    };
    for (limit, minutes, limit_c, allowed_s) in [("46,4°F", "2 h", 8.0, 7200), ("−15", "1,5", -15.0, 90)] {
        let rule = read(limit, minutes).await.unwrap();
        assert_eq!([&rule["limit_c"], &rule["allowed_s"]], [&json!(limit_c), &json!(allowed_s)]);
    }
    for (limit, minutes) in [("warm", "60"), ("8", ""), ("8", "-5"), ("8", "0x10"), ("8", "1,000"), ("8", "9999999999")]
    {
        assert!(read(limit, minutes).await.is_err(), "{limit} for {minutes}");
    }
}

#[tokio::test]
async fn a_period_that_ends_before_it_starts_is_neither_downloaded_nor_exported() {
    let fixture = Fixture::new();
    let api = Api::new(fixture.bench.clone());
    let target = "sim:bt03?samples=5";
    let device = api.call("connect", json!({ "target": target })).await.unwrap();
    let period = json!({ "since": "2026-01-06T00:00:00Z", "until": "2026-01-05T00:00:00Z" });
    let path = fixture.folder.path().join("readings.csv");
    api.grant(&path);
    for (call, args) in [
        ("download", json!({ "target": target, "request": period })),
        ("export", json!({ "device": device["key"], "request": { "period": period }, "path": path })),
    ] {
        assert!(api.call(call, args).await.unwrap_err().message.contains("before it starts"), "{call}");
    }
    assert!(!path.exists());
}
