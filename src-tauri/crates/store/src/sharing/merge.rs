//! The one function that adds other benches' facts, whether a backup or a server has brought them.

use std::collections::{BTreeMap, HashMap};
use std::ops::AddAssign;

use bringup_protocols::{Result, hex};
use jiff::Timestamp;
use rusqlite::types::Value as Sql;
use rusqlite::{Connection, params};

use super::kinds::{self, ANNOTATION, BATCH, BENCH, DELETION, DEVICE, DOWNLOAD, Kind, PARTS_HERE, RAW_DATA, RUN};
use super::rows::{self, FactRow, Fields, damaged};
use super::{Fact, deletions, fact_id};
use crate::storing::readings::Readings;
use crate::storing::stream::Owner;
use crate::storing::{self, NewBatch, Origin, erases, grouping};
use crate::tables::annotations::{self, Annotation};
use crate::{DeviceKey, DownloadKey, Store};

/// What a merge did with the facts that it was given. The names of benches are not counted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct MergeCount {
    /// Those that were new here, or newer.
    pub added: u64,
    /// How many of `added` are deletions.
    pub deletions: u64,
    /// Those that were left out because a deletion covers them.
    pub deleted_before: u64,
    /// Those that were left out because they make no sense, or do not match their digests.
    pub damaged: u64,
}

impl AddAssign for MergeCount {
    fn add_assign(&mut self, other: Self) {
        self.added += other.added;
        self.deletions += other.deletions;
        self.deleted_before += other.deleted_before;
        self.damaged += other.damaged;
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum MergeSource {
    Backup,
    Server,
}

impl Store {
    /// Adds a chunk from [`super::BackupFacts`], all of it or none. It never deletes anything.
    pub fn merge_from_backup(&mut self, facts: &[Fact]) -> Result<MergeCount> {
        self.write(|db| merge(db, facts, MergeSource::Backup))
    }
}

pub fn merge(db: &Connection, facts: &[Fact], source: MergeSource) -> rusqlite::Result<MergeCount> {
    // The triggers that fill the outbox and raise revisions look at this.
    db.execute("UPDATE bench SET merging = ?", [if source == MergeSource::Server { "server" } else { "backup" }])?;
    let mut merge = Merge {
        db,
        source,
        chunk: facts.iter().map(|fact| (fact.id.as_slice(), fact)).collect(),
        parent_keys: HashMap::new(),
        batches: BTreeMap::new(),
        downloads: BTreeMap::new(),
        count: MergeCount::default(),
    };
    let is_unknown = |fact: &&Fact| kinds::ALL.iter().all(|kind| kind.name != fact.kind);
    merge.count.damaged += facts.iter().filter(is_unknown).count() as u64;
    for kind in kinds::ALL.into_iter().filter(|kind| source == MergeSource::Server || !kind.is(&DELETION)) {
        for fact in facts.iter().filter(|fact| fact.kind == kind.name) {
            match merge.merge_fact(kind, fact) {
                Err(error) if rows::is_damage(&error) => merge.count.damaged += 1,
                other => other?,
            }
        }
    }
    let count = merge.finish()?;
    db.execute("UPDATE bench SET merging = NULL", []).map(|_| count)
}

struct Merge<'a> {
    db: &'a Connection,
    source: MergeSource,
    chunk: HashMap<&'a [u8], &'a Fact>,
    /// The local keys of the devices, downloads and runs that have been dealt with, by their ids.
    parent_keys: HashMap<&'a [u8], Sql>,
    /// By device and history. They are stored together, so that the recordings are worked out only once.
    batches: BTreeMap<(i64, String), Vec<NewBatch>>,
    /// The downloads that have changed or gained a part, with their devices.
    downloads: BTreeMap<i64, i64>,
    count: MergeCount,
}

impl<'a> Merge<'a> {
    fn merge_fact(&mut self, kind: &'static Kind, fact: &'a Fact) -> rusqlite::Result<()> {
        let is_deleted = deletions::is_deleted_fact(self.db, fact)?;
        if kind.has_parts() {
            // A deleted device or download is not added here. `add` brings it back if the chunk has a part of it
            // that the deletion had not seen.
            if !is_deleted || Fields::of(kind, fact)?.find(self.db, kind)?.is_some() {
                self.parent_key(kind, &fact.id)?;
            }
        } else if is_deleted {
            self.count.deleted_before += 1;
        } else {
            self.add(kind, fact)?;
        }
        Ok(())
    }

