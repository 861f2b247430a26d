use crate::support::*;

#[test]
fn mistakes_in_mappings_scenes_profiles_and_rigs_are_named_by_line() {
    let knob = |midi: &str| format!("[out]\ngain = {{ midi = {midi} }}");
    let main = |rows: &str| format!("main_controls = [\n{rows}]");
    let gain = |keys: &str| main(&format!("{{ label = 'Gain', target = 'out.gain', {keys} }}"));
    let folder = Folder::default();
    for (text, named) in [
        (main("'out.gain'"), "a list of tables"),
        (main("{ target = 'out.gain' }"), "no `label`"),
        (main("{ label = 'Gain' }"), "no `target`"),
        (main("{ label = ' ', target = 'out.gain' }"), "1 to 40"),
        (main("{ label = \"a\\nb\", target = 'out.gain' }"), "one line"),
        (main("{ label = 'Gain', target = 'out.gian' }"), "`gain`"),
        (main("{ label = 'Gain', target = 'out.in' }"), "neither a knob nor a switch"),
        (main("{ label = 'Off', target = 'out.bypass', range = [0, 1] }"), "no range"),
        (main(&"{ label = 'Gain', target = 'out.gain' },".repeat(2)), "already"),
        (gain("rnage = [0, 1]"), "`range`"),
        (gain("range = [0, 99]"), "99"),
        (gain("fallback = 'knob1'"), "no profile"),
        ("[out]\nmain_controls = []".into(), "above the first"),
        ("format = 1\nmain_control = []".into(), "`main_controls`"),
        ("port = 'x'\nchannel = 'any'".into(), "\"all\""),
        (knob("'knbo1'"), "knob1"),
        (knob("'cc 1+34'"), "cc 1+33"),
        (knob("{ channel = 2 }"), "names no control"),
        (knob("{ control = 'cc 1', channel = 0 }"), "1 to 16"),
        (knob("{ control = 'cc 1', range = [1, 0] }"), "invert"),
        (knob("{ control = 'cc 1', range = [0, 99] }"), "99"),
        (knob("{ control = 'cc 1', curve = 0 }"), "0.1 to 10"),
        (knob("{ control = 'cc 1', encoder = 'ofset' }"), "`offset`"),
        (knob("{ control = 'bend', encoder = 'offset' }"), "one cc"),
        ("[scenes.a]\nout.gian = 1".into(), "`gain`"),
        ("[scenes.a]\nout.gain = 99".into(), "99"),
        ("[scenes.a]\nmorf = 1".into(), "`morph`"),
        ("scenes.a.program = 1\nscenes.b.program = 1".into(), "already"),
        ("port = 'x'\ncontrols.knob1 = 'fader1'".into(), "on the left"),
        ("port = 'x'\ncontrols = { knob1 = 'cc 1', knob2 = 'cc 1' }".into(), "told from"),
        ("[record]\nformat = 'h265'".into(), "`h264`"),
        ("[record]\ndepth = 9".into(), "8 or 10"),
        ("[set_list]\npatchs = []".into(), "`patches`"),
    ] {
        folder.write("x.toml", &text);
        let message = folder.refuse("check x.toml");
        assert!(message.contains("x.toml:2") && message.contains(named), "{text}: {message}");
    }
}

#[test]
fn the_shipped_profiles_are_good_and_say_that_they_are_untried() {
    let (folder, mut count) = (Folder::default(), 0);
    for file in std::fs::read_dir(project("config/controllers")).unwrap() {
        let text = std::fs::read_to_string(file.unwrap().path()).unwrap();
        assert!(text.contains("has not been tried on the device"));
        folder.write("x.toml", text);
        assert!(folder.succeed("check x.toml").contains("a good profile"));
        count += 1;
    }
    assert_eq!(count, 3);
}
