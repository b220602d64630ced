//! Every numeric case of the five source texts. The example and the tests share this list.

#[path = "case.rs"]
pub mod case;

use case::Case;

/// All cases, text by text.
pub fn cases() -> Vec<Case> {
    let texts: Vec<Vec<Case>> = vec![
        // One entry for each text.
    ];
    texts.into_iter().flatten().collect()
}
