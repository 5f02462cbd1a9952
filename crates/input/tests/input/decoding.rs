use std::io::Read;

use warpweft_input::{MAX_TEXT_BYTES, Text, decoding_reader, read_text};

const CLEAN: &str = "name,cost\nZürich,5 €\n";

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

fn refusal(bytes: &[u8]) -> String {
    Text::from_bytes("f", bytes).unwrap_err().to_string()
}

#[test]
fn every_way_of_saving_a_file_gives_the_same_text_and_fingerprint() {
    let marked = format!("\u{feff}{CLEAN}");
    let clean = Text::from_bytes("f", CLEAN.as_bytes()).unwrap();
    for saved in [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&CLEAN.replace('\n', "\r\n"), u16::to_le_bytes),
        utf16(CLEAN, u16::to_be_bytes),
        CLEAN.replace('\n', "\r").into_bytes(),
        b"name,cost\r\nZ\xfcrich,5 \x80\r\n\x1a".to_vec(),
    ] {
        let text = Text::from_bytes("f", &saved).unwrap();
        assert_eq!(text.as_str(), CLEAN, "{saved:?}");
        assert_eq!(text.fingerprint(), clean.fingerprint());
    }
}

#[test]
fn a_changed_character_changes_the_fingerprint() {
    let fingerprint = |bytes: &[u8]| Text::from_bytes("f", bytes).unwrap().fingerprint();
    assert_ne!(fingerprint(b"a,1"), fingerprint(b"a,2"));
}

#[test]
fn characters_and_line_ends_survive_wherever_a_stream_is_cut_into_chunks() {
    for padding in 0..14 {
        let saved = "x".repeat(padding) + &"ab€𝄞é\r\n".repeat(12_000);
        for bytes in [saved.clone().into_bytes(), utf16(&saved, u16::to_le_bytes)] {
            let mut text = String::new();
            decoding_reader(&bytes[..])
                .read_to_string(&mut text)
                .unwrap();
            assert!(text == saved.replace('\r', ""), "padding {padding}");
        }
    }
}

#[test]
fn an_empty_file_is_an_empty_text() {
    assert_eq!(Text::from_bytes("f", b"").unwrap().as_str(), "");
    assert_eq!(Text::from_bytes("f", b"\xff\xfe").unwrap().as_str(), "");
}

#[test]
fn what_is_not_text_is_refused_by_name() {
    assert!(refusal(b"\x1f\x8b\x08\0").contains("gzip"));
    assert!(refusal(b"PK\x03\x04....").contains("spreadsheet"));
    assert!(refusal(b"\xff\xfe\0\0a\0\0\0").contains("UTF-32"));
    assert!(refusal(b"\x7fELF\x02\x01\x01\0\0\0\0\0").contains("not a text file"));
    assert!(refusal(b"\xff\xfea\0b").contains("cut short"));
}

#[test]
fn missing_files_directories_devices_and_huge_files_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let cause = |path: &std::path::Path| read_text(path).unwrap_err().cause().to_owned();
    assert_eq!(cause(&folder.path().join("absent")), "no such file");
    assert!(cause(folder.path()).contains("directory"));
    #[cfg(unix)]
    assert!(cause("/dev/zero".as_ref()).contains("device"));
    let huge = folder.path().join("huge");
    std::fs::File::create(&huge)
        .unwrap()
        .set_len(MAX_TEXT_BYTES + 1)
        .unwrap();
    assert_eq!(cause(&huge), "larger than the limit of 256 MiB");
}

proptest::proptest! {
    #[test]
    fn any_bytes_are_decoded_or_refused_and_leave_no_carriage_return(bytes: Vec<u8>) {
        if let Ok(text) = Text::from_bytes("f", &bytes) {
            assert!(!text.as_str().contains(['\r', '\0']));
        }
    }

    #[test]
    fn any_text_survives_each_marked_encoding(text in "[^\r\0\x1a]*") {
        let marked = format!("\u{feff}{text}");
        for saved in [utf16(&marked, u16::to_le_bytes), utf16(&marked, u16::to_be_bytes), marked.into_bytes()] {
            assert_eq!(Text::from_bytes("f", &saved).unwrap().as_str(), text);
        }
    }
}
