//! A file in the media folder plays by itself, and never brings in another file or an address.

use std::fs;
use std::io::ErrorKind;
use std::mem::MaybeUninit;
use std::net::TcpListener;
use std::os::fd::OwnedFd;

use rustix::fs::inotify::{self, CreateFlags, WatchFlags};

use crate::support::*;

const MEDIA: &str = ".local/share/owego/media";
const WHITE: &str = "-f lavfi -i color=white:352x288:25:d=0.2";
const TONE: &str = "-f lavfi -i sine=d=0.2:r=48000";

/// The palette that ffmpeg gives a GIF has no true white.
const NEARLY: f32 = 0.06;

fn studio_folder() -> Folder {
    let folder = Folder::default();
    folder.write("p.toml", "out.in = 'in.a'\naudio.left = 'audio.left'");
    fs::create_dir_all(folder.path(MEDIA)).unwrap();
    folder
}

/// The level at the centre of a file's first picture, or else why it was refused.
fn play(folder: &Folder, file: &str) -> Result<f32, String> {
    let line = format!("render p.toml --standard ntsc --fields 2 --in a={file} --out -?depth=10");
    let output = folder.command(line.split(' ')).output().unwrap();
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).into_owned());
    }
    Ok(Clip::from_y4m(&output.stdout, NTSC).frame(0).y(360, 240))
}

/// Notes whenever any process opens one of some files.
struct Watch(OwnedFd);

impl Watch {
    fn new(folder: &Folder, names: &[&str]) -> Self {
        let watch = inotify::init(CreateFlags::NONBLOCK | CreateFlags::CLOEXEC).unwrap();
        for name in names {
            inotify::add_watch(&watch, folder.path(MEDIA).join(name), WatchFlags::OPEN).unwrap();
        }
        Self(watch)
    }

    fn has_seen_an_opening(&self) -> bool {
        inotify::Reader::new(&self.0, &mut [MaybeUninit::uninit(); 4096]).next().is_ok()
    }
}

#[test]
fn a_playlist_or_a_script_opens_nothing_under_any_name() {
    let folder = studio_folder();
    folder.ffmpeg(&format!("{WHITE} {TONE} {MEDIA}/other.ts"));
    folder.write(&format!("{MEDIA}/subtitles.sub"), "other");
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let (address, other) = (listener.local_addr().unwrap(), folder.path(MEDIA).join("other.ts"));
    let hls = |segment: &str| {
        format!("#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{segment}\n#EXT-X-ENDLIST\n")
    };
    let concat = "ffconcat version 1.0\nfile other.ts\n";
    let dash = "<MPD profiles='urn:mpeg:dash:profile:isoff-on-demand:2011' type='static'><Period>\
                <AdaptationSet mimeType='video/mp4'><Representation id='1'>\
                <BaseURL>other.ts</BaseURL></Representation></AdaptationSet></Period></MPD>";
    let sdp = format!("v=0\nc=IN IP4 127.0.0.1\nm=video {} RTP/AVP 33\n", address.port());
    let watch = Watch::new(&folder, &["other.ts", "subtitles.sub"]);
    for (name, text) in [
        ("list.m3u8", hls(other.to_str().unwrap()).as_str()),
        ("far.m3u8", &hls(&format!("http://{address}/other.ts"))),
        ("script.mp4", concat),
        ("script.jpg", concat),
        ("script", concat),
        ("list.mpd", dash),
        ("session.mov", &sdp),
        ("subtitles.idx", "# VobSub index file, v7\nid: en, index: 0\n"),
        ("drawing.jpg", "<?xml version='1.0'?>\n<svg width='64' height='64'></svg>\n"),
    ] {
        folder.write(&format!("{MEDIA}/{name}"), text);
        let refusal = play(&folder, &format!("{MEDIA}/{name}")).unwrap_err();
        assert!(refusal.contains("not played from the media folder"), "{name}: {refusal}");
        assert!(refusal.contains("remedy: convert it"), "{name}: {refusal}");
        assert!(!watch.has_seen_an_opening(), "{name}");
    }
    folder.refuse(&format!("render p.toml --audio-in {MEDIA}/list.m3u8 --fields 2 --out null"));
    assert!(!watch.has_seen_an_opening());
    assert_eq!(listener.accept().unwrap_err().kind(), ErrorKind::WouldBlock);

    // Anywhere else, a playlist is the user's own and plays.
    folder.write("list.m3u8", hls(other.to_str().unwrap()));
    assert_near(play(&folder, "list.m3u8").unwrap(), 1.0, NEARLY);
    assert!(watch.has_seen_an_opening());
}

