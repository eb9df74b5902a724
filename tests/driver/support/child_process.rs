//! Runs a test again in a process of its own, and checks what the driver prints there.

use std::fmt::Debug;
use std::process::Command;

/// Runs `body` in a process of its own and returns the driver's lines on its stderr.
///
/// The child is this binary, running only the calling test. There the call never returns, so a test can make it once.
pub fn diagnostics(body: impl FnOnce()) -> Vec<String> {
    diagnostics_with(&[], body)
}

/// Like [`diagnostics`], with more variables in the child's environment.
pub fn diagnostics_with(variables: &[(&str, &str)], body: impl FnOnce()) -> Vec<String> {
    let stderr = child_stderr(variables, body);
    stderr.lines().filter(|line| line.starts_with("texelite: ")).map(str::to_owned).collect()
}

/// Like [`diagnostics_with`], but returns all that the child writes to stderr.
pub fn child_stderr(variables: &[(&str, &str)], body: impl FnOnce()) -> String {
    const CHILD: &str = "TEXELITE_TEST_CHILD";
    // A child that finds no test of this name ends with 0, so the end of `body` has a code of its own.
    const FINISHED: i32 = 42;
    if std::env::var_os(CHILD).is_some() {
        body();
        std::process::exit(FINISHED);
    }

    let thread = std::thread::current();
    let output = Command::new(std::env::current_exe().unwrap())
        .args([thread.name().expect("the test's name"), "--exact", "--nocapture", "--include-ignored"])
        .env(CHILD, "1")
        .env_remove("TEXELITE_LOG")
        .envs(variables.iter().copied())
        .output()
        .unwrap();

    let stderr = String::from_utf8_lossy(&output.stderr);
    print!("{}", String::from_utf8_lossy(&output.stdout));
    assert_eq!(output.status.code(), Some(FINISHED), "the child ended with {}:\n{stderr}", output.status);
    assert!(!stderr.contains("panicked"), "the driver panicked:\n{stderr}");
    stderr.into_owned()
}

#[track_caller]
pub fn assert_silent(lines: &[String]) {
    assert!(lines.is_empty(), "expected no line, but got {lines:#?}");
}

/// Checks that there is one line for each of `words`, in order, and that each holds its word.
#[track_caller]
pub fn assert_lines(lines: &[String], words: &[impl AsRef<str> + Debug]) {
    let matches =
        lines.len() == words.len() && lines.iter().zip(words).all(|(line, word)| line.contains(word.as_ref()));
    assert!(matches, "expected one line for each of {words:#?}, but got {lines:#?}");
}
