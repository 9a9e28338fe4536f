//! `diagnose`: finds what is wrong with a device, and saves the findings.

use std::path::PathBuf;

use bringup_protocols::Result;
use bringup_workbench::FileKind;
use bringup_workbench::bundle::Includes;
use bringup_workbench::diagnose::{Diagnosis, ReturnCase};
use bringup_workbench::report::Options;
use clap::Args;

use crate::console::Console;
use crate::context::Context;
use crate::options::TargetArgs;

#[derive(Args)]
pub struct Diagnose {
    #[command(flatten)]
    target_args: TargetArgs,
    /// Write a support bundle
    #[arg(long, value_name = "BUNDLE.zip")]
    out: Option<PathBuf>,
    /// Write the findings as a PDF
    #[arg(long, value_name = "FILE.pdf")]
    pdf: Option<PathBuf>,
    /// The return (RMA) number
    #[arg(long, value_name = "NUMBER")]
    return_number: Option<String>,
    /// Who returned it
    #[arg(long)]
    customer: Option<String>,
    /// Who does the job, for its record [default: the preferred operator]
    #[arg(long)]
    operator: Option<String>,
    /// Printed on the PDF and always put in the bundle
    #[arg(long)]
    notes: Option<String>,
    /// The name on the PDF's letterhead
    #[arg(long)]
    shop: Option<String>,
    /// Put positions in the bundle and the PDF
    #[arg(long)]
    include_positions: bool,
    /// Put personal details and health data in the bundle and the PDF
    #[arg(long)]
    include_personal: bool,
    /// Do not connect: judge what the database has of the device whose id is TARGET
    #[arg(long)]
    stored: bool,
}

impl Diagnose {
    /// A fault found in the device does not fail the command. Data that could not be saved does.
    pub async fn run(self, context: &Context) -> Result<bool> {
        let Context { bench, console } = context;
        let preferred = bench.preferences().await?;
        let case = ReturnCase {
            return_number: self.return_number.unwrap_or_default(),
            customer: self.customer.unwrap_or_default(),
            operator: self.operator.or(preferred.operator.clone()).unwrap_or_default(),
            notes: self.notes.unwrap_or_default(),
        };
        case.check()?;
        if let Some(path) = &self.out {
            let advice = "End the name in .zip. For the findings as a PDF, use --pdf.";
            bench.check_output(path)?;
            FileKind::Zip.check_name(path).map_err(|error| error.next_step(advice))?;
        }
        self.pdf.iter().try_for_each(|path| bench.check_output_as(path, FileKind::Pdf))?;
        let diagnosis = if self.stored {
            bringup_workbench::check_no_password("The device's id", &self.target_args.target)?;
            let device = bench.device(&self.target_args.target, self.target_args.protocol.as_deref()).await?;
            bench.diagnose_stored(device.key, case).await?
        } else {
            let job = context.job();
            let located = context.locate(&self.target_args, &job).await?;
            context
                .with_session(&located, &self.target_args, &job, async |session| {
                    bench.diagnose(session, case, &job).await
                })
                .await?
        };
        print(console, &diagnosis);

        let includes = Includes { positions: self.include_positions, personal: self.include_personal };
        if let Some(path) = self.pdf {
            let options = Options { shop: self.shop.or(preferred.shop.clone()), ..preferred.document_options() };
            bench.save_diagnosis(&diagnosis.uid, includes, options, path.clone()).await?;
            console.note(&format!("Wrote {}.", path.display()));
        }
        if let Some(path) = self.out {
            let bundled = bench.save_bundle(&diagnosis.uid, includes, path.clone()).await?;
            console.note(&format!("Wrote {}: {} records, {} frames.", path.display(), bundled.records, bundled.frames));
            if !bundled.left_out.is_empty() {
                console.note(&format!("Left out: {}.", bundled.left_out.join(", ")));
            }
        }
        Ok(diagnosis.complete)
    }
}

fn print(console: &Console, diagnosis: &Diagnosis) {
    let Diagnosis { identity, summary, findings, .. } = diagnosis;
    let simulated = if diagnosis.simulated { " (simulated)" } else { "" };
    console.result(diagnosis, || format!("{} {}{simulated}: {summary}.", identity.model, identity.device_id));
    for finding in findings.iter().filter(|_| !console.json) {
        console.line(&format!("  {:14}  {}: {}", finding.result.label(), finding.title, finding.evidence));
        if let Some(step) = &finding.next_step {
            console.line(&format!("  {:14}  Next: {step}", ""));
        }
    }
}
