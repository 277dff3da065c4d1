//! The page's files, which are part of the program.

/// Each file's name and text.
macro_rules! files {
    ($($name:literal),* $(,)?) => { &[$(($name, include_str!(concat!("page/", $name)))),*] };
}

const FILES: &[(&str, &str)] = files![
    "index.html",
    "console.css",
    "icon.svg",
    "address.js",
    "alarms.js",
    "call.js",
    "calls.js",
    "chart.js",
    "circuits.js",
    "console.js",
    "dom.js",
    "format.js",
    "gateway.js",
    "header.js",
    "ladder.js",
    "overview.js",
    "reports.js",
    "words.js",
];

/// The media type and the text of the file at a path.
pub(super) fn find(path: &str) -> Option<(&'static str, &'static str)> {
    let wanted = if path == "/" { "index.html" } else { path.strip_prefix('/')? };
    let &(name, text) = FILES.iter().find(|(name, _)| *name == wanted)?;
    let kind = match name.rsplit('.').next()? {
        "html" => "text/html; charset=utf-8",
        "css" => "text/css; charset=utf-8",
        "svg" => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    Some((kind, text))
}
