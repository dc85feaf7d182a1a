//! The workbench: its page, and the routes behind it. Only that page uses them, so they may change freely.
//! `page/api.js` has the types of their replies.

mod catalogue;
mod filter;
mod hierarchy;
mod kept;
mod pairs;
mod rows;
mod search;
mod term;
mod view;

use std::io::Write;

use axum::Router;
use axum::extract::State;
use axum::http::{HeaderValue, header};
use axum::response::IntoResponse;
use axum::routing::{MethodRouter, get, post};
use serde_json::{Value, json};

use super::Site;
use super::parameters::Parameters;
use super::refusal::Refusal;
use super::scheduler::Reply;
use crate::base::{Budget, Error, Result};
pub(super) use kept::Workbench;

/// The address, media type and text of a script.
macro_rules! script {
    ($name:literal) => {
        (concat!("/workbench/", $name), "text/javascript; charset=utf-8", include_str!(concat!("page/", $name)))
    };
}

const FILES: &[(&str, &str, &str)] = &[
    ("/", "text/html; charset=utf-8", include_str!("page/index.html")),
    ("/workbench/icon.svg", "image/svg+xml", include_str!("page/icon.svg")),
    ("/workbench/style.css", "text/css; charset=utf-8", include_str!("page/style.css")),
    script!("address.js"),
    script!("answer.js"),
    script!("api.js"),
    script!("completion.js"),
    script!("dom.js"),
    script!("editor.js"),
    script!("form.js"),
    script!("header.js"),
    script!("highlight.js"),
    script!("main.js"),
    script!("path.js"),
    script!("results.js"),
    script!("sidebar.js"),
    script!("suggestions.js"),
    script!("term.js"),
    script!("tree.js"),
    script!("why.js"),
];

pub(super) fn routes() -> Router<&'static Site> {
    let files = FILES.iter().fold(Router::new(), |routes, &(address, media_type, text)| {
        routes.route(address, get(async move || ([(header::CONTENT_TYPE, media_type)], text)))
    });
    files
        .route("/workbench/data", answered_by(catalogue::data))
        .route("/workbench/entailed", answered_by(catalogue::entailed))
        .route("/workbench/nodes", answered_by(search::suggestions))
        .route("/workbench/term", answered_by(term::describe))
        .route("/workbench/children", answered_by(hierarchy::children))
        .route("/workbench/why", answered_by(term::why))
        .route("/workbench/check", answered_by(check))
        .route("/workbench/pairs", answered_by(pairs::page))
        .route("/workbench/path", answered_by(pairs::path))
        .route("/workbench/rows", answered_by(rows::first_rows))
        .route("/workbench/download", get(download))
}

/// A route whose replies, and refusals, are JSON.
fn answered_by(answer: fn(&Site, &Parameters, &Budget) -> Result<Value>) -> MethodRouter<&'static Site> {
    post(async move |State(site): State<&'static Site>, asked: Parameters| {
        let job = move |budget: &Budget, reply: &mut Reply| {
            let value = answer(site, &asked, budget)?;
            reply.set_type("application/json");
            Ok(write!(reply, "{value}").map_err(Error::from)?)
        };
        site.scheduler.run(job).await.unwrap_or_else(|Refusal { status, error }| {
            (status, [(header::CONTENT_TYPE, "application/json")], view::problems(&error).to_string()).into_response()
        })
    })
}

fn is_sparql(asked: &Parameters) -> bool {
    asked.get("language") == Some("sparql")
}

/// What can be said of a query without running it.
fn check(site: &Site, asked: &Parameters, budget: &Budget) -> Result<Value> {
    if is_sparql(asked) {
        site.parse_sparql(asked)?;
        return Ok(json!({ "rules": [], "warnings": [] }));
    }
    let bound = pairs::bind(site, asked, budget)?;
    Ok(json!({ "rules": view::rules(&bound.query), "warnings": view::warnings(&bound.warnings) }))
}

async fn download(State(site): State<&'static Site>, asked: Parameters) -> impl IntoResponse {
    let job = move |budget: &Budget, reply: &mut Reply| {
        reply.headers.insert(header::CONTENT_DISPOSITION, HeaderValue::from_static("attachment"));
        let write = if is_sparql(&asked) { rows::download } else { pairs::download };
        Ok(write(site, &asked, budget, reply)?)
    };
    site.scheduler.run(job).await
}
