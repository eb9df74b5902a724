//! Reads environment variables as people type them.

/// The value in lower case, without spaces or quotes around it. `None` where it leaves the choice to the driver.
pub fn read(name: &str) -> Option<String> {
    let value = std::env::var_os(name)?.to_string_lossy().to_lowercase();
    // Files of variables, such as Docker's, pass quotes on.
    let text = value.trim_matches(|letter: char| letter.is_whitespace() || letter == '"' || letter == '\'');
    if matches!(text, "" | "auto" | "default") { None } else { Some(text.to_owned()) }
}

/// Parses the usual words for on and off, in lower case.
pub fn yes_or_no(text: &str) -> Option<bool> {
    match text {
        "1" | "y" | "yes" | "on" | "true" | "enable" | "enabled" => Some(true),
        "0" | "n" | "no" | "off" | "false" | "disable" | "disabled" | "none" | "never" => Some(false),
        _ => None,
    }
}
