//! Prints one line for each public item in a rustdoc JSON file.

use std::error::Error;

use public_api::{Builder, PublicApi};

fn main() -> Result<(), Box<dyn Error>> {
    let path: String = std::env::args().nth(1).ok_or("usage: qbound-api RUSTDOC.json")?;
    let api: PublicApi = Builder::from_rustdoc_json(path).omit_blanket_impls(true).build()?;
    print!("{api}");
    Ok(())
}
