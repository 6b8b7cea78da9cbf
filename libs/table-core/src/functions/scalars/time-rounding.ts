import {
  MILLIS_PER_DAY,
  millisReader,
  NANOS_PER_MILLI,
  nanosReader,
  Types,
  civilFromDays,
  daysFromCivil,
  floorMod,
  isTimestamp,
  timestampFromMillis,
  zoneOfType,
  type Exact,
  type SqlType,
} from '../../types';
import { keywordOf, type Form } from '../define';
import { addMonthsToMillis, anyTimePoint } from './time-arithmetic';

export const MILLIS_IN = {
  WEEK: 7 * MILLIS_PER_DAY,
  DAY: MILLIS_PER_DAY,
  HOUR: 3_600_000,
  MINUTE: 60_000,
  SECOND: 1000,
  MILLISECOND: 1,
};
export const MONTHS_IN = { MILLENNIUM: 12_000, CENTURY: 1200, DECADE: 120, YEAR: 12, QUARTER: 3, MONTH: 1 };

export type TimeUnit = keyof typeof MILLIS_IN | keyof typeof MONTHS_IN;
export const TIME_UNITS = [...Object.keys(MONTHS_IN), ...Object.keys(MILLIS_IN)] as TimeUnit[];

export function isMonthUnit(unit: string): unit is keyof typeof MONTHS_IN {
  return unit in MONTHS_IN;
}

const FIRST_SUNDAY = 3 * MILLIS_PER_DAY;

function startOf(unit: TimeUnit): (millis: number) => number {
  if (!isMonthUnit(unit)) {
    const size = MILLIS_IN[unit];
    return (millis) => millis - floorMod(millis - FIRST_SUNDAY, size);
  }
  // A century or a millennium starts with a year that ends in 1.
  const origin = MONTHS_IN[unit] > MONTHS_IN.DECADE ? 12 : 0;
  return (millis) => {
    const { year, month } = civilFromDays(Math.floor(millis / MILLIS_PER_DAY));
    const months = year * 12 + month - 1;
    const first = months - floorMod(months - origin, MONTHS_IN[unit]);
    return daysFromCivil(Math.floor(first / 12), floorMod(first, 12) + 1, 1) * MILLIS_PER_DAY;
  };
}

/** Whether CEIL leaves `start`, the floor of `local`. The rules are Flink's, which for long units read the date alone. */
function movesUp(unit: TimeUnit, type: SqlType, start: number, local: number, nanos: number): boolean {
  const isLaterDay = local - start >= MILLIS_PER_DAY;
  switch (unit) {
    case 'MILLENNIUM':
    case 'CENTURY':
    case 'DECADE':
      return true;
    case 'QUARTER':
      return isLaterDay || civilFromDays(start / MILLIS_PER_DAY).month > 1;
    case 'YEAR':
    case 'MONTH':
    case 'WEEK':
      return isLaterDay;
    default:
      return start < local || nanos > 0 || (unit === 'DAY' && type.kind === 'DATE');
  }
}

/** FLOOR and CEIL of a date or time, on the wall clock of the session's zone. */
export function timeRounding(direction: 'floor' | 'ceil'): Form {
  return {
    takes: [anyTimePoint, Types.STRING],
    returns: ([type], args) => keywordOf(args[1], 'a unit to round to', TIME_UNITS) && type,
    make: ({ args, result: type, context }) => {
      const unit = keywordOf(args[1], 'a unit to round to', TIME_UNITS);
      const [floor, millisOf, zone] = [startOf(unit), millisReader(type), zoneOfType(type, context.timeZone)];
      const nanosOf = nanosReader(type);
      const withinDay = !isMonthUnit(unit) && MILLIS_IN[unit] < MILLIS_PER_DAY;
      return (value: Exact) => {
        const instant = millisOf(value);
        const local = zone.toLocal(instant);
        let rounded = floor(local);
        if (direction === 'ceil' && movesUp(unit, type, rounded, local, nanosOf(value))) {
          rounded = isMonthUnit(unit) ? addMonthsToMillis(rounded, MONTHS_IN[unit]) : rounded + MILLIS_IN[unit];
        }
        if (type.kind === 'TIME') return floorMod(rounded, MILLIS_PER_DAY) * NANOS_PER_MILLI;
        if (!isTimestamp(type)) return rounded / MILLIS_PER_DAY;
        // Keeping the offset tells apart the two hours that share a wall clock when summer time ends.
        return timestampFromMillis(withinDay ? instant + rounded - local : zone.toInstant(rounded), type.precision);
      };
    },
  };
}
