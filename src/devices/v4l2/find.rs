//! Finds a node by its path, number or card name, and finds the same card again after a replug.

use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::{fs, io};

use rustix::fs::{major, minor};
use v4l::v4l_sys::{V4L2_CAP_IO_MC, V4L2_CAP_VIDEO_M2M, V4L2_CAP_VIDEO_M2M_MPLANE};

use super::driver::Driver;
use super::node::{self, Direction, Node};
use super::options::{Options, squash};
use super::queue::Queue;
use super::timing::current_timing;
use crate::devices::{Listing, Spec, access, sysfs};
use crate::fault::{Fault, Result};

const VIDEO_MAJOR: u32 = 81;
const SEE_THE_LIST: &str = "`owego devices` lists the devices";

/// An open node that streams in the wanted direction.
pub struct Found {
    pub node: Node,
    pub kind: u32,
    /// The N of `/dev/videoN`.
    pub number: u32,
}

enum Miss {
    Absent,
    Unusable(Fault),
}

/// Opens the node that a spec names, and gives a spec that will find it under any other number.
pub fn open(spec: &Spec, options: &Options, direction: Direction) -> Result<(Found, Spec)> {
    let found = locate(spec, options, direction).map_err(|miss| match miss {
        Miss::Absent => Fault::new(
            format!("{spec} is not plugged in, or has no driver"),
            format!("check its cable and its name; {SEE_THE_LIST}"),
        ),
        Miss::Unusable(fault) => fault,
    })?;
    let identity = identify(spec, &found, direction);
    Ok((found, identity))
}

/// Whether the spec is sound, and all that is wrong is that its device is not there.
pub fn is_absent(spec: &Spec) -> bool {
    [Direction::Capture, Direction::Output].into_iter().all(|direction| {
        Options::parse(spec, direction)
            .is_ok_and(|options| matches!(locate(spec, &options, direction), Err(Miss::Absent)))
    })
}

pub fn list() -> Vec<Listing> {
    let mut listings = Vec::new();
    let mut webcams = Vec::new();
    for number in numbers() {
        let spec = format!("v4l2:{}", path_of(number).display());
        let node = match Node::open(&path_of(number)) {
            Ok(node) => node,
            Err(error) if node::is_unplugged(&error) => continue,
            Err(error) => {
                let name = attribute(number, "name").unwrap_or_default();
                let problem = Some(refusal(&path_of(number), &error).to_string());
                listings.push(Listing { spec, name, problem, ..Listing::default() });
                continue;
            }
        };
        let [capture, output] = [Direction::Capture, Direction::Output].map(|direction| {
            let kind = node.buffer_type(direction)?;
            is_worth_offering(&node, number, direction).then_some((direction, kind))
        });
        // A camera has a second node that carries only metadata.
        let Some((direction, kind)) = capture.or(output) else { continue };
        let size = || node.format(kind).ok().map(|now| format!("{}x{}", now.width, now.height));
        let mut listing = Listing {
            spec,
            lasting_spec: None,
            name: node.card.clone(),
            capture: capture.is_some(),
            output: output.is_some(),
            duplex: None,
            connectors: node.connectors(direction).into_iter().map(|each| each.name).collect(),
            mode: current_timing(&node, direction).map(|now| now.to_string()).or_else(size),
            problem: None,
        };
        if is_webcam(&node, number) {
            let spec = format!("webcam:{}", webcams.len());
            webcams.push(Listing {
                spec,
                output: false,
                connectors: Vec::new(),
                ..listing.clone()
            });
        }
        let found = Found { node, kind, number };
        listing.lasting_spec =
            Spec::parse(&listing.spec).ok().map(|it| identify(&it, &found, direction).in_full());
        listings.push(listing);
    }
    [listings, webcams].concat()
}

