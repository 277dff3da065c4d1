//! The signalling multiframe in slot 16, as received (G.732 §5.2).

use super::{Defect, MULTIFRAME, Persistent, REMOTE_MULTIFRAME_ALARM, SLOTS};

#[derive(Debug, Clone, Default)]
pub(super) struct CasReceiver {
    /// The number of the next frame, once aligned.
    pub(super) next: Option<usize>,
    /// The last alignment signal was wrong, so this multiframe's bits are not believed.
    doubtful: bool,
    /// The slot in the last 16 frames: a one for each time that it was not all zeros.
    activity: u16,
    remote_alarm: Persistent<2>,
}

impl CasReceiver {
    pub(super) fn resume(next: Option<usize>, remote_alarm: bool) -> Self {
        Self {
            next: next.map(|frame| frame % MULTIFRAME),
            doubtful: false,
            activity: u16::MAX,
            remote_alarm: Persistent::settled(remote_alarm),
        }
    }

    pub(super) fn receive(&mut self, octet: u8, abcd: &mut [u8; SLOTS]) {
        let alignment_signal = octet >> 4 == 0;
        if self.next.is_none() && alignment_signal && self.activity & 1 == 1 {
            self.next = Some(0);
        }
        self.activity = self.activity << 1 | u16::from(octet != 0);
        match self.next {
            None => {}
            Some(_) if self.activity == 0 => self.next = None,
            Some(0) if alignment_signal => {
                self.doubtful = false;
                self.remote_alarm.observe(octet & REMOTE_MULTIFRAME_ALARM != 0);
            }
            Some(0) if self.doubtful => self.next = None,
            Some(0) => self.doubtful = true,
            Some(_) if self.doubtful => {}
            Some(frame) => (abcd[frame], abcd[frame + 16]) = (octet >> 4, octet & 0x0F),
        }
        self.skip();
    }

    /// Counts a frame whose content is unknown.
    pub(super) fn skip(&mut self) {
        self.next = self.next.map(|frame| (frame + 1) % MULTIFRAME);
    }

    pub(super) fn defect(&self) -> Option<Defect> {
        match self.next {
            None => Some(Defect::LossOfCasMultiframe),
            Some(_) => self.remote_alarm.value.then_some(Defect::RemoteMultiframeAlarm),
        }
    }
}
