//! From the bytes that some editor saved to text.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Fewer letters than this fit many code pages, so the commonest is taken.
const LEAST_EVIDENCE: usize = 4;

/// A file's text, and the code page that had to be guessed for it, if one did.
pub fn decode(bytes: &[u8]) -> (String, Option<&'static str>) {
    let wide = match bytes {
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => Some(UTF_16BE),
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => Some(UTF_16LE),
        _ => None,
    };
    if let Some(encoding) = wide {
        return (read_as(encoding, bytes), None);
    }
    let unmarked = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
    let chunks = || unmarked.utf8_chunks();
    let strays: usize = chunks().map(|chunk| chunk.invalid().len()).sum();
    let letters = chunks().flat_map(|chunk| chunk.valid().chars()).filter(|c| !c.is_ascii());
    if unmarked.len() < bytes.len() || letters.count() >= strays {
        // UTF-8, into which an older editor may have put a letter or two of its own.
        let mended =
            chunks().map(|it| it.valid().to_owned() + &read_as(WINDOWS_1252, it.invalid()));
        return (mended.collect(), (strays > 0).then(|| WINDOWS_1252.name()));
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    let encoding = if strays < LEAST_EVIDENCE {
        WINDOWS_1252
    } else {
        detector.guess(None, Utf8Detection::Deny)
    };
    (read_as(encoding, bytes), Some(encoding.name()))
}

fn read_as(encoding: &'static Encoding, bytes: &[u8]) -> String {
    encoding.decode_with_bom_removal(bytes).0.into_owned()
}

#[cfg(test)]
mod tests {
    use encoding_rs::*;

    use super::decode;

    fn patch(words: &str) -> String {
        format!("format = 1\n\n[words]\ntype = \"text\"\npage0 = \"{words}\"\n")
    }

    #[test]
    fn unicode_of_any_kind_needs_no_guess() {
        let text = patch("Café ☃");
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for (mark, bytes) in
            [(&b"\xef\xbb\xbf"[..], text.as_bytes()), (b"\xff\xfe", &little), (b"\xfe\xff", &big)]
        {
            assert_eq!(decode(bytes), (text.clone(), None));
            assert_eq!(decode(&[mark, bytes].concat()), (text.clone(), None));
        }
    }

    #[test]
    fn each_code_page_of_windows_is_told_by_its_words() {
        let western = [
            "Café",
            "Señal",
            "Mañana",
            "Größe",
            "Über",
            "São João",
            "Ærø",
            "Ångström",
            "très bien",
            "naïve",
            "Þórður",
            "90°",
            "5 µs",
            "£5 or €6",
            "©1986",
            "it’s — “on”",
            "±½",
            "à",
            "¿Qué?",
            "Città",
            "Søren",
            "crème brûlée",
            "720×480",
        ];
        let others = [
            (WINDOWS_1250, "Zażółć gęślą jaźń"),
            (WINDOWS_1251, "Привет, мир"),
            (WINDOWS_1253, "Καλημέρα κόσμε"),
            (WINDOWS_1254, "Işık ve gölge, dağınık"),
            (SHIFT_JIS, "映像の表現"),
            (GBK, "视频合成器"),
            (EUC_KR, "안녕하세요"),
        ];
        for (encoding, words) in western.map(|it| (WINDOWS_1252, it)).into_iter().chain(others) {
            let (text, guess) = decode(&encoding.encode(&patch(words)).0);
            assert_eq!((text, guess.is_some()), (patch(words), true));
        }
    }

    #[test]
    fn one_stray_byte_does_not_spoil_the_rest() {
        let bytes = [patch("Señal").as_bytes(), b"# caf\xe9"].concat();
        assert_eq!(decode(&bytes).0, patch("Señal") + "# café");
    }
}
