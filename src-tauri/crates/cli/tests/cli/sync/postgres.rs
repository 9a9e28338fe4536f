//! A real PostgreSQL server on loopback, in a temporary folder, for as long as the value lives.

use std::ffi::OsStr;
use std::net::TcpListener;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use tempfile::TempDir;

/// The superuser, who needs no password. Every other user needs one.
const OWNER: &str = "shop";
const ACCESS: &str = "host all shop 127.0.0.1/32 trust\nhost all all 127.0.0.1/32 scram-sha-256\n";

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

pub struct Postgres {
    folder: TempDir,
    pub port: u16,
}

/// Debian keeps the server's programs off the path.
fn program(name: &str) -> PathBuf {
    let versions = std::fs::read_dir("/usr/lib/postgresql").into_iter().flatten().flatten();
    let installed = versions.map(|version| version.path().join("bin").join(name)).filter(|path| path.exists());
    installed.max().unwrap_or_else(|| name.into())
}

/// PostgreSQL refuses to run as root, so root hands the folder and the command to its user.
#[cfg(unix)]
fn drop_root(command: &mut Command, folder: &Path) -> Outcome<()> {
    use std::os::unix::process::CommandExt;
    let id = |args: &[&str]| -> Outcome<u32> { Ok(succeed(Command::new("id").args(args))?.parse()?) };
    if id(&["-u"])? == 0 {
        let user = id(&["-u", "postgres"])?;
        std::os::unix::fs::chown(folder, Some(user), None)?;
        command.uid(user).gid(id(&["-g", "postgres"])?);
    }
    Ok(())
}

#[cfg(not(unix))]
fn drop_root(_: &mut Command, _: &Path) -> Outcome<()> {
    Ok(())
}

fn succeed(command: &mut Command) -> Outcome<String> {
    let output = command.output().map_err(|error| format!("{command:?}: {error}. `npm test` installs it."))?;
    if !output.status.success() {
        return Err(format!("{command:?}: {}", String::from_utf8_lossy(&output.stderr)).into());
    }
    Ok(String::from_utf8(output.stdout)?.trim().into())
}

impl Postgres {
    /// `settings` are lines of postgresql.conf. The server has a certificate for `localhost`, in case they switch on TLS.
    pub fn start(settings: &str) -> Outcome<Self> {
        let mut server = Self { folder: TempDir::new()?, port: 0 };
        let init = ["-D", "data", "-U", OWNER, "-E", "UTF8", "--locale=C", "--no-sync"];
        succeed(server.command(program("initdb"))?.args(init))?;
        let certificate = "req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=localhost \
                           -addext subjectAltName=DNS:localhost -keyout data/server.key -out data/server.crt";
        if settings.contains("ssl") {
            succeed(server.command("openssl")?.args(certificate.split(' ')))?;
        }
        std::fs::write(server.path("data/pg_hba.conf"), ACCESS)?;
        // Another test may take the port before the server does.
        for _ in 0..5 {
            server.port = TcpListener::bind("127.0.0.1:0")?.local_addr()?.port();
            let place = format!("port = {}\nlisten_addresses = '127.0.0.1'\nunix_socket_directories = ''", server.port);
            std::fs::write(server.path("data/postgresql.auto.conf"), format!("{place}\n{settings}\n"))?;
            if server.control(&["start", "-l", "log"])? {
                return Ok(server);
            }
        }
        Err(std::fs::read_to_string(server.path("log"))?.into())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn command(&self, program: impl AsRef<OsStr>) -> Outcome<Command> {
        let mut command = Command::new(program);
        drop_root(command.current_dir(self.folder.path()), self.folder.path())?;
        Ok(command)
    }

    /// Runs `pg_ctl`. Its output is dropped, because the server would inherit a pipe and keep it open.
    fn control(&self, args: &[&str]) -> Outcome<bool> {
        let mut command = self.command(program("pg_ctl"))?;
        command.args(["-D", "data", "-w", "-t", "300"]).args(args).stdout(Stdio::null()).stderr(Stdio::null());
        Ok(command.status()?.success())
    }

    pub fn url(&self, database: &str) -> String {
        format!("postgres://{OWNER}@127.0.0.1:{}/{database}?sslmode=disable", self.port)
    }

    /// Returns a line for each row, with `|` between the columns.
    pub fn sql(&self, database: &str, sql: &str) -> Outcome<String> {
        succeed(Command::new(program("psql")).args(["-XAtq", "-v", "ON_ERROR_STOP=1", "-c", sql, &self.url(database)]))
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        let _ = self.control(&["stop", "-m", "immediate"]);
    }
}
