//! Working through a collection, several loggers at a time.

use std::collections::HashMap;
use std::sync::Arc;

use bringup_protocols::{Code, Error, Result};
use bringup_store::JobRecord;
use futures::future::join_all;

use super::logger::LoggerTask;
use super::{CollectObserver, CollectedLogger, Collection, PreparedCollection};
use crate::jobs::batch::Links;
use crate::{Job, Observer, PreparedBatch, Progress, RunObserver, RunOptions, RunUnit, Workbench};

/// Passes one logger's progress on with its position.
struct LoggerProgress(Arc<dyn CollectObserver>, u32);

impl Observer for LoggerProgress {
    fn progress(&self, progress: Progress) {
        self.0.progress(self.1, progress);
    }
}

/// Reports the progress of the profile's batch as that of the collection. Its loggers are in the order of the
/// batch's units.
struct BatchProgress(Arc<dyn CollectObserver>, Vec<CollectedLogger>);

impl RunObserver for BatchProgress {
    fn progress(&self, position: u32, progress: Progress) {
        if let Some(logger) = self.1.get(position as usize) {
            self.0.progress(logger.position, progress);
        }
    }

    fn finished(&self, unit: &RunUnit) {
        if let Some(logger) = self.1.get(unit.position as usize) {
            self.0.changed(&CollectedLogger { next_trip: Some(unit.clone()), ..logger.clone() });
        }
    }
}

impl Workbench {
    /// Runs the collection. Each logger has its own result and one record, and one that fails stops no other. After
    /// a cancel, the loggers that were not reached are still waiting, and the summary is written all the same.
    pub async fn collect(
        &self,
        mut prepared: PreparedCollection,
        options: &RunOptions,
        observer: Arc<dyn CollectObserver>,
        job: &Job,
    ) -> Result<Collection> {
        prepared.check(options)?;
        let folder = &prepared.collection.folder;
        std::fs::create_dir_all(folder)
            .map_err(|error| Error::new(Code::File, format!("Could not make {}: {error}.", folder.display())))?;
        let zone = prepared.report.zone.as_deref().map(bringup_protocols::typed::zone).transpose()?;
        let zone = zone.unwrap_or_else(|| self.zone.clone());
        let next_trip = prepared.next_trip.take();

        let links = Links::new(options);
        let mut tasks = Vec::new();
        for (logger, location) in prepared.collection.loggers.iter().zip(&prepared.locations) {
            let mut job = job.clone();
            job.observer = Arc::new(LoggerProgress(observer.clone(), logger.position));
            let task = LoggerTask {
                bench: self,
                prepared: &prepared,
                password: options.given_password(),
                zone: &zone,
                observer: &*observer,
                job,
                logger: logger.clone(),
            };
            let links = &links;
            let collection = &prepared.collection;
            tasks.push(async move {
                let logger = task.collect(location, links).await;
                // Stored at once, so that the report has its record even if the program is killed next.
                let record = collection.record_of(&logger);
                let stored = self.add_record(record.clone()).await;
                (logger, (record, stored))
            });
        }
        let (loggers, stored): (Vec<_>, Vec<_>) = join_all(tasks).await.into_iter().unzip();
        let error = stored.iter().find_map(|(_, outcome)| outcome.clone().err());
        let mut collection = Collection { loggers, error, ..prepared.collection };

        if let Some(batch) = next_trip {
            let records = stored.into_iter().map(|(record, _)| record).collect();
            let outcome = self.set_up_next_trip(&mut collection, records, batch, options, observer, job).await;
            collection.error = collection.error.or(outcome.err());
        }
        collection.loggers.sort_by_key(|logger| (logger.state, !logger.missed_profile(), logger.position));
        let written = super::summary::write(&mut collection, prepared.report, zone).await;
        collection.error = collection.error.or(written.err());
        Ok(collection)
    }

    /// Only a logger whose whole history is stored, and whose report is written, gets the profile.
    /// `records` has an entry for each of the collection's loggers, in their order.
    async fn set_up_next_trip(
        &self,
        collection: &mut Collection,
        records: Vec<Option<JobRecord>>,
        mut batch: PreparedBatch,
        options: &RunOptions,
        observer: Arc<dyn CollectObserver>,
        job: &Job,
    ) -> Result<()> {
        let collected = collection.loggers.iter().zip(records).filter(|(logger, _)| logger.is_collected());
        let records: HashMap<_, _> =
            collected.filter_map(|(logger, record)| Some((logger.target.clone(), record?))).collect();
        if records.is_empty() {
            return Ok(());
        }
        batch.continue_from(records);
        let logger_of = |unit: &RunUnit| collection.loggers.iter().find(|logger| logger.target == unit.target).cloned();
        let progress = BatchProgress(observer, batch.units().filter_map(logger_of).collect());
        let run = self.run_batch(&batch, options, Arc::new(progress), job).await;

        let units = run.as_ref().map_or_else(|_| batch.units().cloned().collect(), |run| run.units.clone());
        for logger in &mut collection.loggers {
            logger.next_trip = units.iter().find(|unit| unit.target == logger.target).cloned();
        }
        run.map(drop)
    }

    async fn add_record(&self, record: Option<JobRecord>) -> Result<()> {
        let Some(record) = record else { return Ok(()) };
        self.database.write(move |store| store.add_job(&record).map(drop)).await
    }
}
