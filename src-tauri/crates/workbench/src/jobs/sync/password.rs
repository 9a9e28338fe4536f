//! Finding a password in PostgreSQL's usual places.

use std::path::{Path, PathBuf};

use super::ServerAddress;

/// The password from the URL or the user, or else from `PGPASSWORD`, or else from the password file.
pub fn find(address: &ServerAddress) -> Option<String> {
    let from_environment = || std::env::var("PGPASSWORD").ok().filter(|password| !password.is_empty());
    let from_file = || in_lines(&std::fs::read_to_string(file().filter(|file| is_private(file))?).ok()?, address);
    address.password.clone().or_else(from_environment).or_else(from_file)
}

/// The password file, if it is passed over because other users may read it.
pub fn exposed_file() -> Option<PathBuf> {
    file().filter(|file| file.exists() && !is_private(file))
}

fn file() -> Option<PathBuf> {
    let usual = || match cfg!(windows) {
        true => Some(dirs::config_dir()?.join("postgresql").join("pgpass.conf")),
        false => Some(dirs::home_dir()?.join(".pgpass")),
    };
    std::env::var_os("PGPASSFILE").filter(|name| !name.is_empty()).map(PathBuf::from).or_else(usual)
}

#[cfg(unix)]
fn is_private(file: &Path) -> bool {
    use std::os::unix::fs::PermissionsExt;
    file.metadata().is_ok_and(|found| found.permissions().mode() & 0o077 == 0)
}

/// Always true, since on Windows the file lies in the user's own profile.
#[cfg(not(unix))]
fn is_private(_: &Path) -> bool {
    true
}

/// Each line is `host:port:database:user:password`, and the first that fits counts.
fn in_lines(text: &str, address: &ServerAddress) -> Option<String> {
    let host = if address.is_socket() { "localhost" } else { &address.host };
    let wanted = [host, &address.port.to_string(), &address.database, &address.user];
    let lines = text.trim_start_matches('\u{FEFF}').lines().filter(|line| !line.starts_with('#'));
    lines.map(fields).find_map(|fields| {
        let fits = fields.iter().zip(wanted).all(|(field, wanted)| field == "*" || field == wanted);
        fields.get(wanted.len()).filter(|_| fits).cloned()
    })
}

/// Splits at colons. A backslash makes the next character plain.
fn fields(line: &str) -> Vec<String> {
    let mut fields = Vec::new();
    let mut field = String::new();
    let mut characters = line.chars();
    while let Some(character) = characters.next() {
        match character {
            ':' => fields.push(std::mem::take(&mut field)),
            '\\' => field.push(characters.next().unwrap_or('\\')),
            _ => field.push(character),
        }
    }
    fields.push(field);
    fields
}
