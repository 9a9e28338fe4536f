//! Applying a profile to many devices, with a record of each.
//!
//! [`Workbench::prepare_batch`] finds the devices and checks everything without connecting to any.
//! What it returns can be compared with the devices, or run.

mod documents;
mod links;
mod prepare;
mod records;
mod run;
mod state;
mod unit;

use bringup_protocols::Values;
use bringup_store::JobDetails;
pub(crate) use links::{ATTEMPTS, Links, check_links, is_link_failure};
pub use prepare::PreparedBatch;
pub use run::Comparison;
pub use state::{BatchRun, RunUnit, UnitState};

use crate::{Consent, Profile, Progress, Target, UnitList};

/// A profile, and the devices to apply it to.
pub struct Batch {
    pub profile: Profile,
    /// With a list, only devices that are on it are changed.
    pub list: Option<UnitList>,
    pub targets: Vec<Target>,
    pub details: JobDetails,
}

/// What is given anew each time a run is started or resumed. None of it is stored.
#[derive(Clone, Default)]
pub struct RunOptions {
    /// The devices' current password.
    pub password: Option<String>,
    /// A value for each of [`Profile::secrets`].
    pub secrets: Values,
    pub consent: Consent,
    /// How many devices are done at once.
    pub links: Option<usize>,
}

impl RunOptions {
    /// The devices' current password. An empty one, as from a field that was left blank, counts as none.
    pub(crate) fn given_password(&self) -> Option<&str> {
        self.password.as_deref().filter(|password| !password.is_empty())
    }
}

/// Whoever watches a run. Calls must return at once.
pub trait RunObserver: Send + Sync {
    fn progress(&self, _position: u32, _progress: Progress) {}

    /// The unit has its result, which is in the database.
    fn finished(&self, _unit: &RunUnit) {}
}

impl RunObserver for () {}
