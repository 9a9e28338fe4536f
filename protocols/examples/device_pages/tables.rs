//! A catalogue as Markdown.

use std::io;
use std::path::Path;

use bringup_protocols::Catalogue;
use bringup_protocols::catalogue::{Channel, Kind, Risk, RiskKind, Setting};

/// Everything below this line of a page is generated.
const MARK: &str = "<!-- catalogue -->";

pub struct Page {
    pub name: String,
    pub stored: String,
    pub fresh: String,
}

impl Page {
    /// A page that does not exist yet is stored as empty, and gets a heading.
    pub fn load(folder: &Path, catalogue: &Catalogue) -> io::Result<Self> {
        let name = format!("{}.md", catalogue.id);
        let stored = match std::fs::read_to_string(folder.join(&name)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => String::new(),
            text => text?.replace("\r\n", "\n"),
        };
        let new_page = format!("# {}\n\n{MARK}", catalogue.name);
        let page = if stored.is_empty() { &new_page } else { &stored };
        let (prose, _) = page.split_once(MARK).ok_or_else(|| io::Error::other(format!("it has no line {MARK}")))?;
        let fresh =
            format!("{prose}{MARK}\n<!-- `npm run docs` writes the rest of this page. -->\n{}", reference(catalogue));
        Ok(Self { name, stored, fresh })
    }
}

fn reference(catalogue: &Catalogue) -> String {
    let settings = catalogue.settings.iter().flat_map(|setting| {
        let proof = match setting {
            Setting { writable: false, .. } => "read only".into(),
            Setting { together: Some(name), .. } => format!("no; give all of \"{name}\""),
            Setting { readable, .. } => if *readable { "yes" } else { "no" }.into(),
        };
        let fields = parts(setting.key, setting).into_iter().skip(1);
        let fields =
            fields.map(|(key, field)| [code(&key), meaning(field.label, field.help), takes(field), String::new()]);
        [[code(setting.key), meaning(setting.label, setting.help), takes(setting), proof]].into_iter().chain(fields)
    });
    let actions = catalogue.actions.iter().map(|action| {
        let args = action.args.iter().flat_map(|arg| parts(arg.key, arg));
        let args: Vec<_> = args.map(|(key, arg)| format!("{}: {}", code(&key), takes(arg))).collect();
        [code(action.key), meaning(action.label, action.help), args.join("\n")]
    });
    let histories = catalogue
        .histories
        .iter()
        .map(|history| [code(history.key), history.label.into(), channels(&history.channels)]);
    let live = (!catalogue.live.is_empty()).then(|| [String::new(), "Live values".into(), channels(&catalogue.live)]);
    let options = catalogue.download_options.iter().map(|o| [code(o.key), meaning(o.label, o.help), takes(o)]);
    let kept = if catalogue.downloadable { "Histories" } else { "Values that it sends" };
    [
        table("Settings", ["Key", "Setting", "Takes", "Read back"], settings),
        table("Actions", ["Key", "Action", "Arguments"], actions),
        table(kept, ["Key", "What", "Values"], histories.chain(live)),
        table("Download options", ["Key", "Option", "Takes"], options),
        table("Risks", ["Settings and actions", "Risk", "Warning"], risks(catalogue).into_iter()),
    ]
    .concat()
}

/// A setting, then the fields of its list, each under its path.
fn parts<'a>(key: &str, setting: &'a Setting) -> Vec<(String, &'a Setting)> {
    let mut all = vec![(key.to_owned(), setting)];
    if let Kind::List { fields, .. } = &setting.kind {
        all.extend(fields.iter().flat_map(|field| parts(&format!("{key}[].{}", field.key), field)));
    }
    all
}

/// Each risk once, with all that carry it.
fn risks(catalogue: &Catalogue) -> Vec<[String; 3]> {
    let settings = catalogue.settings.iter().map(|setting| (setting.key, &setting.risks));
    let mut all: Vec<(Risk, Vec<String>)> = Vec::new();
    for (key, risks) in settings.chain(catalogue.actions.iter().map(|action| (action.key, &action.risks))) {
        for risk in risks {
            match all.iter_mut().find(|(known, _)| known == risk) {
                Some((_, keys)) => keys.push(code(key)),
                None => all.push((*risk, vec![code(key)])),
            }
        }
    }
    let row = |(risk, keys): (Risk, Vec<String>)| {
        let kind = match risk.kind {
            RiskKind::Erases => "Erases; history is saved first".into(),
            RiskKind::Disrupts => "Disrupts; only the app asks".into(),
            other => format!("{other:?}"),
        };
        [keys.join(", "), kind, risk.warning.into()]
    };
    all.into_iter().map(row).collect()
}

fn takes(setting: &Setting) -> String {
    let cut = if matches!(setting.kind, Kind::Text { cut: true, .. }) { "; more is cut" } else { "" };
    let default = setting.default.as_ref().map(|value| match value.as_str() {
        Some(text) if !text.is_empty() => format!(" (default: {text})"),
        _ => format!(" (default: {})", setting.kind.show(value)),
    });
    format!("{}{cut}{}", setting.kind.allowed(), default.unwrap_or_default())
}

fn meaning(label: &str, help: &str) -> String {
    if help.is_empty() { label.into() } else { format!("{label}. {help}") }
}

fn channels(channels: &[Channel]) -> String {
    channels.iter().map(|channel| code(channel.key)).collect::<Vec<_>>().join(", ")
}

fn code(key: &str) -> String {
    format!("`{key}`")
}

/// Nothing, if there are no rows.
fn table<const N: usize>(title: &str, head: [&str; N], rows: impl Iterator<Item = [String; N]>) -> String {
    let cell = |text: String| text.replace('|', "\\|").replace('<', "&lt;").replace('\n', "<br>");
    let body: String = rows.map(|row| format!("| {} |\n", row.map(cell).join(" | "))).collect();
    if body.is_empty() {
        return body;
    }
    format!("\n## {title}\n\n| {} |\n{}|\n{body}", head.join(" | "), "|---".repeat(N))
}