    /// The local key of a device, download or run of the chunk, which is added if need be.
    fn parent_key(&mut self, kind: &'static Kind, id: &'a [u8]) -> rusqlite::Result<Sql> {
        if let Some(key) = self.parent_keys.get(id) {
            return Ok(key.clone());
        }
        let fact = *self.chunk.get(id).filter(|fact| fact.kind == kind.name).ok_or_else(damaged)?;
        let key = self.add(kind, fact)?.find(self.db, kind)?.ok_or_else(damaged)?.key;
        self.parent_keys.insert(id, key.clone());
        Ok(key)
    }

    fn add(&mut self, kind: &'static Kind, fact: &'a Fact) -> rusqlite::Result<Fields> {
        let db = self.db;
        let mut fields = Fields::of(kind, fact)?;
        let device = fact.device.as_ref().filter(|_| !kind.is(&DEVICE));
        fields.set("device", device.map_or(Ok(Sql::Null), |id| self.parent_key(&DEVICE, id))?);
        let parent = kind.parent.zip(fact.parent.as_ref()).map(|(kind, id)| self.parent_key(kind, id)).transpose()?;
        if kind.is(&BATCH) || kind.is(&RAW_DATA) {
            let owner = Owner::find(db, DeviceKey(fields.integer("device")?))?;
            let download_uid = if let Some(Sql::Text(uid)) = parent { Some(uid) } else { None };
            let download = download_uid.as_deref().map(|uid| download_row(db, uid)).transpose()?;
            if kind.is(&BATCH) {
                return self.add_batch(&owner, download.zip(download_uid), fact, &fields).map(|()| fields);
            }
            fields.set("stream", owner.stream(db, fields.text("history")?)?.id);
            fields.set("download", download);
        }
        let known = fields.find(db, kind)?;
        if known.as_ref().map_or(Ok(false), |known| self.keeps(kind, known, fact, &fields))? {
            return Ok(fields);
        }
        for statement in kind.write {
            fields.execute(db, statement)?;
        }
        self.follow_up(kind, fact, &fields)?;
        self.count.added += u64::from(!kind.is(&BENCH));
        Ok(fields)
    }

    /// Whether this bench's version of a fact stays, in preference to the incoming one.
    fn keeps(&self, kind: &Kind, known: &FactRow, fact: &Fact, fields: &Fields) -> rusqlite::Result<bool> {
        // Only a deletion revises a run, by taking rows out of its unit list.
        let is_shortened_run = kind.is(&RUN) && fact.version > 0;
        Ok(kind.is(&DELETION)
            || kind.is(&ANNOTATION)
            || (is_shortened_run && (self.source == MergeSource::Backup || deletions::join_lists(self.db, fields)?))
            || known.fact.rank() >= fact.rank())
    }

    /// Does what follows from a fact that is new here.
    fn follow_up(&mut self, kind: &Kind, fact: &Fact, fields: &Fields) -> rusqlite::Result<()> {
        let db = self.db;
        if kind.is(&DELETION) {
            self.count.deletions += 1;
            deletions::apply(db, fields, fact.bytes.as_deref().unwrap_or_default())?;
        } else if kind.is(&ANNOTATION) {
            add_annotation(db, fields)?;
        } else if kind.is(&DOWNLOAD) {
            let device = fields.integer("device")?;
            let download = download_row(db, fields.text("uid")?)?;
            mark_awaiting_parts(db, download, kinds::parts_of(fact.version))?;
            grouping::regroup(db, &Owner::find(db, DeviceKey(device))?, DownloadKey(download))?;
            self.downloads.insert(download, device);
        } else if kind.is(&RAW_DATA)
            && let Ok(download) = fields.integer("download")
        {
            self.downloads.insert(download, fields.integer("device")?);
        }
        Ok(())
    }

