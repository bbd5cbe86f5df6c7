//! What carries a queue, and what can happen to it.

use std::fs;
use std::time::Duration;

use chandler_testbed::Process;
use chandler_testbed::nats::{Server, shipped_config};
use rand::Rng;
use tempfile::TempDir;

use super::damage::{self, Item};
use super::disk::Disk;

/// A queue's folder or server.
pub enum Medium {
    /// The parent of the queue's folder.
    Folder(TempDir),
    Nats(Server),
}

impl Medium {
    pub fn folder(disk: &Disk) -> Self {
        Self::Folder(disk.folder())
    }

    pub fn nats(disk: &Disk) -> Self {
        Self::Nats(Server::in_folder(&shipped_config(), disk.folder()))
    }

    /// What `--queue` takes.
    pub fn address(&self) -> String {
        match self {
            Self::Folder(parent) => parent.path().join("queue").to_string_lossy().into_owned(),
            Self::Nats(server) => server.url(),
        }
    }

    /// Takes the folder away, or kills the server, and brings it back after a while.
    pub fn go_away_for(&mut self, duration: Duration) {
        match self {
            Self::Folder(parent) => {
                let (here, away) = (parent.path().join("queue"), parent.path().join("away"));
                fs::rename(&here, &away).unwrap();
                std::thread::sleep(duration);
                // A program that started meanwhile has made a new folder, which a mount would cover.
                while fs::rename(&away, &here).is_err() {
                    fs::rename(&here, tempfile::tempdir_in(&parent).unwrap().path().join("covered")).unwrap();
                }
            }
            Self::Nats(server) => {
                server.process().kill();
                std::thread::sleep(duration);
                server.restart();
            }
        }
    }

    /// Damages one item, and says whether there was one.
    pub fn damage(&self, item: Item, rng: &mut impl Rng) -> bool {
        match self {
            Self::Folder(parent) => damage::in_folder(&parent.path().join("queue"), item, rng),
            Self::Nats(server) => {
                super::nats::block_on(damage::on_server(server, item, rng)).unwrap_or(false)
            }
        }
    }

    /// Fills the disk that holds the queue, for a while.
    pub fn fill_for(&mut self, duration: Duration, disk: &Disk, drivers: &[Process]) {
        match self {
            Self::Folder(_) => disk.fill_for(duration, &Vec::from_iter(drivers.iter().map(Process::id))),
            Self::Nats(server) => {
                disk.fill_for(duration, &[server.process().id()]);
                // A stream that has failed a write takes no more until the server is restarted.
                server.restart();
            }
        }
    }
}
