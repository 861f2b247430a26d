//! One card: what it is, what it can do, and its settings.

use std::ffi::CStr;
use std::ptr;

use super::abi::*;
use super::com::{Object, call, check, fetch, iid};
use crate::fault::{Fault, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Input,
    Output,
}

impl Direction {
    pub fn name(self) -> &'static str {
        self.choose("input", "output")
    }

    fn choose<T>(self, input: T, output: T) -> T {
        if self == Self::Input { input } else { output }
    }
}

/// A kind of socket.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Connection {
    pub name: &'static str,
    bit: u32,
}

impl Connection {
    pub const ALL: [Self; 6] = [
        Self { name: "sdi", bit: DL_SDI },
        Self { name: "hdmi", bit: DL_HDMI },
        Self { name: "optical", bit: DL_OPTICAL },
        Self { name: "component", bit: DL_COMPONENT },
        Self { name: "composite", bit: DL_COMPOSITE },
        Self { name: "s-video", bit: DL_S_VIDEO },
    ];
}

/// Settings last until this is dropped, and then the card goes back to its saved ones.
pub struct Card {
    pub index: usize,
    pub name: String,
    pub(super) object: Object<DlCard>,
    attributes: Option<Object<DlAttributes>>,
    settings: Option<Object<DlSettings>>,
}

impl Card {
    pub(super) fn new(index: usize, object: Object<DlCard>) -> Self {
        let mut name = String::from("DeckLink");
        let mut text = ptr::null();
        // SAFETY: on success the driver stores a C string, which is ours to free.
        unsafe {
            if call!(object, name(&mut text)) == DL_OK && !text.is_null() {
                name = CStr::from_ptr(text).to_string_lossy().into_owned();
                // It comes from C's allocator, which only libc can give it back to.
                libc::free(text.cast_mut().cast());
            }
        }
        // SAFETY: each interface ID goes with its field's type.
        let (attributes, settings) =
            unsafe { (object.query(iid(DL_IID_ATTRIBUTES)), object.query(iid(DL_IID_SETTINGS))) };
        Self { index, name, object, attributes, settings }
    }

    /// A number that stays with the card from one slot or port to another. Not all have one.
    pub fn persistent_id(&self) -> Option<u32> {
        self.number(DL_PERSISTENT_ID).map(|id| id as u32)
    }

    /// Whether this channel has sockets. A card's profile may give them all to other channels.
    pub fn is_active(&self) -> bool {
        self.number(DL_DUPLEX) != Some(DL_INACTIVE.into())
    }

