//! AWS's config and credentials files, read as boto3 reads them, so that both find the same identity in them.

use std::collections::HashMap;
use std::io::{self, Read};
use std::path::PathBuf;

use crate::error::{Error, Result};

const LONGEST_FILE: u64 = 16 << 20;

/// Names are in lower case. The indented lines under a name are part of its value.
#[derive(Clone, Default)]
pub(super) struct Section(HashMap<String, String>);

impl Section {
    pub fn has(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str).filter(|value| !value.is_empty())
    }

    /// A value in an indented block, such as `endpoint_url` under `s3 =`.
    pub fn nested(&self, block: &str, name: &str) -> Option<&str> {
        let mut pairs = self.get(block)?.lines().filter_map(|line| line.split_once('='));
        pairs.find(|(key, _)| key.trim() == name).map(|(_, value)| value.trim())
    }
}

/// A file in the dialect of Python's `configparser`.
#[derive(Default)]
pub(super) struct Ini(Vec<(String, Section)>);

impl Ini {
    /// A file that is not there is empty.
    pub fn read(path: &str) -> Result<Self> {
        let Some(path) = expanded(path).filter(|path| path.is_file()) else { return Ok(Self::default()) };
        let mut text = String::new();
        let read = std::fs::File::open(&path).and_then(|file| file.take(LONGEST_FILE + 1).read_to_string(&mut text));
        let parsed = match read {
            Ok(len) if len as u64 > LONGEST_FILE => Err("it is longer than 16 MiB".to_owned()),
            Ok(_) => Self::parse(&text),
            Err(error) if error.kind() == io::ErrorKind::InvalidData => Err("it is not saved as UTF-8".to_owned()),
            Err(error) => Err(error.to_string()),
        };
        parsed.map_err(|why| Error::invalid(format!("the AWS settings in {} cannot be read: {why}", path.display())))
    }

    /// No line is quoted in an error, since it may hold a secret.
    fn parse(text: &str) -> Result<Self, String> {
        let mut sections: Vec<(String, Section)> = Vec::new();
        let mut last_name: Option<(String, usize)> = None;
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n");
        for (number, whole) in (1..).zip(text.split(['\n', '\r'])) {
            let (line, indent) = (whole.trim(), whole.len() - whole.trim_start().len());
            if line.is_empty() || line.starts_with(['#', ';']) {
                continue;
            }
            let values = sections.last_mut().map(|(_, section)| &mut section.0);
            let continued = last_name.as_ref().filter(|(_, its_indent)| indent > *its_indent);
            let heading = line.strip_prefix('[').and_then(|rest| rest.rsplit_once(']'));
            match (values, continued, heading, line.split_once(['=', ':'])) {
                (Some(values), Some((name, _)), ..) => *values.entry(name.clone()).or_default() += &format!("\n{line}"),
                (.., Some((heading, _)), _) => {
                    sections.push((heading.to_owned(), Section::default()));
                    last_name = None;
                }
                (Some(values), .., Some((name, value))) => {
                    let name = name.trim().to_lowercase();
                    if values.insert(name.clone(), value.trim().to_owned()).is_some() {
                        return Err(format!("line {number} repeats a setting"));
                    }
                    last_name = Some((name, indent));
                }
                _ => return Err(format!("line {number} is neither a [heading] nor a setting under one")),
            }
        }
        let mut headings = std::collections::HashSet::new();
        match sections.iter().find(|(heading, _)| !headings.insert(heading)) {
            Some((heading, _)) => Err(format!("it has [{}] twice", heading.escape_debug())),
            None => Ok(Self(sections)),
        }
    }

    pub fn section(&self, heading: &str) -> Option<Section> {
        self.last_where(|found| found == heading)
    }

    /// One such as `[profile "my work"]`.
    fn section_of_kind(&self, kind: &str, name: &str) -> Option<Section> {
        let is_plain_default = |heading: &str| (kind, name, heading) == ("profile", "default", "default");
        self.last_where(|heading| {
            is_plain_default(heading) || shlex::split(heading).is_some_and(|it| it == [kind, name])
        })
    }

    /// Every section inherits from `[DEFAULT]`.
    fn last_where(&self, is_wanted: impl Fn(&str) -> bool) -> Option<Section> {
        let (_, own) = self.0.iter().rfind(|(heading, _)| is_wanted(heading))?;
        let inherited = self.0.iter().filter(|(heading, _)| heading == "DEFAULT").map(|(_, section)| section);
        Some(Section(inherited.chain([own]).flat_map(|section| section.0.clone()).collect()))
    }
}

