//! Compression, encodings and line ends, whole and cut short.

use std::io::Read;

use rawzip::{CompressionMethod, ZipArchiveWriter};

use super::*;

fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    bzip2::read::BzEncoder::new(bytes, bzip2::Compression::fast()).read_to_end(&mut packed).unwrap();
    packed
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    ruzstd::encoding::compress_to_vec(bytes, ruzstd::encoding::CompressionLevel::Fastest)
}

fn xz(bytes: &[u8]) -> Vec<u8> {
    let mut writer = lzma_rust2::XzWriter::new(Vec::new(), lzma_rust2::XzOptions::with_preset(1)).unwrap();
    writer.write_all(bytes).unwrap();
    writer.finish().unwrap()
}

/// As a stream, so that each file's size comes after it.
fn zip(method: CompressionMethod, files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = ZipArchiveWriter::new(Vec::new());
    for &(name, bytes) in files {
        if name.ends_with('/') {
            archive.new_dir(name).create().unwrap();
            continue;
        }
        let (mut entry, config) = archive.new_file(name).compression_method(method).start().unwrap();
        let mut counter = config.wrap(std::io::sink());
        counter.write_all(bytes).unwrap();
        if method == CompressionMethod::DEFLATE {
            std::io::copy(&mut flate2::read::DeflateEncoder::new(bytes, flate2::Compression::fast()), &mut entry)
                .unwrap();
        } else {
            entry.write_all(bytes).unwrap();
        }
        entry.finish(counter.finish().unwrap().1).unwrap();
    }
    archive.finish().unwrap()
}

fn zip_of_one(bytes: &[u8]) -> Vec<u8> {
    zip(CompressionMethod::DEFLATE, &[("data", bytes)])
}

/// With the window of `zstd --long=31`. `ruzstd` writes no size, so the window's descriptor is the sixth byte.
fn long_zstd(bytes: &[u8]) -> Vec<u8> {
    let mut packed = zstd(bytes);
    packed[5] = (31 - 10) << 3;
    packed
}

type Compress = fn(&[u8]) -> Vec<u8>;

const COMPRESSIONS: [Compress; 5] = [|bytes| gzip(bytes), bzip2, zstd, long_zstd, xz];

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

fn wrappings(text: &str) -> Vec<Vec<u8>> {
    let (marked, windows) = (format!("\u{FEFF}{text}"), text.replace('\n', "\r\n"));
    let mut forms = vec![
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&windows, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        gzip(gzip(utf16(&marked, u16::to_le_bytes))),
        [b"\x50\x2A\x4D\x18\x02\0\0\0no".into(), zstd(text.as_bytes())].concat(),
    ];
    let (front, back) = text.as_bytes().split_at(text.len() / 2);
    forms.extend(COMPRESSIONS.iter().flat_map(|pack| [pack(text.as_bytes()), [pack(front), pack(back)].concat()]));
    forms.extend(COMPRESSIONS.map(|pack| [pack(text.as_bytes()), vec![0; 513]].concat()));
    forms.push([zip_of_one(text.as_bytes()), vec![0; 513]].concat());
    forms.push(zip(CompressionMethod::STORE, &[("a/", b""), ("a/b", &gzip(text)), ("__MACOSX/a/._b", b"litter")]));
    let spaced = format!("\n \n{text}\n\n \n");
    forms.extend(
        [marked, windows, spaced, text.replace('\n', "\r"), text.trim_end().to_owned()].map(String::into_bytes),
    );
    forms
}

#[test]
fn no_wrapping_changes_the_triples() {
    for (name, text) in samples() {
        let expected = load(&name, &text);
        for (number, bytes) in wrappings(&text).into_iter().enumerate() {
            assert_eq!(load(&name, bytes), expected, "{name}, wrapping {number}");
        }
        if !text.is_ascii() {
            assert_eq!(load_flawed(&name, encoding_rs::WINDOWS_1252.encode(&text).0, "Windows-1252"), expected);
        }
    }
}