#[test]
fn a_name_is_never_taken_as_a_pattern_for_others() {
    let folder = studio_folder();
    let others = ["n1.jpg", "n1.gif", "n1.pgm", "n1.sun", "n1.tga", "planes.U"];
    others.iter().for_each(|name| folder.write(&format!("{MEDIA}/{name}"), "other"));
    let watch = Watch::new(&folder, &others);
    for name in ["n%d.jpg", "n%*.jpg", "n?.jpg", "n%d.gif", "n%d.pgm", "n{1}.tga"] {
        let plain = format!("plain.{}", name.split_once('.').unwrap().1);
        folder.ffmpeg(&format!("{WHITE} -frames:v 1 {plain}"));
        fs::rename(folder.path(&plain), folder.path(MEDIA).join(name)).unwrap();
        assert_near(play(&folder, &format!("{MEDIA}/{name}")).unwrap(), 1.0, NEARLY);
    }
    for name in ["n%d.sun", "planes.y"] {
        folder.write(&format!("{MEDIA}/{name}"), vec![0; 352 * 288]);
        let refusal = play(&folder, &format!("{MEDIA}/{name}")).unwrap_err();
        assert!(refusal.contains("not played from the media folder"), "{name}: {refusal}");
    }
    assert!(!watch.has_seen_an_opening());
}

#[test]
fn a_quicktime_reference_is_not_followed() {
    let folder = studio_folder();
    folder.ffmpeg(&format!("{WHITE} {TONE} {MEDIA}/other.mov"));
    let mut movie = folder.read(&format!("{MEDIA}/other.mov"));
    // An alias record: the file's name, one level up and one down, and then its path.
    let mut alias = [&b"\0\0\0\0alis"[..], &[0; 4 + 150]].concat();
    alias[62..72].copy_from_slice(b"\x09other.mov");
    alias[142..146].copy_from_slice(&[0, 1, 0, 1]);
    alias.extend(b"\0\x02\0\x0cab:other.mov\xff\xff\0\0");
    alias[3] = alias.len() as u8;
    let last =
        |movie: &[u8], tag: &[u8]| movie.windows(tag.len()).rposition(|it| it == tag).unwrap();
    for _track in 0..2 {
        let own = last(&movie, b"\0\0\0\x0curl ");
        for tag in [b"moov", b"trak", b"mdia", b"minf", b"dinf", b"dref"] {
            let at = last(&movie[..own], tag) - 4;
            let size = u32::from_be_bytes(movie[at..at + 4].try_into().unwrap());
            movie[at..at + 4].copy_from_slice(&(size + alias.len() as u32 - 12).to_be_bytes());
        }
        movie.splice(own..own + 12, alias.iter().copied());
    }
    folder.write(&format!("{MEDIA}/reference.mov"), movie);
    let watch = Watch::new(&folder, &["other.mov"]);
    assert!(play(&folder, &format!("{MEDIA}/reference.mov")).unwrap_err().contains("remedy: "));
    assert!(!watch.has_seen_an_opening());
    // The reference is a real one, which ffmpeg follows if it is asked to.
    folder.ffmpeg(&format!("-enable_drefs 1 -i {MEDIA}/reference.mov -f null -"));
    assert!(watch.has_seen_an_opening());
}

#[test]
fn ordinary_clips_and_stills_play_with_their_sound() {
    let folder = studio_folder();
    let clips = ["mp4", "mov", "mkv", "avi", "ts", "mpg", "wmv", "flv", "mxf", "gif", "h264"];
    let stills = ["jpg", "bmp", "tiff", "tga", "webp"];
    let mut outputs = format!("-target pal-dv {MEDIA}/a.dv");
    outputs.extend(clips.map(|it| format!(" {MEDIA}/a.{it}")));
    outputs.extend(stills.map(|it| format!(" -frames:v 1 {MEDIA}/a.{it}")));
    folder.ffmpeg(&format!("{WHITE} {TONE} {outputs}"));
    // A picture from the web often has the wrong extension.
    folder.write(&format!("{MEDIA}/webp.jpg"), folder.read(&format!("{MEDIA}/a.webp")));
    for name in folder.names(MEDIA) {
        let level = play(&folder, &format!("{MEDIA}/{name}"));
        assert!(
            level.as_ref().is_ok_and(|level| (level - 1.0).abs() < NEARLY),
            "{name}: {level:?}"
        );
    }
    folder.succeed(&format!("render p.toml --fields 8 --in a={MEDIA}/a.mp4 --out o.wav?depth=24"));
    let [left, _] = Wave::read(&folder.path("o.wav"));
    // ffmpeg's tone has a peak of an eighth.
    assert_near(left.during(0.025..0.125).tone(440.0).0, 0.125, 0.02);
}
