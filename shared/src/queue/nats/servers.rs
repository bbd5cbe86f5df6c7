//! The servers that an address names, kept apart from any secret written into it.

use std::fmt;
use std::str::FromStr;

use async_nats::ServerAddr;
use percent_encoding::percent_decode_str;

/// One NATS server, or several of one cluster. Neither `Display` nor `Debug` shows what came before an `@`.
#[derive(Clone, PartialEq, Eq)]
pub struct Servers {
    /// Without user or password.
    pub(super) urls: Vec<ServerAddr>,
    /// What came before the first `@`: a user and a password, or one word alone.
    pub(super) login: Option<(String, Option<String>)>,
}

impl FromStr for Servers {
    type Err = String;

    /// No error repeats the text, which may hold a password.
    fn from_str(text: &str) -> Result<Self, String> {
        let mut servers = Self { urls: Vec::new(), login: None };
        for part in text.split(',') {
            servers.add(part.trim()).ok_or(
                "the queue's address is not nats://HOST[:PORT] or tls://HOST[:PORT], nor several of those with \
                 commas between; a password or token belongs in CHANDLER_NATS_PASSWORD or CHANDLER_NATS_TOKEN",
            )?;
        }
        Ok(servers)
    }
}

impl Servers {
    /// Refuses whatever follows the port: a password with a `/`, `?` or `#` in it would end up there.
    fn add(&mut self, text: &str) -> Option<()> {
        let mut url = text.contains("://").then(|| text.parse::<ServerAddr>().ok())??.into_inner();
        let bare = matches!(url.path(), "" | "/") && url.query().is_none() && url.fragment().is_none();
        if !bare || !matches!(url.scheme(), "nats" | "tls") {
            return None;
        }
        if self.login.is_none() && !url.username().is_empty() {
            let decode = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
            self.login = Some((decode(url.username()), url.password().map(decode)));
        }
        // Both fail for a URL without a host.
        url.set_password(None).and(url.set_username("")).ok()?;
        self.urls.push(ServerAddr::from_url(url).ok()?);
        Some(())
    }
}

impl fmt::Display for Servers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Vec::from_iter(self.urls.iter().map(ServerAddr::as_url_str)).join(","))
    }
}

impl fmt::Debug for Servers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_login_is_taken_out_of_the_address() {
        let check = |text: &str, shown: &str, login: Option<(&str, Option<&str>)>| {
            let servers: Servers = text.parse().unwrap();
            assert_eq!((servers.to_string(), format!("{servers:?}")), (shown.into(), shown.into()));
            assert_eq!(servers.login.as_ref().map(|(user, password)| (&**user, password.as_deref())), login);
        };
        check("TLS://[::1]:4443", "tls://[::1]:4443", None);
        check("nats://hunter2@localhost", "nats://localhost", Some(("hunter2", None)));
        check("nats://:hunter2@localhost", "nats://localhost", None);
        check("nats://me:hun@ter%2F2@localhost:1", "nats://localhost:1", Some(("me", Some("hun@ter/2"))));
        check("nats://me:x@a, nats://me:x@b:2", "nats://a,nats://b:2", Some(("me", Some("x"))));
    }

    #[test]
    fn a_password_is_never_taken_for_a_host_or_a_path() {
        for login in
            ["me:77/hunter2", "me:77?hunter2", "me:77#hunter2", "me:77,hunter2", "hunter2/", "me:hunter2/"]
        {
            let error = format!("nats://{login}@localhost").parse::<Servers>().unwrap_err();
            assert!(!error.contains("hunter2") && !error.contains("77"), "{error}");
        }
        for text in
            ["nats://", "nats://a:port", "nats://a:70000", "nats://a,", "nats://a,ws://b", "nats://me:x@"]
        {
            assert!(text.parse::<Servers>().is_err(), "{text}");
        }
    }
}
