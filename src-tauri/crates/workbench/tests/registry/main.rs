//! Walks the registry through the workbench: every setting, action and history of every family on the bench.
#![cfg(test)]

mod looking;
mod replay;
mod safeguard;
mod samples;
mod trackers;

use bringup_protocols::catalogue::{Kind, RiskKind, Setting};
use bringup_protocols::sim::Rig;
use bringup_protocols::{Catalogue, Code, Download, Medium, Proof, Values, families};
use bringup_workbench::{Consent, Job, Session, Workbench};
use samples::{different_value, fixed_sample};
use tempfile::TempDir;

const AGREED: Consent = Consent { risks: true, data_loss: false };

fn non_network_families() -> impl Iterator<Item = &'static Catalogue> {
    families().iter().map(|family| family.catalogue()).filter(|catalogue| !catalogue.media.contains(&Medium::Network))
}

fn mtus(catalogue: &Catalogue) -> &'static [u16] {
    if catalogue.media.contains(&Medium::Ble) { &[23, 247] } else { &[247] }
}

/// Simulator options for a device with this many days of history, or about as little.
fn history_options(catalogue: &Catalogue, days: u8) -> String {
    match catalogue.id {
        _ if catalogue.downloadable => format!("days={days}"),
        // As it comes, it starts when it is told to prepare, and that is reported as "differs".
        "fitshow-treadmill" => "obeys_ready".into(),
        _ => String::new(),
    }
}

/// One simulated device, with a database of its own.
struct Fixture {
    session: Session,
    bench: Workbench,
    _folder: TempDir,
}

impl Fixture {
    async fn new(catalogue: &Catalogue, options: &str) -> Self {
        let folder = TempDir::new().unwrap();
        let bench = Workbench::new(Some(folder.path().join("db.sqlite")));
        Self { session: connect(&bench, catalogue, options).await, bench, _folder: folder }
    }

    async fn settings(&mut self) -> Values {
        let mut values = self.session.get(&[], &Job::default()).await.unwrap();
        values.shift_remove("clock");
        values
    }

    /// Changes one setting, or one set that travels together, and says what went wrong.
    async fn change(&mut self, settings: &[&Setting], expected: &mut Values) -> Vec<String> {
        let catalogue = self.session.catalogue();
        let sample =
            |setting: &&Setting| (setting.key.to_owned(), different_value("", setting, expected.get(setting.key)));
        let mut changes: Values = settings.iter().map(sample).collect();
        if changes.contains_key("lock") {
            changes.set("password", "135791");
        }
        let results = match self.session.apply(&changes, AGREED, &Job::default()).await {
            Ok(applied) => applied.results,
            Err(error) => return vec![format!("{changes:?}: {error}")],
        };
        let mut faults = Vec::new();
        for result in results {
            let setting = catalogue.setting(&result.key).unwrap();
            // These cannot be read, but there are other ways to prove them.
            let is_provable = setting.is_secret() || setting.key == "allowed_controls";
            let proof = if setting.readable || is_provable { Proof::Verified } else { Proof::Sent };
            if result.result != proof || result.before == result.value {
                faults.push(format!("{result:?}"));
            }
            if setting.readable && !matches!(setting.kind, Kind::Clock) {
                expected.set(setting.key, result.value);
            }
        }
        let after = self.settings().await;
        let changed = expected.iter().filter(|(key, value)| after.get(*key) != Some(value));
        faults.extend(
            changed.map(|(key, value)| format!("after {changes:?}, {key} is {:?}, not {value}", after.get(key))),
        );
        *expected = after;
        faults
    }
}

async fn connect(bench: &Workbench, catalogue: &Catalogue, options: &str) -> Session {
    let target = format!("sim:{}?now=2026-06-10T12:00:00Z&{options}", catalogue.id).parse().unwrap();
    let located = bench.locate(&target, None, &Job::default()).await.unwrap();
    bench.connect(&located, None, &Job::default()).await.unwrap()
}