    fn add_batch(
        &mut self,
        owner: &Owner,
        download: Option<(i64, String)>,
        fact: &Fact,
        fields: &Fields,
    ) -> rusqlite::Result<()> {
        let (download, download_uid) = download.unzip();
        let (uid, json) = verified_batch(owner, download_uid.as_deref(), fact, fields)?;
        if self.db.prepare_cached("SELECT 1 FROM batches WHERE uid = ?")?.exists([uid])? {
            return Ok(());
        }
        let readings = Readings::from_json(json).ok_or_else(damaged)?;
        let batch = NewBatch { download: download.map(DownloadKey), time: fields.integer("time")?, readings };
        self.batches.entry((owner.key.0, fields.text("history")?.into())).or_default().push(batch);
        self.downloads.extend(download.map(|download| (download, owner.key.0)));
        self.count.added += 1;
        Ok(())
    }

    fn finish(self) -> rusqlite::Result<MergeCount> {
        let db = self.db;
        for ((device, history), batches) in &self.batches {
            let owner = Owner::find(db, DeviceKey(*device))?;
            storing::store(db, &owner.stream(db, history)?, batches, Origin::Import)?;
        }
        let mut release = db.prepare_cached(&format!(
            "UPDATE downloads AS t SET complete = awaited ->> 'complete', problem = awaited ->> 'problem', awaited = NULL
             WHERE id = ? AND {PARTS_HERE} >= awaited ->> 'parts'"
        ))?;
        for (download, device) in self.downloads {
            release.execute([download])?;
            grouping::apply_outcome(db, &Owner::find(db, DeviceKey(device))?, DownloadKey(download))?;
        }
        Ok(self.count)
    }
}

/// A batch's uid and its readings as JSON, if those still match its id.
pub fn verified_batch<'a>(
    owner: &Owner,
    download_uid: Option<&str>,
    fact: &'a Fact,
    fields: &Fields,
) -> rusqlite::Result<(Vec<u8>, &'a str)> {
    let json = str::from_utf8(fact.bytes.as_deref().unwrap_or_default()).map_err(|_| damaged())?;
    let uid = owner.batch_uid(fields.text("history")?, download_uid, fields.integer("time")?, json);
    if fact_id(BATCH.name, &hex::packed(&uid).to_uppercase()) == fact.id { Ok((uid, json)) } else { Err(damaged()) }
}

/// Makes a download read as incomplete until it has this many parts, so that half a trip is never judged as the whole.
pub fn mark_awaiting_parts(db: &Connection, download: i64, parts: i64) -> rusqlite::Result<()> {
    db.prepare_cached(
        "UPDATE downloads SET awaited = json_object('complete', complete, 'problem', problem, 'parts', ?),
                              complete = 0, problem = 'Not all of its readings are on this bench.'
         WHERE id = ? AND awaited IS NULL",
    )?
    .execute(params![parts, download])
    .map(drop)
}

fn download_row(db: &Connection, uid: &str) -> rusqlite::Result<i64> {
    db.prepare_cached("SELECT id FROM downloads WHERE uid = ?")?.query_row([uid], |row| row.get(0))
}

fn add_annotation(db: &Connection, fields: &Fields) -> rusqlite::Result<()> {
    let annotation = Annotation {
        id: fields.text("uid")?.into(),
        device: DeviceKey(fields.integer("device")?),
        recording: fields.text("recording").ok().map(Into::into),
        kind: fields.text("kind")?.into(),
        time: Timestamp::from_millisecond(fields.integer("time")?).map_err(|_| damaged())?,
        author: fields.text("author")?.into(),
        bench: fields.text("bench")?.into(),
        body: serde_json::from_str(fields.text("body")?).map_err(|_| damaged())?,
    };
    if annotation.kind == erases::ERASE {
        erases::add(db, &Owner::find(db, annotation.device)?, &annotation)
    } else {
        annotations::insert(db, &annotation).map(drop)
    }
}