    /// `"full"` if it can capture and play at once, and `"half"` if it does either but not both.
    pub fn duplex(&self) -> Option<&'static str> {
        match u32::try_from(self.number(DL_DUPLEX)?) {
            Ok(DL_FULL_DUPLEX) => Some("full"),
            Ok(DL_HALF_DUPLEX) => Some("half"),
            _ => None,
        }
    }

    pub fn has(&self, direction: Direction) -> bool {
        self.has_bit(DL_DIRECTIONS, direction.choose(DL_CAPTURES, DL_PLAYS))
    }

    pub fn connections(&self, direction: Direction) -> Vec<Connection> {
        let attribute = direction.choose(DL_INPUT_CONNECTIONS, DL_OUTPUT_CONNECTIONS);
        Connection::ALL.into_iter().filter(|socket| self.has_bit(attribute, socket.bit)).collect()
    }

    pub fn detects_format(&self) -> bool {
        self.flag(DL_DETECTS_FORMAT)
    }

    pub fn has_clock_trim(&self) -> bool {
        self.flag(DL_HAS_CLOCK_TRIM)
    }

    /// The frames that it wants in hand to play, if it says.
    pub fn minimum_preroll(&self) -> Option<usize> {
        self.number(DL_MINIMUM_PREROLL)?.try_into().ok()
    }

    pub fn connect(&self, direction: Direction, connection: Connection) -> Result<()> {
        let (wanted, way) = (connection.name, direction.name());
        let sockets = self.connections(direction);
        if !sockets.contains(&connection) {
            let names: Vec<_> = sockets.iter().map(|socket| socket.name).collect();
            let remedy = format!("choose from {}", names.join(", "));
            return Err(Fault::new(format!("{} has no {wanted} {way}", self.name), remedy));
        }
        let setting = direction.choose(DL_INPUT_CONNECTION, DL_OUTPUT_CONNECTION);
        check(self.set(setting, connection.bit.into()), format!("switch to its {wanted} {way}"))
    }

    /// Takes one of [`super::SOUND_CONNECTIONS`].
    pub fn connect_sound(&self, connection: u32) -> Result<()> {
        check(self.set(DL_SOUND_CONNECTION, connection.into()), "take sound from that socket")
    }

    /// An analog picture has no sound embedded in it, so a card that is set to expect some is turned
    /// to its analog sockets. Any other choice in Desktop Video Setup stands.
    pub fn match_sound_to_picture(&self) {
        let is_any = |setting, bits: u32| self.setting(setting).map(|it| it & i64::from(bits) != 0);
        let is_analog = is_any(DL_INPUT_CONNECTION, DL_COMPONENT | DL_COMPOSITE | DL_S_VIDEO);
        if is_analog != Some(true) || is_any(DL_SOUND_CONNECTION, !DL_EMBEDDED) == Some(true) {
            return;
        }
        let mut sockets = [DL_ANALOG, DL_RCA, DL_XLR].into_iter();
        let socket = sockets.find(|&socket| self.has_bit(DL_SOUND_INPUTS, socket));
        if let Some(Err(fault)) = socket.map(|socket| self.connect_sound(socket)) {
            log::warn!("{}", fault.at(&self.name));
        }
    }

    /// Chooses Level A or Level B for 3G-SDI. Returns whether the card has that switch.
    pub fn set_level_a(&self, on: bool) -> bool {
        self.set_flag(DL_LEVEL_A, on)
    }

    /// Chooses whether 1080p goes out as segmented frames. Returns whether the card has that switch.
    pub fn set_psf(&self, on: bool) -> bool {
        self.set_flag(DL_PSF, on)
    }

    /// Says whether analog NTSC has black at 7.5 IRE, and leaves the other analog levels alone.
    pub fn set_setup(&self, direction: Direction, raised: bool) -> Result<()> {
        let setting = direction.choose(DL_ANALOG_INPUT, DL_ANALOG_OUTPUT);
        let (flags, setup) = (self.setting(setting).unwrap_or(0), i64::from(DL_SETUP_7_5_IRE));
        if self.set(setting, if raised { flags | setup } else { flags & !setup }) == DL_OK {
            return Ok(());
        }
        let cause = format!("{} has no analog {} with a setup level", self.name, direction.name());
        Err(Fault::new(cause, "remove `setup`"))
    }

    /// Changes the speed of the output's crystal by parts per million, one way or the other.
    pub fn set_clock_trim(&self, ppm: i8) -> Result<()> {
        check(self.set(DL_CLOCK_TRIM, ppm.into()), "trim its clock")
    }

    /// Asks for both fields of every frame, as soon as can be. A card may have neither switch.
    pub fn prefer_live_output(&self) {
        self.set_flag(DL_FLICKER_REMOVAL, false);
        self.set_flag(DL_LOW_LATENCY, true);
    }

    fn set_flag(&self, setting: u32, on: bool) -> bool {
        let Some(settings) = &self.settings else { return false };
        // SAFETY: this takes only plain values.
        unsafe { call!(settings, set_flag(setting, on)) == DL_OK }
    }

    fn setting(&self, setting: u32) -> Option<i64> {
        let settings = self.settings.as_ref()?;
        // SAFETY: the pointer is to a live number.
        fetch(|value| unsafe { call!(settings, number(setting, value)) })
    }

    fn set(&self, setting: u32, value: i64) -> DlResult {
        let Some(settings) = &self.settings else { return DL_NO_INTERFACE };
        // SAFETY: this takes only plain values.
        unsafe { call!(settings, set_number(setting, value)) }
    }

    fn number(&self, attribute: u32) -> Option<i64> {
        let attributes = self.attributes.as_ref()?;
        // SAFETY: the pointer is to a live number.
        fetch(|value| unsafe { call!(attributes, number(attribute, value)) })
    }

    fn has_bit(&self, attribute: u32, bit: u32) -> bool {
        self.number(attribute).is_some_and(|bits| bits & i64::from(bit) != 0)
    }

    fn flag(&self, attribute: u32) -> bool {
        let Some(attributes) = &self.attributes else { return false };
        // SAFETY: the pointer is to a live flag.
        fetch(|value| unsafe { call!(attributes, flag(attribute, value)) }).unwrap_or(false)
    }

    /// The fault of a card that says that it has an input or output, and will not hand it over.
    pub(super) fn unsupported(&self, direction: Direction) -> Fault {
        Fault::new(
            format!("the driver does not offer the {} of {}", direction.name(), self.name),
            "install a version of Blackmagic Desktop Video from 11.6 to 16",
        )
    }
}
