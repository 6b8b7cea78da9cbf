import { parseArgs, type ParseArgsConfig } from 'node:util';
import { failureOf, UsageError } from './failure';
import type { CommandName } from './help';

type Options = NonNullable<ParseArgsConfig['options']>;
type Parsed<T extends Options> = ReturnType<typeof parseArgs<{ options: T; allowPositionals: true; tokens: true }>>;

const OUTPUT_FORMATS = ['table', 'csv', 'json'] as const;
export type OutputFormat = (typeof OUTPUT_FORMATS)[number];

export function readArguments<T extends Options>(command: CommandName, args: readonly string[], options: T): Parsed<T> {
  try {
    return parseArgs({ args: [...args], options, allowPositionals: true, tokens: true });
  } catch (error) {
    const [sentence] = failureOf(error).message.split(/\.\s/);
    throw wrongUsage(command, sentence[0].toLowerCase() + sentence.slice(1));
  }
}

export function wrongUsage(command: CommandName, message: string): UsageError {
  return new UsageError(message, `see tidetable ${command} --help`);
}

export function outputFormatOf({ output, json }: { output?: string; json?: boolean }): OutputFormat {
  const format = OUTPUT_FORMATS.find((name) => name === (output ?? (json ? 'json' : 'table')));
  if (!format) throw new UsageError(`--output must be one of ${OUTPUT_FORMATS.join(', ')}, and is "${output}"`);
  if (json && format !== 'json') throw new UsageError(`--json and --output ${format} contradict each other`);
  return format;
}
