import { describe, expect, it } from 'vitest';
import { OptionReader, parseDuration, parseSize, redactOptions } from '../../src/ports';
import { failureOf } from '../support/failure-of';

describe('options', () => {
  it('reads durations and sizes as Flink writes them', () => {
    expect(['250', '10 s', '2min', '1 D', 'PT1M0.5S'].map(parseDuration)).toEqual([
      250, 10_000, 120_000, 86_400_000, 60_500,
    ]);
    expect(['', '-1 s', '1 week', 'P', '9'.repeat(30)].map(parseDuration)).toEqual(Array(5).fill(undefined));
    expect(['7', '256 mb', '1G', '1 x'].map(parseSize)).toEqual([7, 2 ** 28, 2 ** 30, undefined]);
  });

  it('names the nearest option for one that is unknown, and the cause for a bad value', () => {
    const reader = new OptionReader({ subjet: 'a', rows: '0', mode: 'LATEST' }, 'table "t"');
    expect(reader.choice('mode', ['earliest', 'latest'])).toBe('latest');
    expect(reader.string('constructor')).toBeUndefined();
    expect(() => reader.integer('rows', { min: 1 })).toThrow('option "rows" of table "t" must be at least 1, not 0');
    expect(failureOf(() => reader.required('subject')).hint).toContain('"subjet"');
    expect(failureOf(() => reader.finish())).toMatchObject({ code: 'unknown-option', hint: 'did you mean "subject"?' });
  });

  it.each([
    ['password', 'hunter2'],
    ['url', 'postgres://me:hunter2@db/x'],
    ['url', 'postgres://me:p@ss/hunter2@db/x'],
    ['url', 'nats://hunter2@a:4222,nats://hunter2@b:4222'],
    ['url', 'jdbc:postgresql://db/x?user=me@corp&password=hunter2'],
    ['url', 'me:hunter2@localhost:4222'],
    ['url', 'host=db password=hunter2'],
    ['url', 'jdbc:postgresql:db?password=hunter2'],
  ])('hides the secret in %s = %s', (name, value) => {
    expect(redactOptions({ [name]: value, subject: 'a@b' })).toEqual({
      [name]: expect.not.stringContaining('hunter2'),
      subject: 'a@b',
    });
  });
});
