//! Finding the loggers and checking the request, before any is connected to.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use bringup_protocols::{Code, Error, Result, family};
use bringup_report::Options;
use bringup_store::new_uid;
use jiff::Timestamp;

use super::{CollectRequest, CollectedLogger, Collection, Loggers, can_collect};
use crate::input::ids::id_key;
use crate::jobs::batch::check_links;
use crate::{Batch, Job, Located, PreparedBatch, Profile, RunOptions, Target, UnitList, Workbench};

/// A collection that has been checked. Nothing has been sent to any logger.
pub struct PreparedCollection {
    pub(super) collection: Collection,
    /// For each logger, where it was found or why it cannot be collected.
    pub(super) locations: Vec<Result<Target>>,
    pub(super) report: Options,
    pub(super) channel: Option<String>,
    pub(super) next_trip: Option<PreparedBatch>,
}

impl PreparedCollection {
    /// The collection as it stands before it is run.
    pub fn collection(&self) -> &Collection {
        &self.collection
    }

    /// The profile for the next trip, if any logger is to get one.
    pub fn profile(&self) -> Option<&Profile> {
        self.next_trip.as_ref().map(PreparedBatch::profile)
    }

    /// Refuses to go on without the secrets and the consent that the profile needs.
    pub fn check(&self, options: &RunOptions) -> Result<()> {
        check_links(options)?;
        self.next_trip.as_ref().map_or(Ok(()), |batch| batch.check(options))
    }
}

impl Workbench {
    /// Finds the loggers and checks the request. An error means that the request is at fault, or that Bluetooth
    /// cannot be used. A logger that cannot be found is no error here: it fails by itself in the collection.
    pub async fn prepare_collection(&self, request: CollectRequest, job: &Job) -> Result<PreparedCollection> {
        let CollectRequest { loggers, folder, protocol, mut report, channel, details, profile, list } = request;
        report.check()?;
        let folder = absolute(&folder)?;
        report.logo.as_deref().map(bringup_report::check_logo).transpose()?;
        if !details.operator.is_empty() {
            report.operator = Some(details.operator.clone());
        }
        match &profile {
            Some(profile) => profile.check_columns(list.as_ref())?,
            None if list.is_some() => return Err(Error::invalid("A unit list is of no use without a profile.")),
            None => {}
        }
        let protocol = protocol.as_deref().map(family).transpose()?.map(|family| family.catalogue().id);
        let expected = list.as_ref().filter(|_| matches!(loggers, Loggers::InRange(_)));
        let targets = match loggers {
            Loggers::Named(targets) if targets.is_empty() => return Err(Error::invalid("No logger is chosen.")),
            Loggers::Named(targets) => targets,
            Loggers::InRange(_) if profile.is_some() && list.is_none() => {
                return Err(Error::invalid("A profile is not applied to whatever happens to be in range.")
                    .next_step("Name the loggers, or give a unit list."));
            }
            Loggers::InRange(duration) => self.loggers_in_range(duration, protocol, job).await?,
        };

        let mut loggers: Vec<CollectedLogger> = Vec::new();
        let mut locations = Vec::new();
        for (target, located) in targets.iter().zip(self.find_all(&targets, protocol, job).await?) {
            let logger = describe(target, located.as_ref().ok(), loggers.len() as u32);
            // One logger may be named twice, such as by its id and by its address.
            if loggers.iter().any(|other| other.target == logger.target) {
                continue;
            }
            loggers.push(logger);
            locations.push(located.and_then(collectable));
        }
        for id in expected.map(|list| missing_ids(list, &loggers)).unwrap_or_default() {
            loggers.push(describe(&Target::Ble(id.into()), None, loggers.len() as u32));
            locations.push(Err(Error::new(Code::NotFound, "It is on the unit list, but no such logger was heard.")
                .next_step("If it has come back, bring it closer and press its button to wake it.")));
        }

        let found: Vec<_> = locations.iter().flatten().cloned().collect();
        let next_trip = match profile.filter(|_| !found.is_empty()) {
            Some(profile) => {
                Some(self.prepare_batch(Batch { profile, list, targets: found, details: details.clone() }, job).await?)
            }
            None => None,
        };
        let id = next_trip.as_ref().map_or_else(new_uid, |batch| batch.id().into());
        let collection =
            Collection { id, time: Timestamp::now(), details, folder, loggers, summaries: Vec::new(), error: None };
        Ok(PreparedCollection { collection, locations, report, channel, next_trip })
    }

    async fn loggers_in_range(
        &self,
        duration: std::time::Duration,
        protocol: Option<&str>,
        job: &Job,
    ) -> Result<Vec<Target>> {
        let mut heard = self.scan(duration, job).await?;
        job.guard(async { Ok(()) }).await?;
        heard.retain(|nearby| nearby.can_be_collected() && protocol.is_none_or(|id| nearby.protocol == Some(id)));
        if heard.is_empty() {
            return Err(Error::new(Code::NotFound, "No logger was heard.")
                .next_step("Bring the loggers closer, and press their buttons to wake them."));
        }
        heard.iter().map(|nearby| nearby.target.parse()).collect()
    }
}

impl crate::Nearby {
    /// Whether its advert leaves no doubt that it is a logger that can be collected.
    pub(crate) fn can_be_collected(&self) -> bool {
        let catalogue = self.protocol.and_then(|id| family(id).ok()).map(|family| family.catalogue());
        catalogue.is_some_and(can_collect) && self.sighting.unsupported.is_none() && !self.sighting.tentative
    }
}

fn missing_ids<'a>(list: &'a UnitList, loggers: &[CollectedLogger]) -> Vec<&'a str> {
    let heard: HashSet<_> = loggers.iter().map(|logger| id_key(&logger.device_id)).collect();
    list.ids().filter(|id| !heard.contains(&id_key(id))).collect()
}

fn describe(target: &Target, located: Option<&Located>, position: u32) -> CollectedLogger {
    let target = located.map_or(target, |located| &located.target);
    let advertised = located.and_then(|located| located.sighting.as_ref()?.device_id.clone());
    CollectedLogger {
        position,
        device_id: advertised.unwrap_or_else(|| match target {
            Target::Ble(name) => name.clone(),
            other => other.to_string(),
        }),
        protocol: located.and_then(Located::family).map(|family| family.catalogue().id.into()),
        simulated: matches!(target, Target::Sim { .. }),
        target: target.to_string(),
        ..CollectedLogger::default()
    }
}

fn collectable(located: Located) -> Result<Target> {
    located.family().map_or(Ok(()), |family| check_family(family.catalogue()))?;
    Ok(located.target)
}

pub(super) fn check_family(catalogue: &bringup_protocols::Catalogue) -> Result<()> {
    if can_collect(catalogue) {
        return Ok(());
    }
    Err(Error::new(Code::Unsupported, format!("A {} is no temperature logger that can be downloaded.", catalogue.name)))
}

fn absolute(folder: &Path) -> Result<PathBuf> {
    if folder == Path::new("-") {
        return Err(Error::invalid("Reports are written to a folder, and cannot go to standard output.")
            .next_step("Give a folder's name in place of -."));
    }
    bringup_files::check_allowed_name(folder)?;
    if folder.exists() && !folder.is_dir() {
        return Err(Error::invalid(format!("{} is not a folder.", folder.display())));
    }
    std::path::absolute(folder).map_err(|error| Error::invalid(format!("{folder:?} is not a folder: {error}.")))
}
