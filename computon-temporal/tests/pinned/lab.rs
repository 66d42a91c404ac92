//! The context and the error type of the pinned workflows. The histories hold `Trouble` as JSON.

use std::{sync::Mutex, time::Duration};

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Trouble {
    Busy,
    TooBig { n: u32 },
    Text(String),
    Late(computon::Timeout),
}

impl From<computon::Timeout> for Trouble {
    fn from(timeout: computon::Timeout) -> Self {
        Self::Late(timeout)
    }
}

/// Lets the steps of one run wait for each other, so that a case ends the same way on any machine.
#[derive(Default)]
pub struct Lab {
    notes: Mutex<Vec<&'static str>>,
}

impl Lab {
    /// Also tells how often this has now been noted.
    pub fn note(&self, note: &'static str) -> usize {
        let mut notes = self.notes.lock().unwrap();
        notes.push(note);
        notes.iter().filter(|other| **other == note).count()
    }

    pub async fn wait_for(&self, note: &'static str) {
        while !self.notes.lock().unwrap().contains(&note) {
            tokio::time::sleep(Duration::from_millis(25)).await;
        }
    }
}
