//! Starter profiles for the common uses of a temperature logger.

use bringup_protocols::{Catalogue, Error, Result, Values, families};

use crate::jobs::collect::can_collect;
use crate::{ProfileAction, ProfileDraft};

/// A common use of a temperature logger.
struct Starter {
    name: &'static str,
    low_c: i32,
    high_c: i32,
    interval_s: u32,
}

const STARTERS: [Starter; 3] = [
    Starter { name: "Vaccine fridge", low_c: 2, high_c: 8, interval_s: 300 },
    Starter { name: "Freezer", low_c: -25, high_c: -15, interval_s: 300 },
    Starter { name: "Room temperature", low_c: 15, high_c: 25, interval_s: 900 },
];

impl Starter {
    /// `None` for a family that does not take all its settings.
    fn draft(&self, catalogue: &Catalogue) -> Option<ProfileDraft> {
        let settings = Values::new()
            .with("alarm.low_c", self.low_c)
            .with("alarm.high_c", self.high_c)
            .with("interval_s", self.interval_s)
            .with("clock", "now");
        let start = ProfileAction { action: "start".into(), args: Values::new() };
        let draft = ProfileDraft {
            name: self.name.into(),
            protocol: catalogue.id.into(),
            settings,
            secrets: Vec::new(),
            actions: vec![start],
        };
        draft.finish().is_ok().then_some(draft)
    }
}

impl ProfileDraft {
    /// Profiles for a vaccine fridge, a freezer and room temperature, for each family of loggers
    /// that takes them. Each sets the limits, the interval and the clock, and starts a recording.
    pub fn starters() -> Vec<Self> {
        let loggers = families().iter().map(|family| family.catalogue()).filter(|catalogue| can_collect(catalogue));
        loggers.flat_map(|catalogue| STARTERS.iter().filter_map(|starter| starter.draft(catalogue))).collect()
    }

    /// The starter with this name, or the start of it, in any letter case. Without a protocol, the first family's.
    pub fn starter(name: &str, protocol: Option<&str>) -> Result<Self> {
        let protocol = protocol.map(bringup_protocols::family).transpose()?.map(|family| family.catalogue().id);
        let wanted = name.trim().to_lowercase().replace(['-', '_'], " ");
        let mut starters = Self::starters();
        starters.retain(|draft| protocol.is_none_or(|id| draft.protocol == id));
        if starters.is_empty() {
            return Err(Error::invalid("There are no starter profiles for that protocol."));
        }
        starters
            .into_iter()
            .find(|draft| !wanted.is_empty() && draft.name.to_lowercase().starts_with(&wanted))
            .ok_or_else(|| {
                let names = STARTERS.map(|starter| starter.name.to_lowercase().replace(' ', "-"));
                Error::invalid(format!("There is no starter profile called {name:?}."))
                    .next_step(format!("There are: {}.", names.join(", ")))
            })
    }
}
