//! A job as a message: its manifest on the first line, and its Expert Advisor after that.
//!
//! If that is too large for a message, it goes to the object store, and a header names it.

use async_nats::Message;
use async_nats::jetstream::message::PublishMessage;

use super::objects::Objects;
use crate::queue::Result;
use crate::{ContentHash, DocumentError, Job};

/// Small enough to cross a slow link in the time that a server has to answer.
const MAX_INLINE_BYTES: usize = 256 << 10;

const OBJECT: &str = "Chandler-Object";
const MAX_DELIVERIES: &str = "Chandler-Max-Deliveries";

/// The job's message, and the object that it names if it is large.
pub(super) async fn pack(
    job: &Job,
    max_deliveries: u32,
    objects: Objects<'_>,
) -> Result<(PublishMessage, Option<ContentHash>)> {
    let body = [&job.manifest_bytes(), &b"\n"[..], job.expert().as_bytes()].concat();
    let message = PublishMessage::build().header(MAX_DELIVERIES, max_deliveries.to_string());
    if body.len() <= MAX_INLINE_BYTES {
        return Ok((message.payload(body.into()), None));
    }
    let hash = objects.put(&body).await?;
    Ok((message.header(OBJECT, hash.to_string()), Some(hash)))
}

/// The outer error is the server's, the inner one the job's.
pub(super) async fn unpack(
    message: &Message,
    objects: Objects<'_>,
) -> Result<std::result::Result<Job, DocumentError>> {
    let Some(hash) = header(message, OBJECT) else { return Ok(parse(&message.payload)) };
    let missing = || DocumentError::Damaged("its object is missing or altered".into());
    Ok(objects.get(&hash).await?.ok_or_else(missing).and_then(|body| parse(&body)))
}

/// How often the job's engine lets it be delivered.
pub(super) fn max_deliveries(message: &Message) -> Option<u32> {
    header(message, MAX_DELIVERIES)
}

fn header<T: std::str::FromStr>(message: &Message, name: &str) -> Option<T> {
    message.headers.as_ref()?.get(name)?.as_str().parse().ok()
}

fn parse(body: &[u8]) -> std::result::Result<Job, DocumentError> {
    let mut parts = body.splitn(2, |&byte| byte == b'\n');
    let manifest = parts.next().unwrap_or_default();
    Job::from_bytes(manifest, parts.next().unwrap_or_default().to_vec())
}
