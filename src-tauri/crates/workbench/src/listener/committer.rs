//! Group commit: whatever arrives while one transaction is being synced goes into the next.

use std::sync::Arc;
use std::time::{Duration, Instant};

use bringup_protocols::{Code, Error, Result};
use bringup_store::Store;
use bringup_store::intake::Delivery;
use smallvec::SmallVec;
use tokio::sync::{Mutex, mpsc, oneshot};

use crate::common::database::Database;

/// Up to this many requests always share a commit. Of more, half wait for the next, so that the
/// network and the disk work at the same time in place of taking turns.
const MIN_GROUP: usize = 128;
/// How long one commit may follow another before other writers get their turn.
const MAX_TURN: Duration = Duration::from_millis(250);

/// What one connection has to store. It is nearly always one message, which then needs no allocation.
pub type Deliveries = SmallVec<[Delivery; 1]>;

struct Request {
    deliveries: Deliveries,
    done: oneshot::Sender<Result<Deliveries>>,
}

/// Stores the messages of all connections. Its queue needs no limit: each connection has at most one request in it.
pub struct Committer(mpsc::UnboundedSender<Request>);

impl Committer {
    pub fn start(database: Database) -> Self {
        let (sender, requests) = mpsc::unbounded_channel();
        let requests = Arc::new(Mutex::new(requests));
        tokio::spawn(async move {
            loop {
                let mut requests = requests.clone().lock_owned().await;
                let Some(first) = requests.recv().await else { return };
                // If the file cannot be opened, the request is dropped, and `commit` reports that as an error.
                let work = move |store: &mut Store| {
                    commit_queued(store, first, &mut requests);
                    Ok(())
                };
                let _ = database.write(work).await;
            }
        });
        Self(sender)
    }

    /// Gives the deliveries back once they are on disk.
    pub async fn commit(&self, deliveries: Deliveries) -> Result<Deliveries> {
        let (done, result) = oneshot::channel();
        let _ = self.0.send(Request { deliveries, done });
        result.await.unwrap_or_else(|_| Err(Error::new(Code::Database, "The database could not be opened.")))
    }
}

/// Commits group after group on the database's thread. Returning to an async task between commits
/// would mean waiting behind every busy connection.
fn commit_queued(store: &mut Store, first: Request, requests: &mut mpsc::UnboundedReceiver<Request>) {
    let started = Instant::now();
    let mut group = vec![first];
    loop {
        let count = MIN_GROUP.max(requests.len() / 2);
        group.extend(std::iter::from_fn(|| requests.try_recv().ok()).take(count));
        if group.is_empty() {
            return;
        }
        let results = store.deliver_each(&mut group.iter_mut().map(|it| &mut it.deliveries[..]).collect::<Vec<_>>());
        let answered = std::mem::take(&mut group).into_iter().zip(results);
        // Waking a task from this thread costs a system call; from another task it costs none.
        tokio::spawn(async move {
            for (Request { deliveries, done }, result) in answered {
                let _ = done.send(result.map(|()| deliveries));
            }
        });
        if started.elapsed() > MAX_TURN {
            return;
        }
    }
}
