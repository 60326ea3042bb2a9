//! `hint`.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, ToSocketAddrs, UdpSocket};
use std::time::{Instant, SystemTime};

use qtedit::Datagrams;

use super::pcap;
use super::prelude::*;

/// The address written into a capture file when none is given. Nothing is sent to it.
const CAPTURE_ADDRESS: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), 5004);

/// Add, remove and play out RTP hint tracks
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qtedit hint add clip.mp4")]
pub struct Hint {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Make hint tracks for H.264, H.265, AAC and MPEG-4 Visual, replacing any that exist
    #[command(after_help = "Example:\n  qtedit hint add clip.mp4 --mtu 1200")]
    Add {
        /// The movie
        file: PathBuf,
        /// The largest RTP packet, its header included
        #[arg(long, value_name = "BYTES", default_value_t = Step::USUAL_PACKET_SIZE)]
        mtu: usize,
        #[command(flatten)]
        save: SaveArgs,
    },
    /// Take out the hint tracks, their bytes and their session description
    #[command(after_help = "Example:\n  qtedit hint remove hinted.mp4")]
    Remove {
        /// The movie
        file: PathBuf,
        #[command(flatten)]
        save: SaveArgs,
    },
    /// Print the session description that a receiver needs
    #[command(after_help = "Example:\n  qtedit hint sdp hinted.mp4 --to 127.0.0.1:5004")]
    Sdp {
        /// A movie with hint tracks
        file: PathBuf,
        /// The address that `hint send` will be given [default: zeros, as for RTSP]
        #[arg(long, value_name = "HOST:PORT", value_parser = parse_address)]
        to: Option<SocketAddr>,
    },
    /// Send the packets in real time over UDP, or write them to a capture file
    #[command(after_help = "Example:\n  qtedit hint send hinted.mp4 --pcap packets.pcap")]
    Send {
        /// A movie with hint tracks
        file: PathBuf,
        /// Where to send. Tracks take this even port and those after it, two each
        #[arg(long, value_name = "HOST:PORT", value_parser = parse_address, required_unless_present = "pcap")]
        to: Option<SocketAddr>,
        /// Send nothing, and write the packets at once to this pcap file
        #[arg(long, value_name = "OUT")]
        pcap: Option<PathBuf>,
        /// Overwrite OUT if it exists
        #[arg(long, requires = "pcap")]
        force: bool,
    },
}

fn parse_address(text: &str) -> Result<SocketAddr, String> {
    let found = text.to_socket_addrs().map_err(|error| format!("{error}; write HOST:PORT, such as 127.0.0.1:5004"))?;
    let address = found.min_by_key(SocketAddr::is_ipv6).ok_or("the host has no address")?;
    if address.port() == 0 || address.port() % 2 == 1 {
        Err("RTP needs an even port, such as 5004".to_owned())
    } else {
        Ok(address)
    }
}

impl Hint {
    pub fn run(self, style: Style) -> Result<Status> {
        match self.action {
            Action::Add { file, mtu, save } => save.edit_one(style, &file, Step::AddHints(mtu)),
            Action::Remove { file, save } => save.edit_one(style, &file, Step::RemoveHints),
            Action::Sdp { file, to } => Reads::All.report_on(style, &file, |movie, report| {
                let sdp = movie.sdp(to)?;
                report.verbatim(&sdp);
                report.field("sdp", sdp);
                Ok(())
            }),
            Action::Send { file, to, pcap, force } => Reads::All.report_on(style, &file, |movie, report| {
                let (start, address) = (SystemTime::now(), to.unwrap_or(CAPTURE_ADDRESS));
                let datagrams = movie.rtp_session(address.port(), start)?;
                match (pcap.clone(), to, address.ip()) {
                    (Some(output), _, IpAddr::V4(ip)) => {
                        NewFileArgs { output, force }
                            .write(style, path_of(movie), report, |out| pcap::write(out, datagrams, ip, start))
                    }
                    (None, Some(to), _) => send(datagrams, to, style, report),
                    _ => Err(Failure::usage("a capture file needs an IPv4 address")),
                }
            }),
        }
    }
}

fn send(datagrams: Datagrams, to: SocketAddr, style: Style, report: &mut Report) -> Result<()> {
    let own: IpAddr = match to.ip() {
        ip if ip.is_loopback() => ip,
        IpAddr::V4(_) => Ipv4Addr::UNSPECIFIED.into(),
        IpAddr::V6(_) => Ipv6Addr::UNSPECIFIED.into(),
    };
    let (socket, start) = (UdpSocket::bind((own, 0))?, Instant::now());
    let (mut packets, mut bytes, mut destination) = (0, 0, to);
    for datagram in datagrams {
        let datagram = datagram?;
        std::thread::sleep(datagram.at.saturating_sub(start.elapsed()));
        destination.set_port(datagram.port);
        socket.send_to(&datagram.data, destination)?;
        if datagram.port % 2 == 0 {
            (packets, bytes) = (packets + 1, bytes + datagram.data.len() as u64);
        }
    }
    if !style.quiet {
        report.line(format_args!("sent {} ({}) to {to}", units::count(packets, "RTP packet"), units::size(bytes)));
    }
    report.field("packets", packets);
    report.field("bytes", bytes);
    Ok(())
}