#[tokio::test(start_paused = true)]
async fn every_setting_is_written_and_read_back_and_leaves_the_others_alone() {
    let mut faults = Vec::new();
    for (catalogue, mtu) in non_network_families().flat_map(|c| mtus(c).iter().map(move |mtu| (c, mtu))) {
        let mut fixture = Fixture::new(catalogue, &format!("mtu={mtu}&{}", history_options(catalogue, 0))).await;
        let mut left: Vec<_> = catalogue.settings.iter().filter(|setting| setting.writable).collect();
        let mut current = fixture.settings().await;
        while let Some(&first) = left.first() {
            let is_written_together =
                |s: &mut &Setting| s.key == first.key || (s.together.is_some() && s.together == first.together);
            let found =
                fixture.change(&left.extract_if(.., is_written_together).collect::<Vec<_>>(), &mut current).await;
            faults.extend(found.iter().map(|fault| format!("{} at MTU {mtu}: {fault}", catalogue.id)));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[tokio::test(start_paused = true)]
async fn every_action_runs_and_the_risky_ones_only_with_consent() {
    let mut faults = Vec::new();
    let job = Job::default();
    for (catalogue, mtu) in non_network_families().flat_map(|c| mtus(c).iter().map(move |mtu| (c, mtu))) {
        let options = format!("mtu={mtu}&{}", history_options(catalogue, 0));
        let fixture = Fixture::new(catalogue, &options).await;
        for (action, seed) in catalogue.actions.iter().zip(2..) {
            // Another seed is another device, in its first state.
            let mut session = connect(&fixture.bench, catalogue, &format!("{options}&seed={seed}")).await;
            let needed =
                action.args.iter().filter(|arg| arg.default.is_none() || fixed_sample(action.key, arg.key).is_some());
            let args: Values = needed.map(|arg| (arg.key.to_owned(), different_value(action.key, arg, None))).collect();
            let first = match action.key {
                "check_alarm_device" | "remove_alarm_device" => Some(("add_alarm_device", args.clone())),
                "finish_setup" => Some(("bind", Values::new())),
                key if key == "pause" || action.group == "Controls" => Some(("start", Values::new())),
                _ => None,
            };
            if let Some((first, args)) = first {
                session.run(first, &args, AGREED, &job).await.unwrap();
            }
            if action.risks.iter().any(|risk| risk.needs_consent()) {
                let refusal = session.run(action.key, &args, Consent::default(), &job).await.unwrap_err();
                assert_eq!(refusal.code, Code::NeedsConfirmation, "{} {}", catalogue.id, action.key);
            }
            let erases = action.risks.iter().any(|risk| risk.kind == RiskKind::Erases);
            match session.run(action.key, &args, AGREED, &job).await {
                Ok(done) if done.outcome.result.is_done() && done.saved.is_some() == erases => {}
                other => faults.push(format!("{} at MTU {mtu}, {}: {other:?}", catalogue.id, action.key)),
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[tokio::test(start_paused = true)]
async fn every_history_downloads_whole_and_the_same_at_any_mtu() {
    for catalogue in non_network_families().filter(|catalogue| catalogue.downloadable) {
        let fixture = Fixture::new(catalogue, "").await;
        // One day of this family holds ten times as many records as the others' whole memory.
        let options = history_options(catalogue, if catalogue.id == "imyfit" { 1 } else { 3 });
        let mut session = connect(&fixture.bench, catalogue, &format!("mtu=23&{options}")).await;
        // By name, since some are handed over only to those who ask for them.
        let histories = catalogue.histories.iter().map(|history| history.key.into()).collect();
        let all =
            session.download(&Download { histories, ..Download::default() }, &Job::default()).await.unwrap().download;
        assert!(all.complete, "{}: {all:?}", catalogue.id);
        for (history, seed) in catalogue.histories.iter().zip(2..) {
            let mut session = connect(&fixture.bench, catalogue, &format!("mtu=247&seed={seed}&{options}")).await;
            let request = Download { histories: vec![history.key.into()], ..Download::default() };
            let one = session.download(&request, &Job::default()).await.unwrap().download;
            assert!(one.complete && one.received > 0 && one.new == 0, "{} {}: {one:?}", catalogue.id, history.key);
        }
    }
}

#[tokio::test(start_paused = true)]
async fn catalogues_tell_the_truth_about_downloads_and_reports() {
    for &family in families() {
        let catalogue = family.catalogue();
        let risks =
            catalogue.settings.iter().flat_map(|s| &s.risks).chain(catalogue.actions.iter().flat_map(|a| &a.risks));
        let promises_saving = risks.into_iter().any(|risk| risk.kind == RiskKind::Erases);
        assert!(catalogue.downloadable || !promises_saving, "{} cannot save what it may erase", catalogue.id);
        if !catalogue.downloadable && !catalogue.media.contains(&Medium::Network) {
            let mut rig = Rig::new(family, "").unwrap();
            let refusal = rig.driver.download(&mut rig.cx, &Download::default()).await.unwrap_err();
            assert_eq!(refusal.code, Code::Unsupported, "{}", catalogue.id);
        }
    }
    for catalogue in families().iter().map(|family| family.catalogue()) {
        let channels = || catalogue.histories.iter().flat_map(|history| &history.channels);
        let is_worn = channels().any(|channel| channel.key == "heart_rate_bpm");
        let has_temperature = channels().any(|channel| channel.key == "temperature_c");
        // A wearer's temperature must not be offered for a cold-chain report, and a logger's must.
        assert_eq!(channels().any(|channel| channel.cold_chain), has_temperature && !is_worn, "{}", catalogue.id);
    }
}
