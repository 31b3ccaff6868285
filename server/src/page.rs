//! The page's files, which are built in.

use axum::Router;
use axum::http::header::CONTENT_TYPE;
use axum::routing::get;

const SCRIPT: &str = "text/javascript; charset=utf-8";

const FILES: [(&str, &str, &str); 9] = [
    ("/", "text/html; charset=utf-8", include_str!("../page/index.html")),
    ("/page/style.css", "text/css; charset=utf-8", include_str!("../page/style.css")),
    ("/page/icon.svg", "image/svg+xml", include_str!("../page/icon.svg")),
    ("/page/main.js", SCRIPT, include_str!("../page/main.js")),
    ("/page/server.js", SCRIPT, include_str!("../page/server.js")),
    ("/page/dom.js", SCRIPT, include_str!("../page/dom.js")),
    ("/page/editor.js", SCRIPT, include_str!("../page/editor.js")),
    ("/page/answer.js", SCRIPT, include_str!("../page/answer.js")),
    ("/page/plan.js", SCRIPT, include_str!("../page/plan.js")),
];

pub(crate) fn files<S: Clone + Send + Sync + 'static>() -> Router<S> {
    FILES.into_iter().fold(Router::new(), |router, (path, media_type, text)| {
        router.route(path, get(async move || ([(CONTENT_TYPE, media_type)], text)))
    })
}
