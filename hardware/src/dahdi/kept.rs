//! Channels that an earlier process opened, and that have stayed open since.

use std::{
    collections::BTreeMap,
    fs::File,
    os::{fd::OwnedFd, unix::fs::FileTypeExt},
};

use super::abi;

/// Open channels, by their numbers. A channel opens only once, so these must be used or closed.
#[derive(Debug, Default)]
pub struct KeptChannels {
    files: BTreeMap<i32, File>,
    /// The channel of time slot 1, by span.
    firsts: BTreeMap<i32, i32>,
}

impl KeptChannels {
    /// Asks the driver which channel this is. Anything else is closed, and so is a channel whose
    /// card has gone.
    pub fn insert(&mut self, descriptor: OwnedFd) {
        let file = File::from(descriptor);
        if file.metadata().is_ok_and(|metadata| metadata.file_type().is_char_device())
            && let Ok(params) = abi::GET_PARAMS.call(&file, abi::Params::default())
        {
            self.note(&params, file);
        }
    }

    fn note(&mut self, params: &abi::Params, file: File) {
        self.firsts.insert(params.spanno, params.channo - params.chanpos + 1);
        self.files.insert(params.channo, file);
    }

    pub(super) fn first_of(&self, span: u16) -> Option<i32> {
        self.firsts.get(&span.into()).copied()
    }

    pub(super) fn take(&mut self, channel: i32) -> Option<File> {
        self.files.remove(&channel)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn null() -> File {
        File::open("/dev/null").unwrap()
    }

    #[test]
    fn a_channel_is_known_by_what_the_driver_says_and_is_given_once() {
        let mut kept = KeptChannels::default();
        kept.note(&abi::Params { channo: 36, spanno: 2, chanpos: 5, ..Default::default() }, null());
        assert_eq!([kept.first_of(1), kept.first_of(2)], [None, Some(32)]);
        assert_eq!([35, 36, 36].map(|channel| kept.take(channel).is_some()), [false, true, false]);
    }

    #[test]
    fn what_is_no_channel_is_closed() {
        let (mut kept, (reader, writer)) = (KeptChannels::default(), std::io::pipe().unwrap());
        kept.insert(null().into());
        kept.insert(writer.into());
        assert!(kept.files.is_empty());
        assert_eq!(std::io::read_to_string(reader).unwrap(), "");
    }
}
