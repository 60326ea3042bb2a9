// The command's JSON. Times are seconds, sizes are bytes, and later releases may add fields and values.

/** Something that a person should be told of a call that succeeded. */
export interface Notice {
  /** Such as `cut_off`, `hidden_material` or `compatibility`. */
  readonly kind: string;
  readonly message: string;
}

/** Something that a strip found in the file. */
export interface Finding {
  /** An atom's path, or a track. */
  readonly place: string;
  readonly content: "position" | "identity" | "description" | "harmless" | "unknown";
  readonly what: string;
  /** What it says, as far as that is text. */
  readonly values: readonly string[];
  /** `kept` was not asked for. `remains` is, or may hold, what was. */
  readonly fate: "removed" | "kept" | "remains";
  readonly next_step: string | null;
}

/** A tag or a setting that an edit changed, in words. */
export interface Change {
  readonly what: string;
  readonly track: number | null;
  readonly old: string | null;
  readonly new: string | null;
}

export interface EditReport {
  /** The movie's own, with a new extension after a conversion. */
  readonly name: string;
  readonly changes: readonly Change[];
  /** After a trim that snaps or removes: what is kept, in the original's time. */
  readonly kept: readonly { readonly start: number; readonly end: number }[] | null;
  /** Empty unless there was a strip. */
  readonly findings: readonly Finding[];
  readonly notices: readonly Notice[];
}

export interface Color {
  readonly primaries: string | null;
  readonly transfer: string | null;
  readonly matrix: string | null;
  readonly range: "full" | "limited" | null;
}

export interface Crop {
  readonly width: number;
  readonly height: number;
  readonly left: number | null;
  readonly top: number | null;
}

export interface Track {
  readonly id: number;
  readonly kind: "video" | "audio" | "text" | "timecode" | "metadata" | "hint" | "other";
  readonly handler: string;
  /** The sample entry's type, such as `avc1`. */
  readonly codec: string | null;
  /** As ffprobe calls it, such as `h264`. */
  readonly codec_name: string | null;
  /** By RFC 6381, such as `avc1.64001F`. */
  readonly codec_string: string | null;
  readonly profile: string | null;
  readonly duration: number;
  readonly time_scale: number;
  readonly samples: number;
  readonly bit_rate: number | null;
  readonly bit_depth: number | null;
  readonly width: number | null;
  readonly height: number | null;
  readonly frame_rate: number | null;
  readonly rotation: number;
  readonly mirrored: boolean;
  readonly channels: number | null;
  readonly sample_rate: number | null;
  readonly language: string;
  readonly name: string | null;
  readonly handler_name: string | null;
  readonly enabled: boolean;
  readonly group: number;
  readonly layer: number;
  readonly volume: number;
  readonly auto_select: boolean;
  readonly characteristics: readonly string[];
  readonly references: readonly { readonly kind: string; readonly track_ids: readonly number[] }[];
  readonly color: Color | null;
  readonly stream_color: Color | null;
  readonly hdr: string | null;
  readonly dolby_vision: string | null;
  readonly mastering_display: string | null;
  readonly light_level: { readonly max_content: number; readonly max_frame_average: number } | null;
  readonly pixel_aspect: string | null;
  readonly crop: Crop | null;
  readonly field_order: string | null;
  readonly stereo: string | null;
  readonly spherical: string | null;
  readonly ambisonic_order: number | null;
  readonly forced: boolean;
  readonly is_chapters: boolean;
}

export interface Info {
  readonly format: "quicktime" | "mp4" | "3gpp" | "reference" | "image" | "package";
  readonly brand: string | null;
  readonly size: number;
  readonly duration: number;
  readonly fast_start: boolean;
  readonly fragmented: boolean;
  readonly compressed: boolean;
  readonly timecode: string | null;
  /** How many. */
  readonly chapters: number | null;
  readonly tags: { readonly [name: string]: string | undefined };
  readonly tracks: readonly Track[];
  readonly notices: readonly Notice[];
}

export interface Problem {
  readonly severity: "warning" | "error";
  /** Of the atom concerned. */
  readonly path: string;
  readonly offset: number | null;
  readonly message: string;
}

export type Browser = "chrome" | "firefox" | "safari";

export type Playback = "plays" | "starts_late" | "on_some_machines" | "plays_wrongly" | "fails";

export interface WebProblem {
  readonly browsers: readonly Browser[];
  readonly playback: Playback;
  readonly message: string;
}

export interface Check {
  /** How many of the problems are errors. */
  readonly errors: number;
  readonly problems: readonly Problem[];
  readonly web: Readonly<Record<Browser, Playback>>;
  readonly web_problems: readonly WebProblem[];
}
