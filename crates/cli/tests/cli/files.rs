//! No failure destroys an earlier file, and pipes work as files do.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::Command;

use crate::support::{Ended, Folder, program};

const WRITERS: [&str; 9] = [
    "run --output",
    "run --trace",
    "run --set runners=100 --checkpoint",
    "compare --set legs=5 --csv",
    "analyze trace --dot",
    "analyze trace --chrome",
    "run --set legs=5 --report",
    "compare --set legs=5 --report",
    "analyze trace --report",
];

fn folder_with_a_trace() -> Folder {
    let folder = Folder::new();
    folder.json("relay run --set legs=20 --trace trace");
    folder
}

/// Runs a shell script in which `$0` is the example program.
fn shell(folder: &Folder, script: &str) -> Ended {
    let mut shell = Command::new("sh");
    shell
        .args(["-c", script])
        .arg(program("relay"))
        .current_dir(folder.path(""))
        .output()
        .unwrap()
        .into()
}

#[test]
fn a_disk_that_fills_gives_status_3_and_keeps_the_earlier_file() {
    let folder = folder_with_a_trace();
    folder.write("file", "earlier");
    for writer in WRITERS {
        let ended =
            shell(&folder, &format!("ulimit -f 1; exec \"$0\" {writer} file")).with_status(3);
        assert!(
            ended.stderr.contains("cannot write file: "),
            "{writer}: {}",
            ended.stderr
        );
        assert_eq!(folder.read("file"), "earlier");
        assert_eq!(folder.names(), ["file", "trace"]);
        let ended = folder
            .run(&format!("relay {writer} /dev/full"))
            .with_status(3);
        assert!(
            ended.stderr.contains("cannot write /dev/full: "),
            "{writer}: {}",
            ended.stderr
        );
    }
    shell(&folder, "exec \"$0\" run > /dev/full").with_status(3);
}

#[test]
fn a_failed_run_keeps_the_earlier_files() {
    let folder = Folder::new();
    let names = ["c", "out", "t"];
    names.iter().for_each(|name| folder.write(name, "earlier"));
    folder
        .run("relay run --set fault=error --output out --trace t --checkpoint c")
        .with_status(3);
    assert_eq!(names.map(|name| folder.read(name)), ["earlier"; 3]);
    assert_eq!(folder.names(), names);
}

#[test]
fn a_path_that_cannot_be_written_is_refused_before_the_run() {
    let folder = Folder::new();
    folder.write("locked", "");
    fs::set_permissions(folder.path("locked"), Permissions::from_mode(0o444)).unwrap();
    // Had this model been run, the status would be 3.
    for writer in [
        "run --output",
        "run --trace",
        "run --checkpoint",
        "compare --csv",
    ] {
        for (path, cause) in [
            ("absent/file", "directory absent"),
            (".", "a directory"),
            ("locked", "read-only"),
        ] {
            folder.refuses(&format!("relay {writer} {path} --set fault=error"), cause);
        }
    }
}

#[test]
fn an_output_that_is_also_an_input_or_another_output_is_refused() {
    let folder = Folder::new();
    folder.write("names", "Ann\nBo\n");
    folder.write("s.toml", "params.names = 'names'");
    symlink("names", folder.path("link")).unwrap();
    for path in ["s.toml", "./names", "link"] {
        folder.refuses(
            &format!("relay run s.toml --output {path}"),
            "also an input",
        );
    }
    folder.refuses(
        "relay compare --sweep names=names --csv names",
        "also an input",
    );
    folder.refuses("relay run --trace x --output ./x", "also given to --");
}

#[test]
fn a_replaced_file_keeps_its_permissions_and_a_link_stays_a_link() {
    let folder = Folder::new();
    folder.write("private", "earlier");
    fs::set_permissions(folder.path("private"), Permissions::from_mode(0o600)).unwrap();
    symlink("private", folder.path("link")).unwrap();
    folder.json("relay run --output link");
    assert!(folder.path("link").is_symlink() && folder.read("private").contains("baton"));
    assert_eq!(
        fs::metadata(folder.path("private"))
            .unwrap()
            .permissions()
            .mode()
            & 0o777,
        0o600
    );
}

#[test]
fn standard_output_and_pipes_take_a_file_and_nothing_else() {
    let folder = Folder::new();
    folder.json("relay run --output expected");
    for script in [
        "\"$0\" run --output - > out",
        "\"$0\" run --output /dev/stdout > out",
        "\"$0\" run --output /dev/stdout | cat > out",
        "\"$0\" run --output /dev/fd/3 3> out",
        "mkfifo pipe; cat pipe > out & \"$0\" run --output pipe; wait",
    ] {
        folder.write("out", "");
        shell(&folder, script).with_status(0);
        assert!(folder.read("out") == folder.read("expected"), "{script}");
    }
    assert!(
        shell(&folder, "\"$0\" run --trace - | \"$0\" verify -")
            .with_status(0)
            .stdout
            .starts_with("conforms")
    );
}

#[test]
fn a_closed_pipe_never_causes_a_panic() {
    let folder = folder_with_a_trace();
    let closed = || std::io::pipe().unwrap().1;
    let commands = [
        "--help",
        "models",
        "protocols",
        "completions zsh",
        "run",
        "run --json",
        "compare",
        "verify trace",
        "analyze trace",
    ];
    for line in commands {
        let output = folder
            .command(&format!("relay {line}"))
            .stdout(closed())
            .output()
            .unwrap();
        assert_eq!(Ended::from(output).with_status(0).stderr, "", "{line}");
    }
    let endless = folder
        .command("relay run --set legs=1e15 --output -")
        .stdout(closed())
        .output()
        .unwrap();
    Ended::from(endless).with_status(3);
    let quiet = File::create(folder.path("out")).unwrap();
    let status = folder
        .command("relay run -vv --set fault=error")
        .stdout(quiet)
        .stderr(closed())
        .status()
        .unwrap();
    assert_eq!(status.code(), Some(3));
}
