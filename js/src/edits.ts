// A line of a JSON Lines manifest, as far as it makes sense for one movie and no file system.

import type { Content } from "./source.js";

/** Seconds, or text such as `"1:30.5"` or `"90s"`. */
export type Time = number | string;

/** A track's ID, or the first track of that kind. */
export type TrackSelector = number | "video" | "audio";

type OneOrMany<T> = T | readonly T[];

/** Every field may be absent or `undefined`. */
type Fields<T> = { readonly [Name in keyof T]?: T[Name] | undefined };

/** A list gives a tag several values, and `null` removes it. Empty text changes nothing. */
export type TagValue = OneOrMany<string | number> | boolean | Date | null;

/** By name, such as `title`, `title@fr` for a translation, or `artist+` to add a value. */
export type Tags = { readonly [name: string]: TagValue | undefined };

export type Strip = boolean | "location" | "all" | Fields<{ location: true; all: true; keep_tracks: boolean }>;

export type Trim = Fields<{
  start: Time;
  end: Time;
  duration: Time;
  /** Ranges such as `"0:10-0:20"`. */
  keep: OneOrMany<string>;
  remove: OneOrMany<string>;
  /** Removes what is cut. Without this or `snap`, it is only hidden, and stays in the file. */
  discard: boolean;
  /** Cuts at key frames, where every player can start, and removes what is cut. */
  snap: boolean;
}>;

export type Remux = Fields<{
  keep_track: OneOrMany<TrackSelector>;
  drop_track: OneOrMany<TrackSelector>;
  no_audio: boolean;
  interleave: Time;
  discard: boolean;
}>;

/** The options of `qtedit track`. `null` removes a setting. */
export type TrackChange = { readonly track: TrackSelector } & Fields<{
  name: string;
  name_lang: string;
  lang: string;
  enable: true;
  disable: true;
  default: true;
  group: number;
  layer: number;
  volume: number | string;
  characteristic: OneOrMany<string>;
  remove_characteristic: OneOrMany<string>;
  auto_select: boolean;
  ref: OneOrMany<string>;
  rotate: 0 | 90 | 180 | 270;
  turn: number;
  flip: "horizontal" | "vertical";
  codec_tag: "hvc1" | "hev1" | "dvh1" | "dvhe" | "avc1" | "avc3";
  color: string | null;
  color_range: "full" | "limited";
  mastering_display: string | null;
  light_level: string | null;
  pixel_aspect: string | null;
  crop: string | null;
  field_order: "progressive" | "tt" | "bb" | "tb" | "bt" | null;
  spherical: "equirectangular" | null;
  stereo: "top-bottom" | "left-right" | "mono" | null;
  ambisonic: number | null;
  forced: boolean;
  tags: Tags;
}>;

export interface Chapter {
  readonly start: Time;
  readonly title: string;
  readonly link?: string | undefined;
}

/** SRT, WebVTT, ASS or SBV, in UTF-8 or UTF-16. */
export type SubtitleList = Content | { readonly text: string };

export type Subtitles =
  | SubtitleList
  | ({ readonly import: SubtitleList } & Fields<{
      lang: string;
      name: string;
      forced: boolean;
      default: boolean;
      shift: Time;
    }>)
  | { readonly remove: number }
  | { readonly remove: true; readonly lang?: string | undefined };

export type EditList = Fields<{ track: TrackSelector; delay: Time; set: OneOrMany<string>; clear: boolean }>;

export type Timecode = Fields<{ set: string; rate: number; shift: string; reel: string; remove: boolean }>;

/** They apply in the order written, so put `strip` before any tag that is to stay. */
export type Edits = Fields<{
  /** `"location"`: the position. `true`: all tags and identity too. `"all"`: all that playback does not need. */
  strip: Strip;
  /** Puts the header before the media, so that the movie starts while it is still downloading. */
  faststart: boolean;
  /** Makes an MP4 file that browsers play and start at once, or refuses if that takes an encoder. */
  web: boolean;
  convert: "mp4" | "m4a" | "mov";
  tags: Tags;
  /** The names of tags. */
  remove: OneOrMany<string>;
  /** JPEG or PNG. Put it before `strip`, so that a photo loses its position too. */
  cover: OneOrMany<Content> | null;
  /** From 1. */
  remove_cover: OneOrMany<number>;
  /** Such as `"+1h"`. */
  shift_date: string;
  /** An offset, such as `"+02:00"`. */
  to_zone: string;
  /** The offset of times that have none. */
  time_zone: string;
  tracks: OneOrMany<TrackChange>;
  chapters: readonly Chapter[] | null;
  subtitles: OneOrMany<Subtitles>;
  trim: Trim;
  edits: OneOrMany<EditList>;
  timecode: string | Timecode | null;
  remux: boolean | Remux;
  profile: "update" | "remove";
  compress: boolean;
  hints: "remove";
}>;
