//! Finding the chosen devices and checking what each would be given, before any is connected to.

use std::collections::HashMap;
use std::time::Duration;

use bringup_protocols::{Code, Error, Result, Values};
use bringup_store::{Commissioning, JobDetails, JobRecord, new_uid};
use futures::future::join_all;

use super::state::StoredPlan;
use super::{Batch, RunUnit, UnitState};
use crate::input::ids::id_key;
use crate::input::profile::FilledProfile;
use crate::{Job, Located, Profile, Target, UnitList, Workbench};

/// A batch that has been checked. Nothing has been sent to any device.
pub struct PreparedBatch {
    pub(super) id: String,
    /// For a resumed run, all its units as they stood in the database, to notice if another program changes them.
    pub(super) resumed_from: Option<serde_json::Value>,
    pub(super) profile: Profile,
    pub(super) list: Option<UnitList>,
    pub(super) details: JobDetails,
    /// The units still to do, each with where it was found or why it cannot be done.
    pub(super) units: Vec<(RunUnit, Result<Target>)>,
    /// By target, the record of the larger job that the batch completes.
    pub(super) earlier_steps: HashMap<String, JobRecord>,
}

impl PreparedBatch {
    /// The id that its run has, or will have.
    pub fn id(&self) -> &str {
        &self.id
    }

    pub fn profile(&self) -> &Profile {
        &self.profile
    }

    /// Names another operator in the records, as when a colleague takes a run up again.
    pub fn set_operator(&mut self, operator: String) {
        self.details.operator = operator;
    }

    /// The units that a run would take up.
    pub fn units(&self) -> impl Iterator<Item = &RunUnit> {
        self.units.iter().map(|(unit, _)| unit)
    }

    /// Makes the batch the last step of a larger job, whose records are given by target. Other targets
    /// leave the batch, and each that stays must still be the device that its record names.
    pub(crate) fn continue_from(&mut self, records: HashMap<String, JobRecord>) {
        self.earlier_steps = records;
        self.units.retain(|(unit, _)| self.earlier_steps.contains_key(&unit.target));
        for ((unit, _), position) in self.units.iter_mut().zip(0..) {
            unit.position = position;
            unit.device_id = self.earlier_steps.get(&unit.target).map(|record| record.device_id.clone());
        }
    }

    /// The profile as filled for this device, or `None` if the device is not on the list.
    pub(super) fn filled_for(&self, device_id: &str, secrets: &Values) -> Result<Option<FilledProfile>> {
        match &self.list {
            None => self.profile.filled_for(None, secrets).map(Some),
            Some(list) => list
                .row(device_id)
                .map(|row| self.profile.filled_for(Some((list, row, device_id)), secrets))
                .transpose(),
        }
    }

    pub(super) fn masked(&self, values: &Values) -> Values {
        let catalogue = self.profile.catalogue();
        values
            .iter()
            .filter_map(|(key, value)| Some((key.clone(), catalogue.setting(key).ok()?.shown(value))))
            .collect()
    }

    pub(super) fn stored(&self) -> StoredPlan {
        StoredPlan {
            profile: self.profile.text().into(),
            profile_name: self.profile.name().into(),
            protocol: self.profile.catalogue().id.into(),
            list: self.list.as_ref().map(|list| list.keeping(&self.profile.columns(false))),
            details: self.details.clone(),
        }
    }

    /// Notes what a unit is to have, and returns whether it is on the list.
    fn note_wanted(&self, unit: &mut RunUnit) -> Result<bool> {
        let none = Values::new();
        let filled = match (&unit.device_id, &self.list) {
            (Some(id), _) => self.filled_for(id, &none)?,
            (None, None) => self.filled_for("", &none)?,
            (None, Some(_)) => {
                unit.wanted = self.masked(&self.profile.draft().settings);
                return Ok(true);
            }
        };
        unit.wanted = filled.as_ref().map(|filled| self.masked(&filled.changes)).unwrap_or_default();
        Ok(filled.is_some())
    }
}

pub(super) fn not_listed(id: &str) -> Error {
    Error::new(Code::NotFound, format!("{id} is not on the unit list, so it was left alone."))
}

impl Workbench {
    /// Finds the devices and checks the batch. An error means that the profile, the list or a target is at fault. A
    /// device that cannot be found is no error here: it fails by itself in the run.
    pub async fn prepare_batch(
        &self,
        Batch { profile, list, targets, details }: Batch,
        job: &Job,
    ) -> Result<PreparedBatch> {
        if targets.is_empty() {
            return Err(Error::invalid("No device is chosen."));
        }
        let work = Commissioning {
            profile: profile.name().into(),
            profile_sha256: profile.sha256(),
            protocol: profile.catalogue().id.into(),
            ..Commissioning::default()
        };
        let unit =
            |target: Target| (RunUnit { target: target.to_string(), work: work.clone(), ..RunUnit::default() }, target);
        let units = targets.into_iter().map(unit).collect();
        let batch = PreparedBatch {
            id: new_uid(),
            resumed_from: None,
            profile,
            list,
            details,
            units: Vec::new(),
            earlier_steps: HashMap::new(),
        };
        let mut batch = self.locate_units(batch, units, job).await?;
        batch.units.iter_mut().zip(0..).for_each(|((unit, _), position)| unit.position = position);
        Ok(batch)
    }