fn locate(spec: &Spec, options: &Options, direction: Direction) -> Result<Found, Miss> {
    let webcams_only = spec.kind == crate::devices::Kind::Webcam;
    let number = spec.place.parse::<u32>().ok();
    match number {
        Some(number) if !webcams_only => return at_path(&path_of(number), direction),
        None if spec.place.starts_with(['/', '.']) => {
            return at_path(Path::new(&spec.place), direction);
        }
        _ => {}
    }

    let (mut nodes, refused) = all(direction);
    nodes.retain(|found| {
        (!webcams_only || is_webcam(&found.node, found.number))
            && spec.option("bus").is_none_or(|bus| bus == found.node.bus)
            && spec
                .option("serial")
                .is_none_or(|it| serial(found.number).is_some_and(|is| is == it))
            && options.node.is_none_or(|node| index_on_card(found.number) == Some(node))
    });
    let found = match number {
        Some(number) => nodes.into_iter().nth(number as usize),
        None => {
            let name = squash(&spec.place);
            nodes.retain(|found| !name.is_empty() && squash(&found.node.card).contains(&name));
            // The whole name beats a part of one, and of twins the one that is free.
            nodes.into_iter().min_by_key(|found| {
                (
                    squash(&found.node.card) != name,
                    Queue::check_free(&found.node, found.kind).is_err(),
                )
            })
        }
    };
    // A node that may not be opened cannot be asked its name, so it could be the one.
    found.ok_or(refused.map_or(Miss::Absent, Miss::Unusable))
}

fn at_path(path: &Path, direction: Direction) -> Result<Found, Miss> {
    let miss = |error: io::Error| {
        if node::is_unplugged(&error) && path.starts_with("/dev") {
            Miss::Absent
        } else {
            Miss::Unusable(refusal(path, &error))
        }
    };
    let unfit = |what: &str| {
        let remedy = format!("choose another; {SEE_THE_LIST}");
        Miss::Unusable(Fault::new(format!("{} {what}", path.display()), remedy))
    };
    // Merely opening some other devices has effects, so look first.
    let metadata = fs::metadata(path).map_err(miss)?;
    let (major, minor) = (major(metadata.rdev()), minor(metadata.rdev()));
    let number = fs::read_link(format!("/sys/dev/char/{major}:{minor}")).ok();
    let number = number.as_deref().and_then(number_of).or_else(|| number_of(path));
    let is_video = metadata.file_type().is_char_device() && major == VIDEO_MAJOR;
    let number = number.filter(|_| is_video).ok_or_else(|| unfit("is not a V4L2 video device"))?;

    let node = Node::open(path).map_err(miss)?;
    let kind = node.buffer_type(direction).ok_or_else(|| match direction {
        Direction::Capture => unfit(&format!("({}) is not a capture device", node.card)),
        Direction::Output => unfit(&format!("({}) is not an output device", node.card)),
    })?;
    Ok(Found { node, kind, number })
}

/// Every node that streams in one direction, and the fault of one that is forbidden.
fn all(direction: Direction) -> (Vec<Found>, Option<Fault>) {
    let (mut nodes, mut refused) = (Vec::new(), None);
    for number in numbers() {
        match Node::open(&path_of(number)) {
            Ok(node) => {
                nodes.extend(node.buffer_type(direction).map(|kind| Found { node, kind, number }))
            }
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
                refused.get_or_insert_with(|| refusal(&path_of(number), &error));
            }
            Err(_) => {}
        }
    }
    (nodes, refused)
}

/// Says no more than tells the card from the others, so that it may come back on another port.
fn identify(spec: &Spec, found: &Found, direction: Direction) -> Spec {
    let mut identity = spec.clone();
    let (card, own_serial) = (&found.node.card, serial(found.number));
    if card.starts_with(['/', '.']) || !card.contains(char::is_alphabetic) {
        return identity;
    }
    identity.place.clone_from(card);
    let (mut twins, _) = all(direction);
    twins.retain(|other| {
        other.number != found.number
            && squash(&other.node.card).contains(&squash(card))
            && (own_serial.is_none() || serial(other.number) == own_serial)
    });
    if let Some(serial) = own_serial {
        identity.set("serial", serial);
    }
    if !twins.is_empty() {
        identity.set("bus", &found.node.bus);
    }
    if twins.iter().any(|twin| twin.node.bus == found.node.bus)
        && let Some(index) = index_on_card(found.number)
    {
        identity.set("node", index);
    }
    identity
}

