//! Causes and remedies as values, so that no program has to read a message.

use std::fmt;

/// Why an operation failed or warned, more narrowly than its kind says.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// The header is compressed, which browsers cannot play.
    CompressedHeader,
    /// Content credentials (C2PA) will no longer verify.
    ContentCredentials,
    /// The movie has nothing that the edit applies to, as when `hvc1` is asked of H.264. Among many files, such a one
    /// can be passed over.
    DoesNotApply,
    /// An edit list is right by the format, and some players get it wrong.
    CutThatPlayersGetWrong,
    /// The edit needs a movie that is not fragmented.
    Fragmented,
    /// Picture or sound would be lost that no edit was asked to remove. This is a fault in qtedit.
    MediaWouldBeLost,
    /// An edit of atoms gives the movie an error that it did not have.
    NewError,
    /// A time has no zone.
    NoTimeZone,
    /// The track with this ID has nothing in the range that is kept.
    NothingKeptOfTrack(u32),
    /// Another program has the file open for writing.
    OpenForWriting,
    /// Pictures that others need to decode stay hidden behind the edit list, where some players show them.
    HiddenPictures,
    /// Read back, the result of the edit would not play as it should.
    ProofFailed,
    /// Several tracks fit, and the edit takes one.
    SeveralTracks,
    /// A text file's encoding had to be guessed, or could not be.
    TextEncoding,
    /// No tag has this name.
    UnknownTag(String),
    /// Bytes that no track refers to stay in the media data.
    UnusedMedia,
    /// The fragments were timed by the wall clock, and the movie now starts at zero.
    WallClockStart,
}

/// What would help. It displays in plain words, which name no flag and no function.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Remedy {
    /// Add the cover, instead of replacing those that are there.
    AddCover,
    /// Make hint tracks.
    AddHints,
    /// Bring in the media's track, and then make hint tracks for it.
    AddMediaThenHints,
    /// Add the value to the tag of this name, instead of replacing its values.
    AddValueTo(String),
    /// Let the edit of atoms leave errors.
    AllowErrors,
    /// Choose a subtitle track by its ID or its language.
    ChooseSubtitles,
    /// Name a track.
    ChooseTrack,
    /// Remove the chapters.
    ClearChapters,
    /// Convert the movie to the container that its name says.
    Convert,
    /// Store the header plainly.
    Decompress,
    /// Discard the material that is hidden.
    Discard,
    /// Discard what is cut, or remux before cutting.
    DiscardOrRemux,
    /// Discard the material that is hidden, and make new hint tracks.
    DiscardThenAddHints,
    /// Remux without the track with this ID.
    DropTrack(u32),
    /// Enable the track with this ID.
    EnableTrack(u32),
    /// Encode the picture anew, with another program.
    EncodePicture,
    /// Encode the sound anew, with another program.
    EncodeSound,
    /// Give a whole movie from the same recorder as the model of a recovery.
    GiveModel,
    /// Give the cover as a picture.
    GivePicture,
    /// Give a zone for the times that have none.
    GiveTimeZone,
    /// Allow larger RTP packets.
    LargerPackets,
    /// Look the tag's name up, or use a store's prefix.
    ListTagNames,
    /// Let the pictures' settings differ between the clips of a join.
    MixSettings,
    /// State the movie's time in another zone.
    MoveToZone,
    /// Say how the text is encoded.
    NameEncoding,
    /// Ask for another amount of padding.
    OtherPadding,
    /// Allow the output to be overwritten.
    Overwrite,
    /// Mend what keeps it from playing in browsers.
    PrepareForWeb,
    /// Recover the recording, which has media and no header.
    Recover,
    /// Make new hint tracks for those that were dropped.
    RemakeHints,
    /// Make a new hint track for the one with this ID, which was dropped.
    RemakeHintTrack(u32),
    /// Remux, and discard the material that is hidden.
    RemuxAndDiscard,
    /// Remux, which makes a plain movie of the fragments that are whole.
    RemuxCutOff,
    /// Remux, which leaves out the titles of chapters that are gone.
    RemuxToDropTitles,
    /// Remux, which leaves out bytes that no track refers to.
    RemuxToDrop,
    /// Remux, which brings in media from other files.
    RemuxToEmbed,
    /// Give the tag another value, or strip all tags.
    SetTagOrStrip,
    /// Move the subtitles by this much.
    ShiftSubtitles(String),
    /// Move the cuts to key frames.
    Snap,
    /// Cut the clips at key frames before joining them.
    SnapClips,
    /// Strip all that playback does not need.
    StripAll,
    /// Strip the location.
    StripLocation,
    /// Strip tags and user data.
    StripMetadata,
    /// Cut off all before the next key frame.
    StartAtKeyFrame,
    /// End the movie at this time.
    TrimTo(String),
    /// Remux, which may or may not help.
    TryRemux,
    /// Strip all that playback does not need, which may or may not help.
    TryStripAll,
    /// Use this name, which is near to the one that was given.
    UseTagName(&'static str),
}

