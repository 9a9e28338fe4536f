//! What must happen before a risky step: consent, and saving whatever it may erase.

use bringup_protocols::catalogue::{Risk, RiskKind};
use bringup_protocols::{Code, Download, Error, Purpose, Result};
use serde::Deserialize;
use ts_rs::TS;

use super::{Downloaded, Session};
use crate::Job;

/// What the user has agreed to. The two are separate questions.
#[derive(Clone, Copy, Debug, Default, Deserialize, TS)]
#[serde(default)]
pub struct Consent {
    /// They have seen the step's warnings.
    pub risks: bool,
    /// They want it done even if the history cannot be saved first. Saving is still tried.
    pub data_loss: bool,
}

/// The risks in their order, each only once.
pub(super) fn distinct(risks: impl IntoIterator<Item = Risk>) -> Vec<Risk> {
    risks.into_iter().fold(Vec::new(), |mut all, risk| {
        if !all.contains(&risk) {
            all.push(risk);
        }
        all
    })
}

impl Session {
    /// Refuses risks that lack consent, and saves the history if they may erase it. Returns that download.
    pub(super) async fn safeguard(
        &mut self,
        risks: &[Risk],
        consent: Consent,
        job: &Job,
    ) -> Result<Option<Downloaded>> {
        let must_save = risks.iter().any(|risk| risk.kind == RiskKind::Erases) && self.catalogue().downloadable;
        if risks.iter().any(Risk::needs_consent) && !consent.risks {
            let warnings = risks.iter().map(|risk| risk.warning);
            let saving = must_save.then_some("Bringup saves the history first.");
            return Err(Error::new(Code::NeedsConfirmation, warnings.chain(saving).collect::<Vec<_>>().join(" ")));
        }
        if !must_save {
            return Ok(None);
        }
        // An erase cannot be undone, so it never rests on what an earlier job has stored.
        let job = &if job.has_fetched_whole(self.device) { job.clone() } else { job.clone().fetch_everything() };
        let (saved, problem) = match self.download_as(Purpose::SaveBeforeErase, &Download::default(), job).await {
            Ok((saved, true)) => return Ok(Some(saved)),
            Ok((saved, false)) => (Some(saved.clone()), saved.download.problem.unwrap_or_default()),
            Err(error) if matches!(error.code, Code::Cancelled | Code::Locked) => return Err(error),
            Err(error) => (None, error.to_string()),
        };
        if consent.data_loss {
            return Ok(saved);
        }
        Err(Error::new(
            Code::BackupFailed,
            format!("Nothing was changed, because the history could not be saved first. {problem}"),
        ))
    }
}