#[test]
fn no_wrapping_changes_a_query() {
    let folder = tempfile::tempdir().unwrap();
    let (file, data) = (folder.path().join("up.gp"), path("clean.ttl"));
    let text = "# Up from the emu.\nUp -> [epsilon = :Émeu]\n  subClassOf\n";
    let others = [format!("```gp\n{text}```\n").into_bytes(), encoding_rs::WINDOWS_1252.encode(text).0.into_owned()];
    for bytes in wrappings(text).into_iter().chain(others) {
        fs::write(&file, bytes).unwrap();
        assert_eq!(grampath(["query", file.to_str().unwrap(), "-d", data.to_str().unwrap(), "--count"]).count(), 1);
    }
}

#[test]
fn a_declared_encoding_is_used_unless_it_is_plainly_wrong() {
    let xml = |encoding: &str, name: &str| {
        let declared = format!("<?xml version='1.0' encoding='{encoding}'?>");
        text_of("clean.owl").replace("<?xml version=\"1.0\"?>", &declared).replace("Émeu", name)
    };
    for (label, name) in [("windows-1251", "Эму"), ("Shift_JIS", "猫"), ("latin-1", "Émeu"), ("ISO-8859-2", "Żubr")]
    {
        let encoding = encoding_rs::Encoding::for_label(label.replace("n-", "n").as_bytes()).unwrap();
        assert_eq!(load("zoo", encoding.encode(&xml(label, name)).0), load("zoo", xml("UTF-8", name)), "{label}");
    }
    assert_eq!(load_flawed("zoo", xml("ISO-8859-1", "Émeu"), "is in UTF-8"), load("zoo", xml("UTF-8", "Émeu")));
    assert_refused("zoo", xml("EBCDIC", "Émeu"), "EBCDIC");
}

#[test]
fn a_given_encoding_is_used_unless_the_text_is_plainly_unicode() {
    let table = |name: &str| format!("from,label,to\n{name},is,{name}s\n");
    let with =
        |encoding, bytes: &[u8]| load_with(&Loader::new().with_encoding(encoding).unwrap(), "a.csv", bytes).unwrap();
    for (label, encoding, name) in [
        ("windows-1251", encoding_rs::WINDOWS_1251, "Кошка"),
        ("cp932", encoding_rs::SHIFT_JIS, "ネコの表"),
        ("KOI8_R", encoding_rs::KOI8_R, "Кошка"),
    ] {
        let text = table(name);
        let expected = load("a.csv", &text);
        assert_eq!(with(label, &gzip(encoding.encode(&text).0)), (expected.clone(), Vec::new()));
        assert_eq!(with(label, format!("\u{FEFF}{text}").as_bytes()), (expected.clone(), Vec::new()));
        assert_eq!(with(label, &utf16(&format!("\u{FEFF}{text}"), u16::to_le_bytes)).0, expected);
        assert_eq!(with(label, text.as_bytes()).0, expected);
    }
    assert_eq!(with("latin1", table("é").as_bytes()).0, load("a.csv", table("Ã©")));
    assert_eq!(Loader::new().with_encoding("klingon").unwrap_err().kind(), ErrorKind::Usage);
}

#[test]
fn a_zip_must_have_one_file_whose_name_then_counts() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("download.zip");
    fs::write(&file, zip(CompressionMethod::DEFLATE, &[("out/calls.facts", b"a\tb\nb\tc\n")])).unwrap();
    assert_eq!(query("calls+", &file, &["--count"]).count(), 3);
    for (files, words) in [
        (&[("a.ttl", &b""[..]), ("b.ttl", b"")][..], "2 files"),
        (&[("[Content_Types].xml", b""), ("xl/workbook.xml", b"")], "workbook"),
        (&[], "empty"),
    ] {
        assert_refused("a.zip", zip(CompressionMethod::STORE, files), words);
    }
}

