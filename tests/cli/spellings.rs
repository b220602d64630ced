//! Text as people and spreadsheets save it.

use std::io::Write;

use crate::tool::{reads_as, trace};

const SLOTS: &[u64] = &[1700, 0, 60];

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn spellings_of_a_packet_list_agree() {
    for text in [
        "0.25 1500\n0.5 200\n2.25 60\n",
        "\u{feff}0.25\t1500\r\n0.5\t200\r2.25   60",
        "TIME,Bytes\n0.25, 1500\n\n  \n0.5, 200\n2.25, 60\n,\n",
        "Uplink, 3 March\n\nRows,3\ntime,bytes,\n0.25,1500,\n0.5,200,\n2.25,60,\nTotal,1760,\n",
        "# recorded 2024\n```\n2.5e-1|1.5e3\n// pause\n.5|200\n2.25|６０\n```\n",
        "sep=;\nZeit;Länge\n0,25;1.500\n0,5;200\n2,25;60\n",
        "0,25 1500\n0,5 200\n2,25 60\n",
        "bytes;time\n1\u{a0}500;0,25\n200;0,5\n60;2,25\n",
        "1500 0.25\n200 0.5\n60 2.25\n",
        "time,size\nms,B\n250,1500\n500,200\n2250,60\n",
        "time (ms)  size\n---------  ----\n250 1500\n500 200\n2250 60\n",
        "time,bytes\n-,-\n0．25,1500\n0.5,200\n2.25,60\n",
        "# time_ms,size\n250,1500\n500,200\n2250,60\n",
        "# traffic trace\n100 1500 # the first\n100.125 200\n102.125 60\n",
        "time_us len\n250000 1500\n500000 200\n2250000 60\n",
        "1700000000250 1500\n1700000000500 200\n1700000002250 60\n",
        "23:59:59.25 1500\n23:59:59.5 200\n00:00:01.25 60\n",
        "2024-01-31 10:00:00.25 1500\n2024-01-31 10:00:00.5 200\n2024-01-31 10:00:02.25 60\n",
        "time,bytes\n0.25,1500\n0.5,200\ntime,bytes\n2.25,60\n",
        "\"No.\",\"Time\",\"Source\",\"Length\",\"Info\"\n\
         \"1\",\"0.25\",\"10.0.0.1\",\"1,500\",\"a, \"\"b\"\"\"\n\
         \"2\",\"0.5\",\"10.0.0.1\",\"200\",\"two\n3,4 lines\"\n\
         \"3\",\"2.25\",\"10.0.0.2\",\"60\",\"5\"\n",
    ] {
        assert_eq!(reads_as("", text, SLOTS).json()["packets"], 3, "{text}");
    }
}

#[test]
fn spellings_of_a_series_agree() {
    for (flags, text) in [
        ("", "Bytes per slot\n1700\n\n0\n60\n"),
        ("", "1700.0\n0.0\n6e1\n"),
        ("", "slot,bytes\n0,1700\n1,0\n2,60\n"),
        ("", "index,load\n0,1700\n1,0\n2,60\n"),
        ("", "traffic (kB)\n1.7\n0\n0.06\n"),
        ("--unit bit", "13600\n0\n480\n"),
        ("--column OUT", "in,out\n1,1700\n2,0\n3,60\n"),
        ("--column 2 --time-column none", "7 1700\n8 0\n3 60\n"),
        ("--decimal comma", "1700,0\n0,0\n60,0\n"),
    ] {
        reads_as(flags, text, SLOTS);
    }
}

#[test]
fn encodings_and_gzip_change_nothing() {
    let text = "Größe\r\n1700\r\n0\r\n60\r\n";
    let marked = format!("\u{feff}{text}");
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(text.as_bytes()).unwrap();
    let gzip = gzip.finish().unwrap();
    for bytes in [
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        b"Gr\xf6\xdfe\n1700\n0\n60\n".to_vec(),
        gzip.clone(),
    ] {
        reads_as("--column größe", bytes, SLOTS);
    }
    trace("--slot 1s", &gzip[..gzip.len() - 9]).refuses(&["gzip"]);
    let cyrillic = b"\xe2\xf5\xee\xe4,x\n1700,1\n0,1\n60,1\n";
    trace("--slot 1s --column вход", cyrillic).refuses(&["--encoding"]);
    reads_as("--column вход --encoding cp1251", cyrillic, SLOTS);
}

#[test]
fn what_is_ambiguous_names_its_line_and_a_flag() {
    for (text, words) in [
        ("time;bytes\n1;1.500\n2;2.000\n", ["line 2", "--decimal"]),
        ("bytes\n\"1,500\"\n\"2,000\"\n", ["line 2", "--decimal"]),
        ("1700,5\n3,25\n900,5\n2,0\n", ["line 1", "--decimal comma"]),
        ("174\n1.090\n", ["line 2", "--decimal"]),
        ("in,out\n5,1\n3,2\n", ["line 2", "--column"]),
        ("date,bytes\n01/02/2024,5\n01/03/2024,6\n", ["line 3", "--date-order"]),
        ("date,bytes\n45322.003472,5\n45322.006944,6\n", ["line 2", "--time-unit"]),
        ("time,in_kb\n0,5\n1,6\n", ["line 2", "--unit"]),
        ("time,rate\n0,5\n1,6\n", ["line 2", "--unit"]),
    ] {
        trace("--slot 1s", text).refuses(&words);
    }
    trace("--slot 1s --column byts", "in,bytes\n1,2\n").refuses(&["did you mean `bytes`"]);
}

#[test]
fn a_damaged_row_is_never_passed_over() {
    for (text, line) in [
        ("17OO\n5\n60\n", "line 1"),
        ("bytes\nabout 1700\n5\n60\n", "line 2"),
        ("bytes\n#N/A\n5\n60\n", "line 2"),
        ("inf\n5\n60\n", "line 1"),
        ("n/a\n5\n60\n", "line 1"),
        ("5\n\"\"\n60\n", "line 2"),
        ("5\n6\n7 8\n60\n", "line 3"),
        ("0.1 big\n0.2 5\n0.3 6\n", "line 1"),
        ("0.1\n0.2 5\n0.3 6\n", "line 1"),
        ("x 4\n0.2 5\n0.3 6\n", "line 1"),
        ("time,bytes\noops,oops\n0.2,5\n0.3,6\n", "line 2"),
        ("time,bytes\n0.1,1,500\n0.2,5\n0.3,6\n", "line 2"),
        ("time,bytes\n0.1,4\nTotal,4\n0.2,5\n0.3,6\n", "line 3"),
        ("time,bytes\n0.1,4\n0.2,\"5\n0.3,6\n", "line 3"),
    ] {
        let run = trace("--slot 1s", text);
        assert!(run.status == 2 && run.err.contains(line), "{text}: {run:?}");
    }
}