    /// Prepares the units of a run that have not passed. The list is needed again only if it gives secrets.
    pub async fn prepare_resume(&self, run: &str, list: Option<UnitList>, job: &Job) -> Result<PreparedBatch> {
        let id = run.to_owned();
        let wanted = run.to_owned();
        let (_, plan, units) = self.database.read(move |store| store.run::<StoredPlan, RunUnit>(&wanted)).await?;
        let profile = Profile::parse(plan.profile.as_bytes())?;
        match (list.is_some(), profile.columns(true).is_empty()) {
            (false, false) => {
                return Err(Error::invalid("This run takes secrets from its unit list, and secrets are never stored.")
                    .next_step("Give the unit list again."));
            }
            (true, true) => return Err(Error::invalid("This run keeps the unit list that it began with.")),
            _ => {}
        }
        let resumed_from = Some(serde_json::json!(units));
        let open = units.into_iter().filter(|unit| !unit.is_settled());
        let units =
            open.map(|unit| unit.target.parse::<Target>().map(|target| (unit, target))).collect::<Result<_>>()?;
        let list = list.or(plan.list);
        let details = plan.details;
        let batch = PreparedBatch {
            id,
            resumed_from,
            profile,
            list,
            details,
            units: Vec::new(),
            earlier_steps: HashMap::new(),
        };
        self.locate_units(batch, units, job).await
    }

    /// The profile that a stored run applies, and whether resuming it needs its unit list again.
    pub(crate) async fn run_profile(&self, run: &str) -> Result<(Profile, bool)> {
        let run = run.to_owned();
        let (_, plan, _) = self.database.read(move |store| store.run::<StoredPlan, RunUnit>(&run)).await?;
        let profile = Profile::parse(plan.profile.as_bytes())?;
        let needs_list = !profile.columns(true).is_empty();
        Ok((profile, needs_list))
    }

    async fn locate_units(
        &self,
        mut batch: PreparedBatch,
        units: Vec<(RunUnit, Target)>,
        job: &Job,
    ) -> Result<PreparedBatch> {
        batch.profile.check_columns(batch.list.as_ref())?;
        let protocol = batch.profile.catalogue().id;
        let targets: Vec<_> = units.iter().map(|(_, target)| target.clone()).collect();
        let found = self.find_all(&targets, Some(protocol), job).await?;
        let mut seen: Vec<Target> = Vec::new();
        for ((mut unit, target), located) in units.into_iter().zip(found) {
            let mut location = match located {
                Err(error) => Err(error),
                Ok(located) => {
                    let advertised = located.sighting.as_ref().and_then(|sighting| sighting.device_id.clone());
                    unit.device_id = unit.device_id.take().or(advertised);
                    unit.target = located.target.to_string();
                    unit.work.simulated = located.simulator().is_some();
                    Ok(located.target)
                }
            };
            let same = location.clone().unwrap_or(target);
            if seen.contains(&same) && batch.resumed_from.is_none() {
                continue;
            }
            seen.push(same);
            let key = unit.device_id.as_deref().map(id_key);
            if let Some(twin) =
                batch.units().find(|other| key.is_some() && other.device_id.as_deref().map(id_key) == key)
            {
                return Err(Error::invalid(format!("{} and {} have the same id.", twin.target, unit.target)));
            }
            unit.end(UnitState::Waiting, None);
            if !batch.note_wanted(&mut unit)? {
                location = Err(not_listed(unit.label()));
                unit.state = UnitState::Skipped;
            }
            batch.units.push((unit, location));
        }
        // A device that has not told its id may turn out to be in any row, so every row is checked now.
        if let Some(list) = &batch.list
            && batch.units.iter().any(|(unit, location)| unit.device_id.is_none() && location.is_ok())
        {
            for row in list.rows() {
                batch.profile.filled_for(Some((list, row, &row.id)), &Values::new())?;
            }
        }
        Ok(batch)
    }

    /// Looks for all targets at once. One that is not found has an error of its own. The whole
    /// search fails for a cause that says nothing about any device, so that no device is blamed for it.
    pub(crate) async fn find_all(
        &self,
        targets: &[Target],
        protocol: Option<&str>,
        job: &Job,
    ) -> Result<Vec<Result<Located>>> {
        let searches: Vec<_> = targets.iter().map(|target| self.find(target, protocol, job)).collect();
        let found = join_all(searches).await;
        let is_none_found = found.iter().all(Result::is_err);
        let ends_the_search = |error: &&Error| match error.code {
            Code::InvalidInput | Code::Cancelled => true,
            Code::NoBluetooth | Code::BluetoothOff | Code::BluetoothDenied => is_none_found,
            _ => false,
        };
        let cause = found.iter().filter_map(|located| located.as_ref().err()).find(ends_the_search).cloned();
        cause.map_or(Ok(found), Err)
    }

    /// Like [`Self::locate`], but an id may be spelled as a unit list has it.
    pub(crate) async fn find(&self, target: &Target, protocol: Option<&str>, job: &Job) -> Result<Located> {
        let Target::Ble(name) = target else { return self.locate(target, protocol, job).await };
        let respelled = async {
            loop {
                tokio::time::sleep(Duration::from_millis(250)).await;
                let heard = self.heard().into_iter().filter(|nearby| protocol.is_none() || nearby.protocol == protocol);
                let found = heard.filter_map(|nearby| nearby.sighting.device_id).find(|id| id_key(id) == id_key(name));
                if let Some(id) = found {
                    return self.locate(&Target::Ble(id), protocol, job).await;
                }
            }
        };
        tokio::select! {
            biased;
            located = self.locate(target, protocol, job) => located,
            located = respelled => located,
        }
    }
}
