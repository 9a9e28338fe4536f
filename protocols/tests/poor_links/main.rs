//! Every driver on a link that loses, repeats, delays and cuts frames: it ends in time, and whatever
//! it delivers is right.
#![cfg(test)]

mod firmware;

use std::collections::HashSet;
use std::time::Duration;

use bringup_protocols::sim::Rig;
use bringup_protocols::{Download, Family, Identity, Medium, Result, Values, families};

const DEADLINE: Duration = Duration::from_secs(1800);

#[derive(Debug, Default)]
struct Seen {
    identity: Option<Identity>,
    settings: Option<Values>,
    is_complete: bool,
    /// As JSON.
    records: HashSet<String>,
}

impl Seen {
    fn succeeded(&self, family: &dyn Family) -> bool {
        self.identity.is_some() && self.settings.is_some() && (self.is_complete || !family.catalogue().downloadable)
    }
}

async fn visit(family: &'static dyn Family, faults: &str) -> Seen {
    let catalogue = family.catalogue();
    let size = if catalogue.downloadable { "days=1" } else { "" };
    let mut rig = Rig::new(family, &format!("now=2026-06-10T12:00:00Z&{size}&{faults}")).unwrap();
    let keys: Vec<_> = catalogue.settings.iter().filter(|s| s.readable && s.key != "clock").map(|s| s.key).collect();
    let mut seen = Seen::default();
    let work = async {
        seen.identity = Some(rig.driver.identify(&mut rig.cx).await?);
        seen.settings = rig.driver.read(&mut rig.cx, &keys).await.ok();
        if catalogue.downloadable {
            let request = Download {
                // The faults fall early, and some families have a dozen long histories.
                histories: catalogue.histories.iter().take(3).map(|history| history.key.into()).collect(),
                options: catalogue.check_download_options(&Values::new())?,
                ..Download::default()
            };
            seen.is_complete = rig.driver.download(&mut rig.cx, &request).await?.shortfall.is_none();
        }
        Result::<()>::Ok(())
    };
    let ended = tokio::time::timeout(DEADLINE, work).await;
    assert!(ended.is_ok(), "{}?{faults} did not end", catalogue.id);
    let records = catalogue.histories.iter().flat_map(|history| rig.sink.records(history.key));
    // What is still growing depends on how long the visit took.
    let settled = records.filter(|record| !record.provisional && catalogue.downloadable);
    seen.records = settled.map(|record| serde_json::to_string(&record).unwrap()).collect();
    seen
}

#[tokio::test(start_paused = true)]
async fn a_poor_link_gives_a_right_result_or_an_error() {
    let mut wrong = Vec::new();
    for &family in families().iter().filter(|family| !family.catalogue().media.contains(&Medium::Network)) {
        let truth = visit(family, "").await;
        let catalogue = family.catalogue();
        assert!(truth.succeeded(family), "{} fails on a good link: {truth:?}", catalogue.id);
        assert_eq!(truth.records.is_empty(), !catalogue.downloadable, "{}", catalogue.id);
        let mut visits = Vec::new();
        let single = ["lose", "repeat", "cut", "drop_after", "stall_after"]
            .into_iter()
            .flat_map(|fault| [1, 2, 3, 5, 8, 13, 17, 21, 26, 34].map(|nth| format!("{fault}={nth}")));
        for faults in single.chain(["delay_ms=400".into(), "loss=0.1&seed=1".into(), "loss=0.1&seed=2".into()]) {
            let seen = visit(family, &faults).await;
            visits.push(seen.succeeded(family));
            let id = |seen: &Seen| seen.identity.as_ref().map(|identity| identity.device_id.clone());
            let settings = seen.settings.iter().flat_map(|values| values.iter());
            let misread = settings.filter(|(key, value)| truth.settings.as_ref().unwrap().get(*key) != Some(value));
            let problems = [
                (seen.identity.is_some() && id(&seen) != id(&truth), "another id"),
                (misread.count() > 0, "a wrong setting"),
                (!seen.records.is_subset(&truth.records), "a wrong record"),
                (seen.is_complete && !truth.records.is_subset(&seen.records), "complete, yet not"),
            ];
            let found = problems.iter().filter(|(is_so, _)| *is_so);
            wrong.extend(found.map(|(_, what)| format!("{}?{faults}: {what}", family.catalogue().id)));
        }
        // An error is an honest result, but a driver that gives nothing else has proved nothing.
        let succeeded = visits.iter().filter(|succeeded| **succeeded).count();
        if succeeded * 2 <= visits.len() {
            wrong.push(format!("{}: only {succeeded} of {} visits succeeded", catalogue.id, visits.len()));
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}
