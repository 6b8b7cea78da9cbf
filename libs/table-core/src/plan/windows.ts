import { notNull, type Schema, Types, type WindowClock } from '../types';

/** Windows at fixed places in local time. All lengths are in milliseconds. */
export interface AlignedWindows {
  /** Cumulating windows start together every `size`, and end at each `step` up to it. The others start every `step`. */
  readonly type: 'tumble' | 'hop' | 'cumulate';
  readonly size: number;
  readonly step: number;
  readonly offset: number;
}

/** Rows that are at most `gap` apart share a window, which ends `gap` after the last. */
export interface SessionWindows {
  readonly type: 'session';
  readonly gap: number;
}

/** `size` rows in order of arrival, starting at every `step`th. */
export interface RowWindows {
  readonly type: 'rows';
  readonly size: number;
  readonly step: number;
}

export type TimeWindows = AlignedWindows | SessionWindows;

/** The columns that hold each row's window. */
export interface WindowColumns {
  readonly start: number;
  readonly end: number;
  readonly clock: WindowClock;
}

/** The columns that a window adds: its bounds in local time, and its last instant, which is a time attribute. */
export function windowFields(clock: WindowClock): Schema {
  const local = notNull(Types.timestamp(3));
  return [
    { name: 'window_start', type: local, window: { part: 'start', clock } },
    { name: 'window_end', type: local, window: { part: 'end', clock } },
    {
      name: 'window_time',
      type: clock === 'local' ? local : notNull(Types.timestampLtz(3)),
      time: clock === 'processing' ? 'proctime' : 'rowtime',
      window: { part: 'time', clock },
    },
  ];
}

/** Present where `columns` hold both bounds of a window. Rows that agree on them are then complete once it closes. */
export function windowAmong(schema: Schema, columns: readonly number[]): WindowColumns | undefined {
  const [start, end] = ['start', 'end'].map((part) => columns.find((column) => schema[column].window?.part === part));
  const clock = end === undefined ? undefined : schema[end].window?.clock;
  return start === undefined || end === undefined || !clock ? undefined : { start, end, clock };
}

/** For rows that are held until their window closes: only the window still orders them. */
export function heldForWindow(schema: Schema): Schema {
  return schema.map((field) => (field.window ? field : { name: field.name, type: field.type }));
}

export function describeWindows(windows: TimeWindows | RowWindows): string {
  if (windows.type === 'session') return `session with a gap of ${durationText(windows.gap)}`;
  if (windows.type === 'rows') return `${windows.size} rows every ${windows.step}`;
  const { type, size, step, offset } = windows;
  const every = type === 'tumble' ? '' : ` by ${durationText(step)}`;
  return `${type} ${durationText(size)}${every}${offset === 0 ? '' : `, offset ${durationText(offset)}`}`;
}

const UNITS = Object.entries({ d: 86_400_000, h: 3_600_000, min: 60_000, s: 1000 });

/** In the largest unit that divides it. */
export function durationText(millis: number): string {
  const [name, length] = UNITS.find(([, unit]) => millis % unit === 0) ?? ['ms', 1];
  return `${millis / length} ${name}`;
}