impl fmt::Display for Remedy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::AddCover => "a cover can be added instead",
            Self::AddHints => "adding hints makes them",
            Self::AddMediaThenHints => "add its media, then add hints",
            Self::AddValueTo(_) => "a value can be added instead",
            Self::AllowErrors => "allowing errors saves it all the same",
            Self::ChooseSubtitles => "choose one by its ID or its language",
            Self::ChooseTrack => "say which track",
            Self::ClearChapters => "clearing the chapters removes them",
            Self::Convert => "converting changes the container",
            Self::Decompress => "decompressing undoes that",
            Self::Discard => "discarding removes it",
            Self::DiscardOrRemux => "discard what is cut, or remux it first",
            Self::DiscardThenAddHints => "redo them by discarding what is hidden and adding hints",
            Self::DropTrack(id) => return write!(f, "a remux that drops track {id} removes it"),
            Self::EnableTrack(_) => "enabling it mends that",
            Self::EncodePicture => "only encoding it anew, as H.264, mends that",
            Self::EncodeSound => "only encoding it anew, as AAC, mends that",
            Self::GiveModel => "give a whole movie from the same recorder as a model",
            Self::Recover => "recovering it may bring back its picture and sound",
            Self::RemuxCutOff => "a remux makes a plain movie of all that is whole",
            Self::GivePicture => "give it as one, not as text",
            Self::GiveTimeZone => "give a zone for all times",
            Self::LargerPackets => "choose a larger packet size",
            Self::ListTagNames => "the manual lists the names, and a prefix such as mdta: reaches any other key",
            Self::MixSettings => "allowing mixed settings joins them, for ffmpeg but not for browsers",
            Self::MoveToZone => "moving to a zone states the same instant there",
            Self::NameEncoding => "name its encoding",
            Self::OtherPadding => "try another padding",
            Self::Overwrite => "overwriting was not asked for",
            Self::PrepareForWeb => "preparing it for the web mends that",
            Self::RemakeHints => "adding hints makes new ones",
            Self::RemakeHintTrack(_) => "adding hints makes a new one",
            Self::RemuxAndDiscard => "a remux that discards removes all that no picture on show needs",
            Self::RemuxToDropTitles => "a remux drops them",
            Self::RemuxToDrop => "a remux drops it",
            Self::RemuxToEmbed => "a remux brings that in",
            Self::SetTagOrStrip => "setting a tag changes it, and a plain strip removes them all",
            Self::ShiftSubtitles(amount) => return write!(f, "a shift of {amount} may be what they need"),
            Self::Snap => "snapping the cuts to key frames avoids that",
            Self::SnapClips => "clips that were cut at key frames hide none",
            Self::StripAll => "stripping all removes it",
            Self::StripLocation => "stripping the location removes it everywhere",
            Self::StripMetadata => "a plain strip removes it, with all other tags",
            Self::StartAtKeyFrame => "a cut that starts it at the next key frame mends that",
            Self::TrimTo(end) => return write!(f, "a trim to {end} ends both together"),
            Self::TryRemux => "a remux may leave it behind",
            Self::TryStripAll => "stripping all removes all that playback does not need",
            Self::UseTagName(name) => return write!(f, "did you mean '{name}'?"),
        })
    }
}

/// The typed side of a message. The remedy's words are always the end of the message.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Diagnosis {
    pub cause: Option<Cause>,
    remedy: Option<Remedy>,
    /// In bytes.
    remedy_len: usize,
}

impl Diagnosis {
    pub fn remedy(&self) -> Option<&Remedy> {
        self.remedy.as_ref()
    }

    /// Ends `message` with the remedy: behind a semicolon, unless the message leads up to it by ending in a space.
    pub fn advise(&mut self, message: &mut String, remedy: Remedy) {
        if !message.is_empty() && !message.ends_with(' ') {
            message.push_str("; ");
        }
        let words = remedy.to_string();
        message.push_str(&words);
        self.remedy = Some(remedy);
        self.remedy_len = words.len();
    }

    pub fn reword(&mut self, message: &mut String, words: impl FnOnce(&Remedy) -> Option<String>) {
        let Some(words) = self.remedy().and_then(words) else { return };
        // A notice's message is public, so its owner may have changed it.
        let Some(lead) = message.len().checked_sub(self.remedy_len).and_then(|len| message.get(..len)) else { return };
        *message = format!("{lead}{words}");
        self.remedy_len = words.len();
    }
}
