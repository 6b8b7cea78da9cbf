import {
  INTEGER_BITS,
  Types,
  checkComputedLength,
  formatDecimal,
  isInteger,
  isNumeric,
  parseDecimal,
  sliceCharacters,
  valueToText,
  type Exact,
  type SqlType,
  type Value,
} from '../../types';
import { anything, defineFamily } from '../define';

/** `%[index$][flags][width][.precision]conversion`; a `%` that starts nothing valid has no conversion. */
const SPECIFIER = /%(?:(\d{1,9})\$)?([-#+ 0,(<]{0,8})(\d{0,9})(?:\.(\d{1,9}))?([a-zA-Z%]?)/g;
const MOST_FRACTION_DIGITS = 340;

interface Operand {
  readonly value: Value;
  readonly type: SqlType;
  readonly text: string;
}

function fixed(text: string, digits: number): string {
  return formatDecimal(parseDecimal(text, digits) ?? 0, digits);
}

function scientific(text: string, digits: number): string {
  const [mantissa, exponent] = Number(text).toExponential().split('e');
  const carries = fixed(mantissa, digits).startsWith('10');
  const power = Number(exponent) + Number(carries);
  return `${fixed(carries ? '1' : mantissa, digits)}e${power < 0 ? '-' : '+'}${String(Math.abs(power)).padStart(2, '0')}`;
}

/** A number without its sign; undefined where the conversion does not take the type. */
function magnitude(
  { value, type, text }: Operand,
  conversion: string,
  flags: string,
  precision = 6,
): string | undefined {
  const size = text.replace(/^-/, '');
  if (isInteger(type)) {
    if (conversion === 'd') return size;
    if (conversion !== 'x' && conversion !== 'o') return undefined;
    const digits = BigInt.asUintN(INTEGER_BITS[type.kind], BigInt(value as Exact)).toString(
      conversion === 'x' ? 16 : 8,
    );
    return flags.includes('#') ? `${conversion === 'x' ? '0x' : '0'}${digits}` : digits;
  }
  if (!isNumeric(type) || !'efg'.includes(conversion) || precision > MOST_FRACTION_DIGITS) return undefined;
  if (!Number.isFinite(Number(size))) return size;
  if (conversion !== 'g') return conversion === 'f' ? fixed(size, precision) : scientific(size, precision);
  const significant = Math.max(1, precision);
  const power = Number(scientific(size, significant - 1).split('e')[1]);
  return power >= -4 && power < significant ? fixed(size, significant - 1 - power) : scientific(size, significant - 1);
}

function convert(
  operand: Operand,
  conversion: string,
  flags: string,
  width: number,
  precision?: number,
): string | undefined {
  const { value, type } = operand;
  if (conversion === 'b') return String(value !== null && value !== false);
  if (conversion === 's' || value === null) {
    return sliceCharacters(value === null || typeof value === 'boolean' ? String(value) : operand.text, 0, precision);
  }
  if (conversion === 'c') {
    return isInteger(type) && typeof value === 'number' && value >= 0 && value <= 0x10ffff
      ? String.fromCodePoint(value)
      : undefined;
  }
  let digits = magnitude(operand, conversion, flags, precision);
  if (digits === undefined) return undefined;
  if (flags.includes(',')) digits = digits.replace(/^\d+/, (whole) => whole.replace(/\B(?=(?:\d{3})+$)/g, ','));
  const isNegative = operand.text.startsWith('-') && conversion !== 'x' && conversion !== 'o';
  const [before, after] = isNegative ? (flags.includes('(') ? '()' : ['-', '']) : [/[+ ]/.exec(flags)?.[0] ?? '', ''];
  return before + (flags.includes('0') ? digits.padStart(width - before.length - after.length, '0') : digits) + after;
}

function printf(format: string, operands: readonly Operand[]): string | null {
  let [result, copied, next, last] = ['', 0, 0, -1];
  for (const match of format.matchAll(SPECIFIER)) {
    const [whole, index, flags, widthText, precision, letter] = match;
    const width = Number(widthText);
    checkComputedLength(result.length + width);
    let text: string | undefined = letter === '%' ? '%' : letter === 'n' ? '\n' : undefined;
    if (text === undefined) {
      if (!flags.includes('<')) last = index ? Number(index) - 1 : next++;
      if (!operands[last] || !/^[bscdoxefgBSCXEG]$/.test(letter)) return null;
      text = convert(operands[last], letter.toLowerCase(), flags, width, precision ? Number(precision) : undefined);
      if (text === undefined) return null;
      if (letter < 'a') text = text.toUpperCase();
    }
    result += format.slice(copied, match.index) + (flags.includes('-') ? text.padEnd(width) : text.padStart(width));
    copied = match.index + whole.length;
  }
  return result + format.slice(copied);
}

export const PRINTF_FUNCTIONS = defineFamily('String', [
  {
    name: 'PRINTF',
    signature: 'PRINTF(format, value, …)',
    description: 'Formats as Java does, with the conversions `b s c d o x e f g n %`. NULL if the format does not fit.',
    examples: [["PRINTF('%-3s|%05d|%,.2f', 'a', 42, 1234.5)", 'a  |00042|1,234.50']],
    takes: [Types.STRING],
    rest: anything,
    returns: Types.STRING,
    nullable: true,
    acceptsNull: true,
    make: ({ types: [, ...types], context }) => {
      const texts = types.map((type) => valueToText(type, context.timeZone));
      return (format: string | null, ...values: Value[]) =>
        format === null
          ? null
          : printf(
              format,
              values.map((value, at) => ({ value, type: types[at], text: texts[at](value) })),
            );
    },
  },
]);
