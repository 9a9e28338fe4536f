//! No password reaches the database, a bundle or a PDF.

use bringup_protocols::catalogue::{Catalogue, Setting};
use bringup_protocols::{Proof, Values, families, hex};
use bringup_workbench::diagnose::ReturnCase;
use bringup_workbench::report::Options;
use bringup_workbench::{Consent, Job};

use crate::fixture::{EVERYTHING, Fixture};

const OLD: &str = "739154";
const NEW: &str = "862047";
const WRONG: &str = "591736";

fn has_secret(catalogue: &Catalogue) -> bool {
    let arguments = catalogue.actions.iter().flat_map(|action| &action.args);
    catalogue.password.is_some() || catalogue.settings.iter().chain(arguments).any(Setting::is_secret)
}

fn spellings(password: &str) -> [String; 3] {
    [password.into(), hex::packed(password.as_bytes()), hex::spaced(password.as_bytes())]
}

#[tokio::test(start_paused = true)]
async fn no_password_reaches_a_file() {
    let all: Vec<_> = families().iter().map(|family| family.catalogue()).filter(|each| has_secret(each)).collect();
    assert!(all.len() >= 7);
    for catalogue in all {
        let protocol = catalogue.id;
        let size = if catalogue.downloadable { "days=1" } else { "" };
        let lock = if catalogue.password.is_some() { format!("password={OLD}") } else { String::new() };
        let options = format!("{size}&{lock}");
        // These changes make the password cross the link where connecting does not.
        let secrets = catalogue.settings.iter().filter(|setting| setting.is_secret());
        let mut changes = secrets.fold(Values::new(), |changes, setting| changes.with(setting.key, NEW));
        if catalogue.setting("report_interval_min").is_ok() {
            changes.set("report_interval_min", 5);
        }
        let fixture = Fixture::new();
        let job = Job::default();
        let mut session = fixture.connect(&format!("{protocol}?{options}"), None).await;
        let mut said = format!("{:?}", session.unlock(WRONG, &job).await);
        session.unlock(OLD, &job).await.unwrap();
        if !changes.is_empty() {
            let applied = session.apply(&changes, Consent { risks: true, data_loss: false }, &job).await.unwrap();
            assert!(applied.results.iter().all(|setting| setting.result != Proof::Failed), "{applied:?}");
            said += &format!("{applied:?}");
        }
        if protocol == "wf502" {
            let command = Values::new().with("number", 18).with("values", "5");
            said += &format!(
                "{:?}",
                session.run("command", &command, Consent { risks: true, data_loss: false }, &job).await
            );
        }
        let diagnosis = fixture.bench.diagnose(&mut session, ReturnCase::default(), &job).await.unwrap();
        session.close().await;
        let (device, _) = fixture.bench.diagnosis(&diagnosis.uid).await.unwrap();
        fixture.bundle(&diagnosis, EVERYTHING).await;
        fixture
            .bench
            .save_diagnosis(&diagnosis.uid, EVERYTHING, Options::default(), fixture.path("return.pdf"))
            .await
            .unwrap();
        if protocol == "bt03" {
            fixture
                .bench
                .report(device, None, Options::default())
                .await
                .unwrap()
                .write_pdf(&fixture.path("report.pdf"))
                .unwrap();
        }
        fixture.bench.back_up(fixture.path("backup.sqlite")).await.unwrap();

        let frames = fixture.store().traffic("", Some(device), 0).unwrap();
        let is_blanked = |bytes: &[u8]| bytes.windows(6).any(|bytes| bytes == b"******");
        assert!(frames.iter().any(|(_, frame)| is_blanked(&frame.bytes)), "{protocol}: no password crossed the link");
        said += &String::from_utf8_lossy(&fixture.all_bytes());
        for secret in [OLD, NEW, WRONG].into_iter().flat_map(spellings) {
            // Digits within a longer number, such as a fingerprint, are chance.
            let is_digit = |text: Option<&str>| text.is_some_and(|text| text.bytes().all(|b| b.is_ascii_digit()));
            let is_chance =
                |at: usize| secret.len() == 6 && (is_digit(said.get(at - 3..at)) || is_digit(said.get(at + 6..at + 9)));
            let found = said.match_indices(&secret).find(|(at, _)| !is_chance(*at));
            assert_eq!(found, None, "{protocol}");
        }
    }
}
