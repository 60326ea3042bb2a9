//! `reference`.

use qtedit::{Alternate, ComponentRequirement, Language, Player, Resolved, VersionRequirement};

use super::prelude::*;

/// List, create and resolve reference movies
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qtedit reference list choice.mov")]
pub struct Reference {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Show each alternate and what it needs
    #[command(after_help = "Example:\n  qtedit reference list choice.mov")]
    List {
        /// The reference movie
        file: PathBuf,
    },
    /// Make a reference movie
    #[command(
        after_help = "Example:\n  qtedit reference create -o menu.mov clip.mov,rate=56k clip.mp4,quality=2,lang=fr\n\n\
        Requirements: rate=56k, cpu=300, lang=fr, quality=2, quicktime=6.0.1, component=imdc:avc1.\n\
        A local movie's rate is measured unless it is given."
    )]
    Create {
        /// A path or a URL, then any requirements after commas
        #[arg(value_name = "TARGET[,KEY=VALUE]...", required = true)]
        alternates: Vec<String>,
        #[command(flatten)]
        out: NewFileArgs,
    },
    /// Print the movie that a player would choose; the network is never touched
    #[command(after_help = "Example:\n  qtedit reference resolve choice.mov --bandwidth 64k")]
    Resolve {
        /// The reference movie
        file: PathBuf,
        /// The connection's speed in bits a second, such as 64k or 10M [default: enough]
        #[arg(long, value_name = "RATE", value_parser = units::parse_bit_rate)]
        bandwidth: Option<u64>,
        /// The processor's speed, from 100 to 500 [default: enough]
        #[arg(long, value_name = "N", visible_alias = "cpu-speed")]
        cpu: Option<u32>,
        /// The viewer's language [default: any]
        #[arg(long, value_name = "L")]
        lang: Option<Language>,
    },
}

impl Reference {
    pub fn run(self, style: Style) -> Result<Status> {
        match self.action {
            Action::List { file } => Reads::All.report_on(style, &file, list),
            Action::Create { alternates, out } => {
                let targets: Vec<PathBuf> = alternates.iter().map(|text| split_alternate(text).0.into()).collect();
                out.create(style, &targets, || {
                    let alternates =
                        alternates.iter().map(|text| parse_alternate(text, &out)).collect::<Result<Vec<_>>>()?;
                    Ok(Movie::new_reference(&alternates)?)
                })
            }
            Action::Resolve { file, bandwidth, cpu, lang } => Reads::All.report_on(style, &file, |movie, report| {
                let mut player = Player::default();
                (player.bandwidth, player.cpu_speed, player.language) = (bandwidth, cpu, lang.clone());
                let (location, is_local) = match movie.resolve(&player)? {
                    Resolved::File(path) => (path.to_string_lossy().into_owned(), true),
                    Resolved::Url(url) => (url, false),
                    other => (format!("{other:?}"), false),
                };
                report.line(&location);
                report.field("location", location);
                report.field("local", is_local);
                Ok(())
            }),
        }
    }
}

pub(super) fn list(movie: &Movie, report: &mut Report) -> Result<()> {
    let alternates = movie.alternates()?;
    let row = |alternate: &Alternate| {
        vec![alternate.location.clone().unwrap_or("(this file's own movie)".to_owned()), needs(alternate).join(", ")]
    };
    report.table("  ", &alternates.iter().map(row).collect::<Vec<_>>());
    report.field("alternates", alternates);
    Ok(())
}

fn needs(alternate: &Alternate) -> Vec<String> {
    let version = |need: &VersionRequirement| {
        let software = if need.software == "qtim" { "QuickTime" } else { &need.software };
        match need.mask {
            Some(mask) => format!("{software} & {mask:#010x} = {:#010x}", need.value),
            None => format!(
                "{software} {:x}.{:x}.{:x} or later",
                need.value >> 24,
                need.value >> 20 & 15,
                need.value >> 16 & 15
            ),
        }
    };
    let component = |need: &ComponentRequirement| {
        format!(
            "component {}:{}{}",
            need.kind,
            need.subtype,
            if need.version == 0 { String::new() } else { format!(" {:#x} or later", need.version) }
        )
    };
    let single = [
        alternate.data_rate.map(|rate| {
            if rate >= i32::MAX as u64 * 10 { "unlimited bandwidth".to_owned() } else { units::bit_rate(rate) }
        }),
        alternate.cpu_speed.map(|speed| format!("CPU speed {speed}")),
        alternate.language.as_ref().map(|language| format!("language {language}")),
        alternate.quality.map(|quality| format!("quality {quality}")),
    ];
    single
        .into_iter()
        .flatten()
        .chain(alternate.versions.iter().map(version))
        .chain(alternate.components.iter().map(component))
        .collect()
}

/// A version as a Macintosh writes it: one decimal digit to a nibble, and 0x80 for a release.
fn parse_version(text: &str) -> Option<u32> {
    let parts: Vec<u32> = text.split('.').map(|part| u32::from_str_radix(part, 16).ok()).collect::<Option<_>>()?;
    let part = |index: usize, most: u32| parts.get(index).map_or(Some(0), |&part| (part <= most).then_some(part));
    (parts.len() <= 3).then_some(part(0, 0x99)? << 24 | part(1, 9)? << 20 | part(2, 9)? << 16 | 0x8000)
}

/// The target, and each requirement's key and value.
fn split_alternate(text: &str) -> (&str, Vec<(&str, &str)>) {
    const KEYS: [&str; 6] = ["rate", "cpu", "lang", "quality", "quicktime", "component"];
    // A name may have commas of its own, so requirements are taken from the end for as long as they are known.
    let (mut target, mut requirements) = (text, Vec::new());
    while let Some((rest, requirement)) =
        target.rsplit_once(',').and_then(|(rest, last)| Some((rest, last.split_once('=')?)))
    {
        if !KEYS.contains(&requirement.0) && (target.contains("://") || Path::new(target).exists()) {
            break;
        }
        requirements.insert(0, requirement);
        target = rest;
    }
    (target, requirements)
}

fn parse_alternate(text: &str, out: &NewFileArgs) -> Result<Alternate> {
    let (target, requirements) = split_alternate(text);
    let folder = out.output.parent().unwrap_or(Path::new(""));
    let mut alternate =
        if target.contains("://") { Alternate::at_url(target) } else { Alternate::at_path(target, folder)? };
    for (key, value) in requirements {
        let invalid = || {
            Failure::usage(format!(
                "'{key}={value}' is not a requirement; write rate=56k, cpu=300, lang=fr, quality=2, quicktime=6.0 or component=imdc:avc1"
            ))
        };
        match key {
            "rate" => alternate.data_rate = Some(units::parse_bit_rate(value).map_err(|_| invalid())?),
            "cpu" => alternate.cpu_speed = Some(value.parse().map_err(|_| invalid())?),
            "lang" => alternate.language = Some(value.parse()?),
            "quality" => alternate.quality = Some(value.parse().map_err(|_| invalid())?),
            "quicktime" => {
                alternate.versions.push(VersionRequirement::at_least("qtim", parse_version(value).ok_or_else(invalid)?))
            }
            "component" => alternate.components.push(
                value
                    .split_once(':')
                    .map(|(kind, subtype)| ComponentRequirement::new(kind, subtype))
                    .ok_or_else(invalid)?,
            ),
            _ => return Err(invalid()),
        }
    }
    Ok(alternate)
}
