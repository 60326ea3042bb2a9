//! What a Unix file has besides its bytes: an owner, a mode and extended attributes.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::os::unix::fs::{MetadataExt, fchown};

use xattr::FileExt;

use super::{Attribute, attribute_value, copy_system_attributes, means_unsupported};

const ACCESS_LIST: &str = "system.posix_acl_access";
/// Linux's SMB client has the server's access list under a name that it does not list.
const SERVERS_ACCESS_LIST: &str = "system.cifs_acl";

fn attribute_names(file: &File) -> io::Result<Vec<OsString>> {
    match file.list_xattr() {
        Err(error) if means_unsupported(&error) => Ok(Vec::new()),
        names => Ok(names?.collect()),
    }
}

/// Those that this user may read.
pub fn attributes(file: &File) -> io::Result<Vec<Attribute>> {
    let mut found = Vec::new();
    for name in attribute_names(file)? {
        match attribute_value(file, &name) {
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {}
            value => found.extend(value?.map(|value| Attribute { name, value })),
        }
    }
    Ok(found)
}

pub fn remove_attribute(file: &File, name: &OsStr) -> io::Result<()> {
    file.remove_xattr(name)
}

/// Copies the owner, the wanted extended attributes (access lists among them) and the mode. Gives what could not be kept.
pub fn copy_attributes(from: &File, to: &File, is_wanted: &dyn Fn(&Attribute) -> bool) -> io::Result<Vec<String>> {
    let (old, new, mut lost) = (from.metadata()?, to.metadata()?, Vec::new());
    if (old.uid(), old.gid()) != (new.uid(), new.gid()) && fchown(to, Some(old.uid()), Some(old.gid())).is_err() {
        let keeps_group = fchown(to, None, Some(old.gid())).is_ok();
        lost.push(if keeps_group { "its owner" } else { "its owner and group" }.to_owned());
    }
    let names = attribute_names(from).unwrap_or_else(|_| {
        lost.push("its extended attributes".to_owned());
        Vec::new()
    });
    // The folder's default access list must not give anyone rights that the old file did not.
    if !names.iter().any(|name| name == ACCESS_LIST) {
        let _ = to.remove_xattr(ACCESS_LIST);
    }
    for name in names {
        match copy_attribute(from, to, &name, is_wanted) {
            Err(error) if error.kind() == io::ErrorKind::StorageFull => return Err(error),
            Err(_) => lost.push(format!("the attribute {}", name.display())),
            Ok(()) => {}
        }
    }
    let servers_list = |file: &File| file.get_xattr(SERVERS_ACCESS_LIST).ok().flatten();
    let differing = servers_list(from).filter(|list| servers_list(to).as_ref() != Some(list));
    if differing.is_some_and(|list| to.set_xattr(SERVERS_ACCESS_LIST, &list).is_err()) {
        lost.push("its access list".to_owned());
    }
    if to.set_permissions(old.permissions()).is_err() && to.metadata()?.mode() != old.mode() {
        lost.push("its mode".to_owned());
    }
    lost.extend(copy_system_attributes(from, to, &new)?);
    Ok(lost)
}

fn copy_attribute(from: &File, to: &File, name: &OsStr, is_wanted: &dyn Fn(&Attribute) -> bool) -> io::Result<()> {
    let attribute = attribute_value(from, name)?.map(|value| Attribute { name: name.to_owned(), value });
    attribute.filter(is_wanted).map_or(Ok(()), |attribute| to.set_xattr(name, &attribute.value))
}