#[test]
fn each_compression_keeps_the_limit_on_the_unpacked_size() {
    let text = "0 1 a\n".repeat(100_000);
    for pack in COMPRESSIONS.into_iter().chain([zip_of_one as Compress]) {
        let error = load_with(&Loader::new().with_unpacked_limit(200_000), "a.g", pack(text.as_bytes())).unwrap_err();
        assert!(error.kind() == ErrorKind::Limit && error.to_string().contains("unpacked size"), "{error}");
    }
}

#[test]
fn characters_and_line_ends_may_straddle_any_read() {
    let text = format!("<urn:a> <urn:b> \"\"\"{}\"\"\" .\n", "é€🐈\n".repeat(60_000));
    let expected = triples(&text);
    let windows = text.replace('\n', "\r\n");
    assert!(load("a.ttl", &windows) == expected);
    assert!(load("a.ttl", utf16(&windows, u16::to_le_bytes)) == expected);
}

#[test]
fn joined_files_may_each_have_a_byte_order_mark() {
    let [a, b] = ["<urn:a> <urn:p> 1 .\n", "<urn:b> <urn:p> 2 .\n"];
    assert_eq!(load("ab.ttl", format!("\u{FEFF}{a}\u{FEFF}{b}")), triples(&[a, b].concat()));
}

#[test]
fn a_compressed_file_is_refused_wherever_it_is_cut_or_if_it_is_damaged() {
    for pack in COMPRESSIONS.into_iter().chain([zip_of_one as Compress]) {
        let mut packed = pack(b"0 1 a\n1 2 b\n2 3 a\n3 4 c\n");
        for length in 4..packed.len() {
            assert_refused("a.g", &packed[..length], "cut short");
        }
        let middle = if packed.starts_with(b"PK") { 40 } else { packed.len() * 2 / 3 };
        packed[middle] ^= 1;
        assert_refused("a.g", packed, "");
    }
}

#[test]
fn a_text_that_is_cut_short_is_refused_where_that_can_be_seen() {
    for extension in ZOOS {
        let (name, text) = (format!("zoo.{extension}"), zoo(extension));
        for (length, _) in text.trim_end().char_indices().skip(1) {
            let part = text[..length].trim_end();
            // Turtle has no end mark, so it is whole after any statement.
            let last_line = part.lines().last().unwrap_or_default();
            let is_whole = matches!(*extension, "ttl" | "nt" | "nq" | "n3" | "trig")
                && (part.ends_with(" .") && !part.contains('{')
                    || last_line.starts_with('#')
                    || last_line.starts_with("PREFIX") && part.ends_with('>'));
            let result = Loader::new().load_graph([Input::text(&name, &text[..length])]);
            assert_eq!(result.is_ok(), is_whole, "{name} cut to {part:?}: {result:?}");
        }
    }
    assert_refused("a.ttl", "<urn:a> <urn:b> <urn:c> .\n<urn:a> <urn:b>", "line 2");
    assert_refused("a.ttl", &utf16("\u{FEFF}<urn:a> <urn:b> <urn:c> .\n", u16::to_le_bytes)[..53], "cut short");
    assert_refused("a.g", "0 1 a\n1 2", "cut short");
    assert_refused("a.g", "0 1 a\n1 2 call_i", "cut short");
    assert_refused("a.csv", "from,to,label\n0,1,a\n1,2,\"is", "cut short");
    assert_refused("a.mtx", "%%MatrixMarket matrix coordinate pattern general\n3 3 2\n0 1\n", "1 of its 2");
    for end in ["[Ter", "[Term]", "is_", "is_a:", "is_a: A:", "relationship: part_of", "def: \"A", "def: \"A\" [PM"] {
        assert_refused("a.obo", format!("[Term]\nid: A:1\n{end}"), "line 3");
    }
}