/// A webcam sets its own size and rate, where a card takes them from a norm or from timings.
fn is_webcam(node: &Node, number: u32) -> bool {
    node.buffer_type(Direction::Capture).is_some_and(|kind| !node::is_multiplanar(kind))
        && is_worth_offering(node, number, Direction::Capture)
        && node
            .current_connector(Direction::Capture)
            .is_ok_and(|input| input.norms == 0 && !input.has_dv_timings)
}

/// Whether a node has a camera or a monitor behind it. Any other still opens by its path or name.
fn is_worth_offering(node: &Node, number: u32, direction: Direction) -> bool {
    // While nothing writes to a loopback node, older drivers have no format and newer ones say so.
    let is_idle_loopback = || {
        node.driver.is_loopback
            && (node.buffer_type(direction).is_none_or(|kind| node.format(kind).is_err())
                || attribute(number, "state").is_some_and(|state| state == "output"))
    };
    !is_inner_part(node.driver, node.capabilities)
        && (direction == Direction::Output || !is_idle_loopback())
}

/// A codec, a scaler, or a stage of a media pipeline that some other program has to set up.
fn is_inner_part(driver: Driver, capabilities: u32) -> bool {
    driver.is_processor
        || capabilities & (V4L2_CAP_IO_MC | V4L2_CAP_VIDEO_M2M | V4L2_CAP_VIDEO_M2M_MPLANE) != 0
}

fn refusal(path: &Path, error: &io::Error) -> Fault {
    let cause = format!("cannot open {}: {error}", path.display());
    if error.kind() != io::ErrorKind::PermissionDenied {
        return Fault::new(cause, format!("check its name and its cable; {SEE_THE_LIST}"));
    }
    let group = access::group_of(path).unwrap_or_else(|| "video".to_owned());
    let command = access::command_to_join(&group);
    Fault::new(cause, format!("join the {group} group with `{command}`, then log in again"))
}

fn numbers() -> Vec<u32> {
    let entries = fs::read_dir("/dev").into_iter().flatten().flatten();
    let mut numbers: Vec<u32> = entries.filter_map(|entry| number_of(&entry.path())).collect();
    numbers.sort_unstable();
    numbers
}

fn number_of(path: &Path) -> Option<u32> {
    path.file_name()?.to_str()?.strip_prefix("video")?.parse().ok()
}

fn path_of(number: u32) -> PathBuf {
    format!("/dev/video{number}").into()
}

fn attribute(number: u32, name: &str) -> Option<String> {
    sysfs::attribute(format!("/sys/class/video4linux/video{number}").as_ref(), name)
}

/// A driver binds to a USB device, or to one of its interfaces.
fn serial(number: u32) -> Option<String> {
    attribute(number, "device/serial").or_else(|| attribute(number, "device/../serial"))
}

fn index_on_card(number: u32) -> Option<u32> {
    attribute(number, "index")?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn image_processors_and_pipeline_stages_are_no_cameras() {
        // Each driver's name, and the capabilities of one of its nodes.
        for (name, capabilities, is_inner) in [
            ("isys", 0x24a0_0001, true),
            ("bcm2835-isp", 0x0420_0001, true),
            ("bcm2835-isp", 0x0420_0002, true),
            ("pispbe", 0x0420_2000, true),
            ("bcm2835-codec", 0x0420_4000, true),
            ("uvcvideo", 0x0420_0001, false),
            ("usbtv", 0x0520_0001, false),
        ] {
            assert_eq!(is_inner_part(Driver::named(name), capabilities), is_inner, "{name}");
        }
    }
}
