//! The kinds of job that leave a record.

use crate::{Commissioning, JobRecord};

/// The values of [`JobRecord::kind`]. A record from a later release may have another.
#[non_exhaustive]
pub struct RecordKind;

impl RecordKind {
    /// A profile was applied in a batch. The body is a [`Commissioning`].
    pub const COMMISSIONING: &'static str = Commissioning::KIND;
    /// Settings were written without a profile. The body is a [`Commissioning`].
    pub const CHANGE: &'static str = "change";
    /// An action changed the device. The body is a [`Commissioning`].
    pub const ACTION: &'static str = "action";
    /// A logger was collected. If it then got a profile, the body is a [`Commissioning`] too.
    pub const COLLECTION: &'static str = "collection";
    /// A temperature report was saved.
    pub const REPORT: &'static str = "report";
    /// An exercise machine was tested.
    pub const ACCEPTANCE: &'static str = "acceptance";
    /// A device was diagnosed.
    pub const DIAGNOSIS: &'static str = "diagnosis";
    /// A logger was compared with a reference thermometer.
    pub const ACCURACY: &'static str = "accuracy";
    /// A logger was part of a mapping study.
    pub const MAPPING: &'static str = "mapping";
    /// Every kind that this release makes.
    pub const ALL: [&'static str; 9] = [
        Self::COMMISSIONING,
        Self::CHANGE,
        Self::ACTION,
        Self::COLLECTION,
        Self::REPORT,
        Self::ACCEPTANCE,
        Self::DIAGNOSIS,
        Self::ACCURACY,
        Self::MAPPING,
    ];
}

impl JobRecord {
    /// Whether it tells of a profile, in a batch or at the end of a collection.
    pub fn applied_profile(&self) -> bool {
        self.kind == RecordKind::COMMISSIONING
            || (self.kind == RecordKind::COLLECTION && self.body.get("profile").is_some())
    }

    /// Whether its body can be read as a [`Commissioning`].
    pub fn has_steps(&self) -> bool {
        self.applied_profile() || [RecordKind::CHANGE, RecordKind::ACTION].contains(&self.kind.as_str())
    }
}
