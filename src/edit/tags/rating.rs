//! A rating in stars, for which XMP and Windows' `Xtra` get a place even in a movie that has neither.

use super::stores::user_data_of;
use crate::atom::Atom;
use crate::atom::bodies::{PlainText, WindowsTag, WindowsTags, XMP_UUID, XmpUuid};
use crate::atom::fields::{Blob, Text};
use crate::error::{Error, Result};
use crate::movie::Movie;
use crate::movie::tags::home::Home;
use crate::movie::tags::{slots, xmp};

const EMPTY_PACKET: &str = "<?xpacket begin=\"\u{FEFF}\" id=\"W5M0MpCehiHzreSzNTczkc9d\"?>\
    <x:xmpmeta xmlns:x=\"adobe:ns:meta/\"><rdf:RDF xmlns:rdf=\"http://www.w3.org/1999/02/22-rdf-syntax-ns#\"></rdf:RDF>\
    </x:xmpmeta><?xpacket end=\"w\"?>";

impl Movie {
    /// Makes the home, with no value yet. Gives the path of the atom that holds it.
    pub(super) fn make_place_for_rating(&mut self, track: Option<u32>, home: &Home) -> Result<Vec<usize>> {
        if track.is_some() {
            return Err(Error::unsupported("a rating belongs to the movie, and not to a track"));
        }
        if let Home::Windows(name) = home {
            let udta = user_data_of(self.moov_mut()?);
            if udta.child(b"Xtra").is_none() {
                udta.children_mut().push(Atom::new(b"Xtra", WindowsTags::default()));
            }
            let xtra: &mut WindowsTags = crate::edit::body_mut(udta, &[b"Xtra"])?;
            xtra.tags.push(WindowsTag { name: name.as_str().into(), values: Vec::new() });
        } else {
            let path = self.packet_path().map_or_else(|| self.add_packet(), Ok)?;
            if let Some(packet) = self.root.descendant_mut(&path) {
                super::xmp::add_rating(packet);
            }
        }
        let slot = slots::find(self, None).into_iter().find(|slot| slot.home == *home);
        slot.map(|slot| slot.path)
            .ok_or_else(|| Error::malformed("the XMP packet is not well-formed, so nothing can be added to it"))
    }

    fn packet_path(&self) -> Option<Vec<usize>> {
        let mut paths = Vec::new();
        self.root.walk(&mut |trail| {
            if xmp::packet_bytes(trail.atom).is_some() && trail.ancestor(b"trak").is_none() {
                paths.push(trail.indices());
            }
        });
        paths.into_iter().next()
    }

    /// Where the XMP specification (part 3) puts it: in QuickTime's user data, and at the top level of an MP4.
    fn add_packet(&mut self) -> Result<Vec<usize>> {
        if self.is_quicktime() {
            user_data_of(self.moov_mut()?).children_mut().push(Atom::new(b"XMP_", PlainText::from(EMPTY_PACKET)));
        } else {
            let packet = XmpUuid { id: Blob(XMP_UUID.to_vec()), packet: Text::from(EMPTY_PACKET) };
            self.root.insert_after(&[b"moov"], Atom::new(b"uuid", packet));
        }
        Ok(self.packet_path().unwrap_or_default())
    }
}
