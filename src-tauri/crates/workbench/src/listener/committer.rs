//! Group commit: whatever arrives while one transaction is being synced goes into the next.

use bringup_protocols::{Code, Error, Result};
use bringup_store::Store;
use bringup_store::intake::Delivery;
use tokio::sync::{mpsc, oneshot};

use crate::database::Database;

const GROUP: usize = 4096;

struct Request {
    deliveries: Vec<Delivery>,
    done: oneshot::Sender<Result<Vec<Delivery>>>,
}

/// Its queue needs no limit of its own: each connection has at most one request in it.
pub struct Committer(mpsc::UnboundedSender<Request>);

impl Committer {
    pub fn start(database: Database) -> Self {
        let (sender, mut requests) = mpsc::unbounded_channel();
        tokio::spawn(async move {
            let mut waiting = Vec::new();
            while requests.recv_many(&mut waiting, GROUP).await > 0 {
                let mut group = std::mem::take(&mut waiting);
                let stored = database.write(move |store| Ok((commit(store, &mut group), group))).await;
                // Answering from the runtime spares the database's thread a wake-up call for each.
                let Ok((results, group)) = stored else { continue };
                for (Request { deliveries, done }, result) in group.into_iter().zip(results) {
                    let _ = done.send(result.map(|()| deliveries));
                }
            }
        });
        Self(sender)
    }

    /// Gives the deliveries back once they are on disk.
    pub async fn commit(&self, deliveries: Vec<Delivery>) -> Result<Vec<Delivery>> {
        let (done, result) = oneshot::channel();
        let _ = self.0.send(Request { deliveries, done });
        result.await.unwrap_or_else(|_| Err(Error::new(Code::Database, "The database could not be opened.")))
    }
}

fn commit(store: &mut Store, group: &mut [Request]) -> Vec<Result<()>> {
    let result = store.deliver(&mut group.iter_mut().flat_map(|request| &mut request.deliveries).collect::<Vec<_>>());
    match result {
        // A fault of the disk or the file comes with a next step, and would fail each half again.
        // Any other may lie in one device's data, which must not fail its neighbours.
        Err(error) if error.next_step.is_none() && group.len() > 1 => {
            let (left, right) = group.split_at_mut(group.len() / 2);
            [commit(store, left), commit(store, right)].concat()
        }
        result => vec![result; group.len()],
    }
}
