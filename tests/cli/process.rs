//! The tool as a process: help, files, pipes and Ctrl-C.

use std::io::Write;

use crate::tool::{LINK, Run, command, on_file};

#[test]
fn help_has_examples() {
    for subcommand in ["check", "trace", "size"] {
        let run = on_file(subcommand, "--help");
        assert!(run.status == 0 && run.out.contains(&format!("Examples:\n  qbound {subcommand} ")));
    }
}

#[test]
fn a_file_that_cannot_be_read_is_named() {
    on_file("check", "absent.toml").refuses(&["absent.toml", "cannot open"]);
    on_file(&format!("trace {LINK}"), std::env::temp_dir()).refuses(&["folder"]);
}

#[test]
fn a_closed_pipe_keeps_the_verdict() {
    let mut child =
        command(&format!("trace {LINK} --slot 1s --max-loss 0.1"), "-").spawn().unwrap();
    drop(child.stdout.take());
    child.stdin.take().unwrap().write_all(b"900\n").unwrap();
    let run = Run::from(child.wait_with_output().unwrap());
    assert_eq!((run.status, run.err.as_str()), (1, ""));
}

#[cfg(unix)]
mod interrupted {
    use std::io::{BufRead, BufReader};
    use std::process::{Child, Command};

    use super::*;
    use crate::tool::ends;

    fn interrupt(child: Child) -> Run {
        let kill = format!("kill -INT {}", child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        child.wait_with_output().unwrap().into()
    }

    #[test]
    fn refinement_prints_what_it_has() {
        // The path has no route, and the warning about that shows that the model has been read.
        let model = crate::check::FEEDBACK.replace("buffer = 20", "buffer = 60")
            + "[[path]]\nqueues = ['egress', 'ingress']\n";
        let mut child =
            command("check --json --precision 1e-9 --all-measures", "-").spawn().unwrap();
        child.stdin.take().unwrap().write_all(model.as_bytes()).unwrap();
        BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
        let json = interrupt(child).json();
        assert_eq!(json["stopped"], "interrupted");
        assert!(ends(&json["queues"][3]["full"]).1 < 1e-6, "{json}");
    }

    #[test]
    fn a_pipe_that_stays_open_gives_bounds_but_no_verdict() {
        let mut child =
            command(&format!("trace {LINK} --slot 1s --max-loss 0.9 --json"), "-").spawn().unwrap();
        let mut pipe = child.stdin.take().unwrap();
        // This is more than the pipe and the tool's read-ahead hold, so some of it has been taken in.
        pipe.write_all(format!("{:>99}\n", 200).repeat(20_000).as_bytes()).unwrap();
        let run = interrupt(child);
        assert_eq!((run.status, &run.json()["stopped"]), (3, &"interrupted".into()));
        assert_eq!(run.json()["bytes"], 200 * run.json()["slots"].as_u64().unwrap());
    }
}
