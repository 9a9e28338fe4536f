//! The URL of a PostgreSQL server.
//!
//! No error quotes any part of it: in a URL that is mistyped, any part may be the password.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use bringup_protocols::{Error, Result};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

const DEFAULT_PORT: u16 = 5432;
const DEFAULT_CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_');
const ESCAPED_IN_PATH: &AsciiSet = &ESCAPED.remove(b'/').remove(b':').remove(b'\\');

/// The values of `sslmode`, as PostgreSQL's own programs define them. The default here is the strictest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum SslMode {
    Disable,
    Prefer,
    Require,
    VerifyCa,
    #[default]
    VerifyFull,
}

const SSL_MODES: [(&str, SslMode); 6] = [
    ("disable", SslMode::Disable),
    ("prefer", SslMode::Prefer),
    ("allow", SslMode::Prefer),
    ("require", SslMode::Require),
    ("verify-ca", SslMode::VerifyCa),
    ("verify-full", SslMode::VerifyFull),
];

/// Where a server is and how to sign in. It is shown as its URL, always without the password.
#[derive(Clone, PartialEq, Eq)]
pub struct ServerAddress {
    /// A name, an IP address, or the folder of a Unix socket.
    pub(super) host: String,
    pub(super) port: u16,
    pub(super) user: String,
    pub(super) database: String,
    pub(super) password: Option<String>,
    pub(super) ssl_mode: SslMode,
    pub(super) root_certificate: Option<PathBuf>,
    pub(super) connect_timeout: Duration,
}

impl ServerAddress {
    /// The same address with a password that the user has typed, in place of any other.
    #[must_use]
    pub fn with_password(self, password: String) -> Self {
        Self { password: Some(password), ..self }
    }

    /// Who signs in where, for a question or a message.
    pub fn account(&self) -> String {
        format!("{} at {}", self.user, self.place())
    }

    pub(crate) fn has_password(&self) -> bool {
        self.password.is_some()
    }

    pub(super) fn place(&self) -> String {
        let Self { host, port, .. } = self;
        if host.contains(':') { format!("[{host}]:{port}") } else { format!("{host}:{port}") }
    }

    pub(super) fn is_socket(&self) -> bool {
        self.host.starts_with('/')
    }

    fn set(&mut self, option: &str, value: String) -> Result<()> {
        match option {
            "host" => self.host = value,
            "port" if value.is_empty() => {}
            "port" => self.port = value.parse().map_err(|_| invalid("has a port that is not a number up to 65535"))?,
            "user" => self.user = value,
            "password" => self.password = Some(value).filter(|password| !password.is_empty()),
            "dbname" => self.database = value,
            "sslmode" => {
                let known = SSL_MODES.iter().find(|(name, _)| *name == value);
                let problem = "has an sslmode other than verify-full, verify-ca, require, prefer or disable";
                self.ssl_mode = known.ok_or_else(|| invalid(problem))?.1;
            }
            "sslrootcert" if value == "system" => self.root_certificate = None,
            // The path is made absolute, because the URL is remembered and the next sync may start in another
            // folder.
            "sslrootcert" => {
                self.root_certificate =
                    Some(std::path::absolute(value).map_err(|_| invalid("has an empty sslrootcert"))?);
            }
            "connect_timeout" => {
                let seconds = value.parse().ok().filter(|seconds| (1..=600).contains(seconds));
                let seconds = seconds.ok_or_else(|| invalid("has a connect_timeout that is not 1 to 600 seconds"))?;
                self.connect_timeout = Duration::from_secs(seconds);
            }
            "application_name" => {}
            _ => {
                let known = "sslmode, sslrootcert, connect_timeout, host, port, user, password and dbname";
                return Err(invalid(&format!("has an option other than {known}")));
            }
        }
        Ok(())
    }
}

fn invalid(problem: &str) -> Error {
    Error::invalid(format!("The server's URL {problem}.")).next_step(
        "Write it as postgres://USER@HOST:PORT/DATABASE. In a password, write ? as %3F, & as %26 and @ as %40.",
    )
}

fn decode(text: &str) -> Result<String> {
    let decoded = percent_decode_str(text).decode_utf8().ok().filter(|text| !text.contains('\0'));
    decoded.map(Into::into).ok_or_else(|| invalid("has a % escape that is not text"))
}

impl FromStr for ServerAddress {
    type Err = Error;

    fn from_str(url: &str) -> Result<Self> {
        let rest = ["postgres://", "postgresql://"].iter().find_map(|scheme| url.trim().strip_prefix(scheme));
        let rest = rest.ok_or_else(|| invalid("does not start with postgres://"))?;
        let (rest, options) = rest.split_once('?').unwrap_or((rest, ""));
        if options.contains('@') {
            return Err(invalid("has an @ after a ?"));
        }
        let (account, rest) = rest.rsplit_once('@').unwrap_or(("", rest));
        let (user, password) = account.split_once(':').unwrap_or((account, ""));
        let (place, database) = rest.split_once('/').unwrap_or((rest, ""));
        let (host, port) = match place.strip_prefix('[').and_then(|place| place.split_once(']')) {
            Some((host, port)) => (host, port.trim_start_matches(':')),
            None => place.split_once(':').unwrap_or((place, "")),
        };
        let mut address = Self {
            host: String::new(),
            port: DEFAULT_PORT,
            user: String::new(),
            database: String::new(),
            password: None,
            ssl_mode: SslMode::default(),
            root_certificate: None,
            connect_timeout: DEFAULT_CONNECT_TIMEOUT,
        };
        let parts = [("host", host), ("port", port), ("user", user), ("password", password), ("dbname", database)];
        let options = options.split('&').filter(|option| !option.is_empty());
        for (option, value) in
            parts.into_iter().chain(options.map(|option| option.split_once('=').unwrap_or((option, ""))))
        {
            address.set(option, decode(value)?)?;
        }
        if address.host.is_empty() {
            return Err(invalid("names no host"));
        }
        if address.user.is_empty() {
            let from_environment = ["PGUSER", "USER", "USERNAME"].iter().find_map(|name| std::env::var(name).ok());
            address.user = from_environment.ok_or_else(|| invalid("names no user"))?;
        }
        if address.database.is_empty() {
            address.database.clone_from(&address.user);
        }
        Ok(address)
    }
}

impl fmt::Display for ServerAddress {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let escape = |text| utf8_percent_encode(text, ESCAPED);
        let place =
            if self.host.contains(':') { self.place() } else { format!("{}:{}", escape(&self.host), self.port) };
        write!(out, "postgres://{}@{place}/{}", escape(&self.user), escape(&self.database))?;
        let ssl_mode = SSL_MODES.iter().find(|(_, mode)| *mode == self.ssl_mode && *mode != SslMode::default());
        let root_certificate = self.root_certificate.as_ref().map(|path| path.to_string_lossy());
        let timeout = Some(self.connect_timeout).filter(|timeout| *timeout != DEFAULT_CONNECT_TIMEOUT);
        let options = [
            ssl_mode.map(|(name, _)| format!("sslmode={name}")),
            root_certificate.map(|path| format!("sslrootcert={}", utf8_percent_encode(&path, ESCAPED_IN_PATH))),
            timeout.map(|timeout| format!("connect_timeout={}", timeout.as_secs())),
        ];
        let options: Vec<_> = options.into_iter().flatten().collect();
        if options.is_empty() { Ok(()) } else { write!(out, "?{}", options.join("&")) }
    }
}

impl fmt::Debug for ServerAddress {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
