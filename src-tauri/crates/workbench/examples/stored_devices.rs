//! `stored_devices DATABASE COUNT` stores that many loggers, for the benchmark of the device list.

use std::error::Error;
use std::path::PathBuf;

use bringup_protocols::Identity;
use bringup_store::Store;
use bringup_workbench::{Job, Workbench};

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let (path, count) = arguments.next().zip(arguments.next()).ok_or("give a database and a count")?;
    let path = PathBuf::from(path);

    // Each gets the status and the settings of a logger that was really read, so its row has the usual size.
    let bench = Workbench::new(Some(path.clone()));
    let job = Job::default();
    let mut session = bench.connect(&bench.locate(&"sim:bt03".parse()?, None, &job).await?, None, &job).await?;
    session.get(&[], &job).await?;
    let model = session.info(&job).await?;
    session.close().await;

    let mut store = Store::open(&path)?;
    for number in 1..count.parse()? {
        let device_id = format!("{:08}", 24_000_000_u32 + number);
        let target = format!("ble:{device_id}");
        let device =
            store.upsert_device(&model.protocol, &Identity { device_id, ..model.identity.clone() }, false, &target)?;
        store.save_status(device, &model.status)?;
        store.save_settings(device, &model.settings.clone().with("name", format!("Logger {number}")))?;
    }
    Ok(())
}
