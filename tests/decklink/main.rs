//! The DeckLink path from outside: the header against Blackmagic's, GStreamer against the simulated
//! driver, and pictures through the binary. The source and sink have tests of their own in `src`.

mod daemon;
mod gstreamer;
#[path = "../support/home.rs"]
mod home;
mod simulator;
mod sound;

use std::process::Child;

use simulator::make;

/// A program that uses the simulated driver. It never outlives its test.
struct Client(Child);

impl Drop for Client {
    fn drop(&mut self) {
        drop(self.0.kill().and_then(|()| self.0.wait()));
    }
}

#[test]
fn our_header_agrees_with_blackmagics() {
    make("abi");
}

#[test]
fn nothing_in_our_header_escapes_that_check() {
    let header = include_str!("../../vendor/decklink/decklink.h");
    let check = include_str!("abi.cpp");
    let not_in_a_name = |c: char| !c.is_alphanumeric() && c != '_';
    // Two are macros, and no client could load the simulated driver if the third were wrong.
    let exempt = ["DL_CODE", "DL_FAILURE", "DL_LIST_CARDS"];
    let values =
        header.split(not_in_a_name).filter(|it| it.starts_with("DL_") && !exempt.contains(it));
    let mut expected: Vec<String> = values.map(|value| format!("({value},")).collect();

    for table in header.split("typedef struct {").skip(1) {
        let (body, rest) = table.split_once("} ").unwrap();
        let name = rest.split(not_in_a_name).next().unwrap();
        let methods = body.split("(*").skip(1).filter_map(|it| it.split(')').next());
        expected.extend(methods.map(|method| format!("SLOT({name}, {method},")));
    }
    assert!(expected.len() > 90, "the header was misread: {expected:?}");
    expected.retain(|line| !check.contains(line));
    assert_eq!(expected, [""; 0]);
}
