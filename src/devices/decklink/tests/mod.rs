//! The source and the sink against the simulated driver. `tests/decklink/README.md` explains the
//! scripts. Its cards are told to be `patient` where a busy machine could otherwise lose a frame.

mod capture;
mod playback;
#[path = "../../../../tests/decklink/simulator.rs"]
mod simulator;

use std::time::Duration;

use simulator::{LIBRARY, Simulator, eventually};

use super::*;

fn standard(name: &str) -> &'static Standard {
    Standard::named(name).unwrap()
}

/// `card` is what follows `decklink:`.
fn spec(card: &str) -> Spec {
    Spec::parse(&format!("decklink:{card}")).unwrap()
}

impl Simulator {
    fn driver(&self) -> Result<Driver> {
        Driver::load(self.path(LIBRARY).as_ref())
    }

    fn source(&self, card: &str, studio: Option<&str>) -> Result<Box<dyn Source>> {
        source(|| self.driver(), &spec(card), studio.map(standard))
    }

    fn sink(&self, card: &str, studio: &str) -> Result<Box<dyn Sink>> {
        sink(|| self.driver(), &spec(card), standard(studio))
    }

    /// When each frame truly ended, from log lines such as `0 captured FRAME NANOSECONDS`.
    fn frame_ends(&self, start: &str) -> Vec<Duration> {
        let time = |line: &String| line.split(' ').next_back().unwrap().parse().unwrap();
        self.logged(start).iter().map(time).map(Duration::from_nanos).collect()
    }
}

fn refusal<T>(result: Result<T>) -> String {
    result.err().expect("it should have been refused").to_string()
}

#[test]
fn a_driver_that_is_missing_wrong_or_not_running_is_named_as_the_cause() {
    let missing = refusal(Driver::load("/nowhere/libDeckLinkAPI.so".as_ref()));
    assert!(missing.contains("not installed") && missing.contains("Desktop Video"), "{missing}");
    assert!(refusal(Driver::load("libm.so.6".as_ref())).contains("not supported"));
    assert!(refusal(Simulator::new("").source("0", None)).contains("DesktopVideoHelper"));
}

#[test]
fn a_card_is_found_by_number_name_part_of_a_name_or_identity() {
    let simulator = Simulator::new("0 duplex inactive; 1 has-id no; 2 signal none");
    let cards = || simulator.driver().unwrap().cards().unwrap();
    for place in ["2", "decklink simulated (3)", "(3)", "0x51A0C0D2"] {
        assert_eq!(find(cards(), place).unwrap().name, "DeckLink Simulated (3)");
    }
    let identities: Vec<_> =
        cards().iter().map(|card| find::identity(card, &spec("0")).place).collect();
    assert_eq!(identities, ["0x51a0c0d0", "DeckLink Simulated (2)", "0x51a0c0d2"]);

    let choices = "use 1 for DeckLink Simulated (2), or 2 for DeckLink Simulated (3)";
    for (place, cause) in [("3", "no such"), ("Intensity", "no such"), ("sim", "more than one")] {
        let refusal = refusal(find(cards(), place));
        assert!(refusal.contains(cause) && refusal.ends_with(choices), "{refusal}");
    }
    simulator.assert_left_clean();
}

#[test]
fn what_a_card_cannot_do_is_refused_with_the_cause() {
    let simulator = Simulator::new(
        "0 inputs none; 0 outputs sdi; 0 trims no; 0 sdi-switches no; 1 duplex inactive; 2 duplex half",
    );
    let playing = simulator.sink("2", "pal").unwrap();
    let input = |card| refusal(simulator.source(card, Some("pal")));
    let output = |card| refusal(simulator.sink(card, "pal"));
    for (refusal, expected) in [
        (input("0"), "decklink:0: DeckLink Simulated (1) has no input"),
        (input("1"), "no sockets"),
        (input("2"), "cannot capture and play at once"),
        (input("2?mode=1080p60"), "no mode for 1080p60"),
        (input("2?trim=3"), "no option `trim`"),
        (input("2?connection=compsite"), "did you mean `composite`?"),
        (input("2?depth=12"), "`depth` cannot be `12`"),
        (input("2?order=odd"), "choose from top, bottom"),
        (input("2?setup=5"), "`setup` cannot be `5`"),
        (output("2"), "close whatever else is using it"),
        (output("0?connection=composite"), "no composite output\n  remedy: choose from sdi"),
        (output("0?setup=0"), "no analog output"),
        (output("0?trim=5"), "no clock trim"),
        (output("0?level=a"), "no switch for Level A"),
        (output("0?psf=true"), "no switch for PsF"),
        (output("2?level=c"), "`level` cannot be `c`"),
        (input("2?format=bgr"), "`format` cannot be `bgr`"),
        (output("2?trim=128"), "from -127 to 127"),
        (output("2?trim=-128"), "from -127 to 127"),
        (refusal(simulator.sink("0", "1080p50")), "choose from ntsc, ntsc486, pal, 480p"),
    ] {
        assert!(refusal.contains(expected), "{refusal}");
    }
    drop(playing);
    simulator.assert_left_clean();
}

#[test]
fn only_a_sound_spec_for_a_card_that_could_yet_come_is_absent() {
    let simulator = Simulator::new("");
    let absent = |card| find::is_absent(simulator.driver(), &spec(card));
    assert!(absent("0"));
    simulator.tell("1 present yes");
    assert!(absent("2?trim=1") && absent("Intensity?mode=pal"));
    assert!(!absent("1") && !absent("Simulated") && !absent("2?depth=9"));
    assert!(!find::is_absent(Driver::load("/nowhere".as_ref()), &spec("0")));
}

#[test]
fn the_list_has_each_active_card_with_its_sockets() {
    let simulator = Simulator::new("0 duplex inactive; 1 inputs sdi,composite; 1 outputs none");
    let expected = Listing {
        lasting_spec: Some("decklink:0x51a0c0d1".into()),
        spec: "decklink:1".into(),
        name: "DeckLink Simulated (2) [0x51a0c0d1]".into(),
        capture: true,
        connectors: vec!["input, connection=sdi".into(), "input, connection=composite".into()],
        ..Listing::default()
    };
    assert_eq!(find::list(simulator.driver()), [expected]);
    simulator.assert_left_clean();
}

#[test]
fn the_list_says_whether_a_card_captures_and_plays_at_once() {
    let listings = find::list(Simulator::new("0 duplex half; 1 duplex full").driver());
    for (listing, duplex) in std::iter::zip(&listings, ["half", "full"]) {
        let expected = format!("capture, output, {duplex} duplex\n");
        assert!(listing.to_string().contains(&expected), "{listing}");
    }
    assert_eq!(listings.len(), 2);
}