pub(super) struct Profiles {
    config: Ini,
    credentials: Ini,
}

pub(super) struct Profile {
    pub name: String,
    pub in_config: Section,
    pub in_credentials: Section,
    /// Where both files have a setting, it is that of the credentials file.
    pub settings: Section,
}

impl Profiles {
    pub fn load() -> Result<Self> {
        let read = |name: &str, usual: &str| Ini::read(variable(name).as_deref().unwrap_or(usual));
        Ok(Self {
            config: read("AWS_CONFIG_FILE", "~/.aws/config")?,
            credentials: read("AWS_SHARED_CREDENTIALS_FILE", "~/.aws/credentials")?,
        })
    }

    pub fn chosen(&self) -> Result<Profile> {
        let name = variable("AWS_DEFAULT_PROFILE").or_else(|| variable("AWS_PROFILE"));
        self.named(name.as_deref().unwrap_or("default"))
    }

    /// One that is missing is an error: a slip in its name would otherwise go on as whoever this machine is.
    pub fn named(&self, name: &str) -> Result<Profile> {
        let (in_config, in_credentials) =
            (self.config.section_of_kind("profile", name), self.credentials.section(name));
        if in_config.is_none() && in_credentials.is_none() && name != "default" {
            return Err(Error::invalid(format!("there is no AWS profile '{name}'")));
        }
        let (in_config, in_credentials) = (in_config.unwrap_or_default(), in_credentials.unwrap_or_default());
        let settings = Section(in_config.0.clone().into_iter().chain(in_credentials.0.clone()).collect());
        Ok(Profile { name: name.to_owned(), in_config, in_credentials, settings })
    }

    /// The section that holds a profile's endpoint for each service, if it names one.
    pub fn services_of(&self, profile: &Profile) -> Result<Section> {
        let Some(name) = profile.settings.get("services") else { return Ok(Section::default()) };
        let missing = || Error::invalid(format!("the AWS config file has no [services {name}]"));
        self.config.section_of_kind("services", name).ok_or_else(missing)
    }
}

impl Profile {
    /// The variable `AWS_` and `name` in capitals, or else the profile's setting.
    pub fn setting(&self, name: &str) -> Option<String> {
        variable(&format!("AWS_{}", name.to_uppercase())).or(self.settings.get(name).map(str::to_owned))
    }

    pub fn is_on(&self, name: &str) -> bool {
        self.setting(name).is_some_and(|value| value.eq_ignore_ascii_case("true"))
    }
}

/// One that is empty counts as not set.
pub(super) fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

pub(super) fn expanded(path: &str) -> Option<PathBuf> {
    match path.strip_prefix("~/") {
        Some(rest) => Some(std::env::home_dir()?.join(rest)),
        None => Some(path.into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_a_file_as_people_save_it() {
        let clean = "[DEFAULT]\noutput = json\n[profile 'a b']\nregion = x:1 # y\ns3 =\n  addressing_style = path\n";
        let typed = "; mine\n[DEFAULT]\nOutput: json\n\n[profile  \"a b\"] # old\n  REGION=x:1 # y \n  s3=\n\t\t\taddressing_style=path";
        for text in
            [clean, typed, &clean.replace('\n', "\r\n"), &clean.replace('\n', "\r"), &format!("\u{feff}{clean}")]
        {
            let section = Ini::parse(text).unwrap().section_of_kind("profile", "a b").unwrap();
            let found = [section.get("output"), section.get("region"), section.nested("s3", "addressing_style")];
            assert_eq!(found, [Some("json"), Some("x:1 # y"), Some("path")], "{text:?}");
        }
    }

    #[test]
    fn names_the_line_and_not_the_secret() {
        let rows = [
            ("key = secret", "line 1 is neither a [heading] nor a setting under one"),
            ("[a]\n\nsecret", "line 3 is neither a [heading] nor a setting under one"),
            ("[a]\nkey = secret\nKEY = other", "line 3 repeats a setting"),
            ("[a]\n[b]\n[a]", "it has [a] twice"),
        ];
        for (text, error) in rows {
            assert_eq!(Ini::parse(text).err().as_deref(), Some(error));
        }
    }
}
