//! Writing datagrams as a classic pcap file of Ethernet, IPv4 and UDP.

use std::io::Write;
use std::net::Ipv4Addr;
use std::time::SystemTime;

use qtedit::{Datagram, Datagrams};

const MAGIC: u32 = 0xA1B2_C3D4;
const VERSION_2_4: u32 = 0x0004_0002;
const ETHERNET: u32 = 1;
const LONGEST_FRAME: u32 = 1 << 18;

/// Gives the number of bytes written.
pub(super) fn write(out: &mut dyn Write, datagrams: Datagrams, to: Ipv4Addr, start: SystemTime) -> qtedit::Result<u64> {
    let header = [MAGIC, VERSION_2_4, 0, 0, LONGEST_FRAME, ETHERNET].map(u32::to_le_bytes).concat();
    out.write_all(&header)?;
    let mut written = header.len();
    for datagram in datagrams {
        let datagram = datagram?;
        let (frame, time) = (
            frame(&datagram, to),
            start.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().saturating_add(datagram.at),
        );
        let record = [time.as_secs() as u32, time.subsec_micros(), frame.len() as u32, frame.len() as u32]
            .map(u32::to_le_bytes)
            .concat();
        out.write_all(&record)?;
        out.write_all(&frame)?;
        written += record.len() + frame.len();
    }
    Ok(written as u64)
}

fn frame(datagram: &Datagram, to: Ipv4Addr) -> Vec<u8> {
    const TTL_64_AND_UDP: u16 = 0x4011;
    let udp_len = 8 + datagram.data.len() as u16;
    let [from, to] =
        [Ipv4Addr::LOCALHOST, to].map(|address| [(address.to_bits() >> 16) as u16, address.to_bits() as u16]);
    let mut ip = [0x4500, 20 + udp_len, 0, 0, TTL_64_AND_UDP, 0, from[0], from[1], to[0], to[1]];
    ip[5] = !ip.iter().fold(0u16, |sum, &word| sum.wrapping_add(word) + u16::from(sum.checked_add(word).is_none()));
    let ethernet = [0, 0, 0, 0, 0, 0, 0x0800];
    // IPv4 lets UDP go without a checksum.
    let udp = [datagram.port, datagram.port, udp_len, 0];
    ethernet.into_iter().chain(ip).chain(udp).flat_map(u16::to_be_bytes).chain(datagram.data.iter().copied()).collect()
}
