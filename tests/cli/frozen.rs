//! What the first release read and printed. If one of these tests fails, users' files or scripts
//! would too.

use serde_json::{Value, json};

use crate::tool::{brackets, on};

const MODEL: &str = include_str!("../data/model-v1.toml");

#[test]
fn a_model_of_version_1_keeps_its_meaning() {
    // Each queue's full, length and throughput, from the 24 states solved in fractions.
    let truths = [
        [0.12055235415061398, 0.5127614175205959, 1568.8362534799278],
        [0.08850781081852634, 0.896090343894549, 1097.5528136733315],
        [0.409629371493049, 0.409629371493049, 419.4604764088822],
    ];
    let run = on("check --json --precision 1e-9 --all-measures", MODEL);
    let json = run.json();
    assert_eq!((run.status, run.err.as_str()), (0, ""));
    let mut delays = Vec::new();
    for (index, (name, truth)) in ["edge", "core", "7"].into_iter().zip(truths).enumerate() {
        assert_eq!(json["queues"][index]["name"], name);
        for (key, truth) in ["full", "length", "throughput"].into_iter().zip(truth) {
            brackets(&json["queues"][index][key], truth, 1e-15, 1.000_001);
        }
        delays.push(truth[1] / truth[2]);
    }
    for (index, name) in ["through", "edge > 7"].into_iter().enumerate() {
        assert_eq!(json["paths"][index]["name"], name);
        brackets(&json["paths"][index]["delay"], delays[0] + delays[index + 1], 1e-15, 1.000_001);
    }
    let targets = json["targets"].as_array().unwrap().iter();
    assert_eq!(
        Value::from_iter(targets.map(|one| json!([
            one["queue"],
            one["path"],
            one["measure"],
            one["limit"]
        ]))),
        json!([
            ["edge", null, "loss", 0.5],
            ["edge", null, "full", 0.25],
            ["edge", null, "delay", 0.01],
            ["core", null, "loss", 0.2],
            ["7", null, "delay", 0.5],
            [null, "through", "delay", 0.0025],
        ])
    );
}

#[test]
fn json_keeps_the_keys_of_the_first_release() {
    let (packets, series) = ("0.1 200\n0.2 30\n2.5 90\n", "200\n0\n90\n");
    let answers = [
        ("check", MODEL),
        ("check --at 1ms --memory 0", MODEL),
        ("trace --slot 1s --rate 100B/s --buffer 50B --max-loss 0.5", packets),
        ("trace --slot 1s --rate 100B/s --buffer 50B", series),
        ("size --queue core", MODEL),
        ("size --slot 1s --rate 100B/s --max-loss 0.1", series),
        ("size --slot 1s --rate 10B/s --buffer 0 --max-loss 0.1", series),
    ]
    .map(|(line, input)| {
        (line.split(' ').next().unwrap().into(), on(&format!("{line} --json"), input).json())
    });
    crate::shape::assert_kept(include_str!("../data/json-keys-v1.txt"), &answers);
}
