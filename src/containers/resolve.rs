//! Choosing among a reference movie's alternates.

use std::collections::HashSet;
use std::path::PathBuf;

use super::reference::Alternate;
use crate::error::{Error, Result};
use crate::movie::Movie;
use crate::movie::data_refs::Link;
use crate::movie::format::Format;
use crate::values::language::Language;

const MOST_LINKS_IN_A_CHAIN: usize = 32;

/// What the viewer's system offers. What is `None` is taken to be enough, and so is its software.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Player {
    /// Its connection, in bits a second.
    pub bandwidth: Option<u64>,
    /// Its processor speed, on QuickTime's scale of 100 to 500.
    pub cpu_speed: Option<u32>,
    /// Its language.
    pub language: Option<Language>,
}

/// The movie that a reference movie leads to.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Resolved {
    /// A local movie. It is a reference file itself when that falls back on its own header.
    File(PathBuf),
    /// A network address, which was not contacted.
    Url(String),
}

pub(super) fn local_file(movie: &Movie, link: &Link) -> Option<PathBuf> {
    let folder = movie
        .file
        .as_ref()
        .and(movie.path())
        .filter(|path| !path.is_symlink())
        .and_then(|path| Some(path.parent()?.to_owned()));
    let folder = folder.or_else(|| movie.folder())?;
    link.candidates.iter().map(|candidate| folder.join(candidate)).find(|path| path.is_file())
}

impl Player {
    /// The alternates that qualify, best first.
    fn rank<'a>(&self, alternates: &'a [(Alternate, Option<Link>)]) -> Vec<&'a (Alternate, Option<Link>)> {
        let mut left: Vec<_> = alternates.iter().collect();
        left.retain(|(alternate, _)| {
            alternate.language.iter().zip(&self.language).all(|(its, ours)| its.code() == ours.code())
        });
        let rate = |alternate: &Alternate| alternate.data_rate.unwrap_or(0);
        let speed = |alternate: &Alternate| u64::from(alternate.cpu_speed.unwrap_or(0));
        for (need, offered) in
            [(&rate as &dyn Fn(&Alternate) -> u64, self.bandwidth), (&speed, self.cpu_speed.map(u64::from))]
        {
            // A system too slow for all of them gets the least demanding.
            let least = left.iter().map(|(alternate, _)| need(alternate)).min().unwrap_or(0);
            left.retain(|(alternate, _)| need(alternate) <= offered.unwrap_or(u64::MAX).max(least));
        }
        let outdoes = |a: &Alternate, b: &Alternate| {
            rate(a) >= rate(b) && speed(a) >= speed(b) && (rate(a), speed(a)) != (rate(b), speed(b))
        };
        let mut ranked = Vec::new();
        // Quality decides only among those that no other outdoes.
        while let Some(best) = (0..left.len())
            .rev()
            .filter(|&index| !left.iter().any(|(other, _)| outdoes(other, &left[index].0)))
            .max_by_key(|&index| (left[index].0.quality, self.language.is_some() && left[index].0.language.is_some()))
        {
            ranked.push(left.remove(best));
        }
        ranked
    }
}

#[derive(Default)]
struct Resolution {
    chain: Vec<PathBuf>,
    visited: HashSet<PathBuf>,
    faults: Vec<String>,
}

impl Movie {
    /// The movie that this reference movie gives a player: requirements first, then quality, the next best where a
    /// local file is missing, and last its own header. Local chains are followed; the network is never touched.
    pub fn resolve(&self, player: &Player) -> Result<Resolved> {
        let mut search = Resolution::default();
        let found = self.search(player, &mut search)?;
        let why =
            if search.faults.is_empty() { "none meets the requirements".to_owned() } else { search.faults.join("; ") };
        self.named(found.ok_or_else(|| Error::not_found(format!("no alternate can be played: {why}"))))
    }

    fn search(&self, player: &Player, search: &mut Resolution) -> Result<Option<Resolved>> {
        let alternates = self.linked_alternates()?;
        let own = self.path().filter(|_| self.header().is_ok()).map(|path| Resolved::File(path.to_owned()));
        let real_path = self.file.as_ref().map(|file| file.real_path.clone()).unwrap_or_default();
        search.visited.insert(real_path.clone());
        search.chain.push(real_path);
        let found = player.rank(&alternates).into_iter().find_map(|(_, link)| match link {
            None => own.clone(),
            Some(link) if link.candidates.is_empty() => Some(Resolved::Url(link.shown.clone())),
            Some(link) => self.follow(link, player, search).unwrap_or_else(|fault| {
                search.faults.extend((search.faults.len() < 10).then(|| format!("{} {fault}", link.shown)));
                None
            }),
        });
        search.chain.pop();
        Ok(found.or(own))
    }

    fn follow(&self, link: &Link, player: &Player, search: &mut Resolution) -> Result<Option<Resolved>, String> {
        let path = local_file(self, link).ok_or("is missing")?;
        let unreadable = |error: Error| format!("cannot be read ({})", error.message());
        let real_path = crate::file::real_path(&path).map_err(|error| unreadable(error.into()))?;
        if search.chain.contains(&real_path) || search.chain.len() >= MOST_LINKS_IN_A_CHAIN {
            return Err("leads round in a loop".to_owned());
        }
        if search.visited.contains(&real_path) {
            return Ok(None);
        }
        match Movie::open(&path) {
            Ok(next) if next.format() == Format::Reference => next.search(player, search).map_err(unreadable),
            // QuickTime plays other formats too.
            Err(error) if error.kind() != crate::ErrorKind::NotAMovie => Err(unreadable(error)),
            _ => Ok(Some(Resolved::File(path))),
        }
    }
}
