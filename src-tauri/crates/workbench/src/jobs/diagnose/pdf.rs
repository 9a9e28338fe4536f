//! A diagnosis on paper.

use std::path::PathBuf;

use bringup_protocols::catalogue::Kind;
use bringup_protocols::{Result, family};
use bringup_report::Options;
use bringup_report::diagnosis::Sheet;

use super::Diagnosis;
use crate::Workbench;
use crate::common::database::blocking;
use crate::jobs::privacy::{Includes, Privacy};

impl Workbench {
    /// Saves a stored diagnosis as a PDF. Of the options, only the paper, shop, logo and zone are used.
    pub async fn save_diagnosis(&self, uid: &str, includes: Includes, options: Options, path: PathBuf) -> Result<()> {
        self.check_output_as(&path, crate::FileKind::Pdf)?;
        let (_, diagnosis) = self.diagnosis(uid).await?;
        blocking(move || {
            let privacy = Privacy::new(family(&diagnosis.protocol)?.catalogue(), includes);
            // The sheet goes to the customer, so it always says who they are and who looked.
            let pdf = Diagnosis { case: diagnosis.case.clone(), ..diagnosis.redacted(&privacy) }.pdf(&options)?;
            bringup_files::write_bytes(&path, &pdf)
        })
        .await
    }
}

impl Diagnosis {
    pub(crate) fn pdf(&self, options: &Options) -> Result<Vec<u8>> {
        let catalogue = family(&self.protocol)?.catalogue();
        let identity = &self.identity;
        let case = &self.case;
        let given = |fields: &[(&str, &str)]| {
            let given = fields.iter().filter(|(_, text)| !text.trim().is_empty());
            given.map(|(label, text)| (label.to_string(), text.to_string())).collect()
        };
        let settings = catalogue.settings.iter().filter(|setting| !matches!(setting.kind, Kind::Clock));
        let settings = settings.filter_map(|setting| {
            let is_ambiguous = catalogue.settings.iter().filter(|other| other.label == setting.label).count() > 1;
            let label =
                if is_ambiguous { format!("{}: {}", setting.group, setting.label) } else { setting.label.into() };
            Some((label, setting.kind.show(self.settings.get(setting.key)?)))
        });
        let sheet = Sheet {
            subject: format!("{} {}", identity.model, identity.device_id),
            simulated: self.simulated,
            time: self.time,
            app_version: &self.app_version,
            device: given(&[
                ("Device", &format!("{} ({})", catalogue.name, catalogue.category)),
                ("ID", &identity.device_id),
                ("Name", identity.name.as_deref().unwrap_or_default()),
                ("Firmware", identity.firmware.as_deref().unwrap_or_default()),
            ]),
            case: given(&[
                ("Return number", &case.return_number),
                ("Customer", &case.customer),
                ("Operator", &case.operator),
            ]),
            notes: &case.notes,
            findings: &self.findings,
            state: self.status.facts.iter().map(|fact| (fact.label.clone(), fact.text.clone())).collect(),
            settings: settings.collect(),
        };
        sheet.pdf(options)
    }
}
