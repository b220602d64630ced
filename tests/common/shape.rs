//! The keys of the tool's JSON, which scripts rely on.

use std::collections::BTreeSet;

use serde_json::Value;

/// Adds a line such as `check.queues[].name string` for each leaf of `value`.
fn add_leaves(path: &str, value: &Value, lines: &mut BTreeSet<String>) {
    let kind = match value {
        Value::Object(entries) => {
            return entries
                .iter()
                .for_each(|(key, entry)| add_leaves(&format!("{path}.{key}"), entry, lines));
        }
        Value::Array(items) => {
            return items.iter().for_each(|item| add_leaves(&format!("{path}[]"), item, lines));
        }
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(_) => "number",
        Value::String(_) => "string",
    };
    lines.insert(format!("{path} {kind}"));
}

/// Asserts that the `answers` of named commands have just the `pinned` keys and types.
#[track_caller]
pub fn assert_kept(pinned: &str, answers: &[(String, Value)]) {
    let mut found = BTreeSet::new();
    answers.iter().for_each(|(command, json)| add_leaves(command, json, &mut found));
    let pinned: BTreeSet<_> = pinned.lines().map(String::from).collect();
    let list = |a: &BTreeSet<String>, b| Vec::from_iter(a.difference(b).cloned()).join("\n");
    assert!(pinned.is_subset(&found), "scripts would lose:\n{}", list(&pinned, &found));
    assert!(found.is_subset(&pinned), "pin these new keys too:\n{}", list(&found, &pinned));
}
