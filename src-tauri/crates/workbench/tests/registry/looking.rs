//! Looking only reads, and a profile takes nothing that is one unit's own.

use bringup_protocols::sim::SimDevice;
use bringup_protocols::{Catalogue, Medium, Proof, Values, families, family};
use bringup_workbench::diagnose::ReturnCase;
use bringup_workbench::{Job, ProfileDraft};

use crate::samples::different_value;
use crate::{AGREED, Fixture, history_options};

/// A device with something to lose: a wrong clock, a backlog, or events that wait for an answer.
fn options_with_state(catalogue: &Catalogue) -> String {
    let own = match catalogue.id {
        _ if catalogue.media.contains(&Medium::Network) => "backlog=5&alarm".into(),
        "imyfit" => "days=0&sos=fall&workout".into(),
        "zhj-watch" => "days=1&marks_fetched".into(),
        "band-ff00" => "days=1&auto_delete&battery=5".into(),
        _ => history_options(catalogue, 1),
    };
    let with_wrong_clock = format!("{own}&clock_error=-600");
    if SimDevice::new(family(catalogue.id).unwrap(), &with_wrong_clock).is_ok() { with_wrong_clock } else { own }
}

/// A change of the first setting that can be written, but for the clock, and of any that must go with it.
fn some_change(catalogue: &Catalogue, current: &Values) -> Option<Values> {
    let writable = catalogue.settings.iter().filter(|setting| setting.writable && setting.key != "clock");
    // Simulators do not all keep a setting that cannot be read back.
    let first = writable.min_by_key(|setting| !setting.readable)?;
    let together = catalogue
        .settings
        .iter()
        .filter(|s| s.key == first.key || s.together.is_some_and(|t| Some(t) == first.together));
    Some(
        together
            .map(|setting| (setting.key.to_owned(), different_value("", setting, current.get(setting.key))))
            .collect(),
    )
}

#[tokio::test(start_paused = true)]
async fn info_get_a_diagnosis_and_a_dry_run_leave_every_simulator_as_it_was() {
    let job = Job::default();
    for catalogue in families().iter().map(|family| family.catalogue()) {
        let folder = tempfile::TempDir::new().unwrap();
        let bench = bringup_workbench::Workbench::new(Some(folder.path().join("db.sqlite")));
        let target = format!("sim:{}?now=2026-06-10T12:00:00Z&{}", catalogue.id, options_with_state(catalogue));
        let located = bench.locate(&target.parse().unwrap(), None, &job).await.unwrap();
        let state =
            || located.simulator().unwrap().lasting_state().unwrap_or_else(|| panic!("{target} shows no state"));
        let found = state();
        let assert_unchanged = |step: &str| assert_eq!(state(), found, "{step} changed {target}");

        let mut session = bench.connect(&located, None, &job).await.unwrap();
        assert_unchanged("connecting");
        session.info(&job).await.unwrap();
        assert_unchanged("info");
        let current = session.get(&[], &job).await.unwrap();
        assert_unchanged("get");
        bench.diagnose(&mut session, ReturnCase::default(), &job).await.unwrap();
        assert_unchanged("a diagnosis");
        if let Some(changes) = some_change(catalogue, &current) {
            session.plan(&changes, &job).await.unwrap();
            assert_unchanged("a dry run");
        }

        // The state must show real work, or the comparisons above could not fail.
        match some_change(catalogue, &current) {
            _ if catalogue.is_machine() => drop(session.run("start", &Values::new(), AGREED, &job).await.unwrap()),
            _ if catalogue.media.contains(&Medium::Network) => {
                session.download(&Default::default(), &job).await.unwrap();
            }
            changes => {
                let anyway = bringup_workbench::Consent { data_loss: true, ..AGREED };
                session.apply(&changes.unwrap(), anyway, &job).await.unwrap();
            }
        }
        assert_ne!(state(), found, "{target}");
        session.close().await;
    }
}

#[tokio::test(start_paused = true)]
async fn a_profile_leaves_out_what_belongs_to_the_unit_or_its_wearer() {
    let cases = [
        ("imyfit", &["mqtt.client_id", "mqtt.publish_topic", "reminders"][..], "mqtt.host"),
        ("zhj-watch", &["user.weight_kg", "calibration.systolic_mmhg", "alarms"], "display.language"),
        ("band-ff00", &["user.age", "alarms"], "anti_loss"),
        ("tag11", &["calibration.offset_v"], "report_interval_min"),
    ];
    for (id, own, shared) in cases {
        let catalogue = family(id).unwrap().catalogue();
        let values = Fixture::new(catalogue, "").await.settings().await;
        let copied = ProfileDraft::from_settings("Copy", catalogue, &values).unwrap().settings;
        assert!(own.iter().all(|key| values.contains_key(*key) && !copied.contains_key(*key)), "{id}: {copied:?}");
        assert!(copied.contains_key(shared), "{id}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_setting_that_a_tag_took_before_it_slept_is_sent() {
    let mut fixture = Fixture::new(family("tag11").unwrap().catalogue(), "sleeps_after_write").await;
    let applied = fixture.session.apply(&Values::new().with("send_delay_s", 5), AGREED, &Job::default()).await.unwrap();
    assert_eq!((applied.results[0].result, &applied.results[0].error), (Proof::Sent, &None));
}
