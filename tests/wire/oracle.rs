//! Framing written from the specification alone, with none of the library's crates.

pub fn crc32(bytes: &[u8]) -> [u8; 4] {
    let shift = |crc: u32, _| (crc >> 1) ^ (0xEDB8_8320 * (crc & 1));
    (!bytes.iter().fold(!0, |crc, byte| (0..8).fold(crc ^ u32::from(*byte), shift))).to_le_bytes()
}

pub fn varint(value: u64) -> Vec<u8> {
    if value < 0x80 {
        vec![value as u8]
    } else {
        [vec![value as u8 | 0x80], varint(value >> 7)].concat()
    }
}

pub fn sealed(content: &[u8]) -> Vec<u8> {
    [content, &crc32(content)].concat()
}

/// The frame of a message, for runs of fewer than 254 non-zero bytes.
pub fn frame(message: &[u8]) -> Vec<u8> {
    let mut frame = vec![0];
    for run in sealed(message).split(|byte| *byte == 0) {
        frame.push(run.len() as u8 + 1);
        frame.extend(run);
    }
    frame.push(0);
    frame
}

/// The message of a frame that must be intact.
pub fn unframe(frame: &[u8]) -> Vec<u8> {
    let [0, inner @ .., 0] = frame else { panic!("a frame lies between zeros") };
    let (mut runs, mut rest) = (Vec::new(), inner);
    while let [length, tail @ ..] = rest {
        let run;
        (run, rest) = tail.split_at(usize::from(*length) - 1);
        runs.push(run);
    }
    let mut message = runs.join(&0);
    let crc = message.split_off(message.len() - 4);
    assert_eq!(crc, crc32(&message));
    message
}

pub fn message(sequence: u32, body: &[u8]) -> Vec<u8> {
    [&[1], &varint(sequence.into())[..], body].concat()
}

/// The code and the fields of a message.
pub fn body(message: &[u8]) -> &[u8] {
    &message[2 + message[1..].iter().position(|byte| *byte < 0x80).unwrap()..]
}

/// The records of an image.
pub fn records(image: &[u8]) -> &[u8] {
    &image[9..image.len() - 4]
}

/// An intact image around any records.
pub fn image(records: &[u8]) -> Vec<u8> {
    sealed(&[b"QBND\x01", &(records.len() as u32).to_le_bytes()[..], records].concat())
}

pub fn hex(text: &str) -> Vec<u8> {
    let digits: Vec<u32> = text
        .split_whitespace()
        .flat_map(str::chars)
        .map(|digit| digit.to_digit(16).unwrap())
        .collect();
    digits.chunks(2).map(|pair| (pair[0] * 16 + pair[1]) as u8).collect()
}
