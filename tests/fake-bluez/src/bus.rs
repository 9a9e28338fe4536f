//! A dbus-daemon of our own, on a socket in a temporary folder.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use tempfile::TempDir;

use crate::Result;

pub struct Bus {
    pub address: String,
    daemon: Child,
    _folder: TempDir,
}

impl Bus {
    pub fn start(deny_bluez: bool) -> Result<Self> {
        let folder = TempDir::new()?;
        let config = folder.path().join("bus.conf");
        let deny = if deny_bluez { r#"<deny send_destination="org.bluez" send_type="method_call"/>"# } else { "" };
        std::fs::write(
            &config,
            format!(
                r#"<busconfig>
                     <listen>unix:path={}/socket</listen>
                     <policy context="default">
                       <allow own="*"/> <allow receive_sender="*"/> <allow send_destination="*"/> {deny}
                     </policy>
                   </busconfig>"#,
                folder.path().display()
            ),
        )?;
        let daemon = Command::new("dbus-daemon")
            .args(["--nofork", "--print-address", "--config-file"])
            .arg(config)
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()?;
        let mut bus = Self { address: String::new(), daemon, _folder: folder };
        let output = bus.daemon.stdout.take().ok_or("dbus-daemon has no output")?;
        bus.address = BufReader::new(output).lines().next().ok_or("dbus-daemon did not start")??;
        Ok(bus)
    }
}

impl Drop for Bus {
    fn drop(&mut self) {
        let _ = self.daemon.kill();
        let _ = self.daemon.wait();
    }
}
