import { strictEqual } from 'node:assert';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Link } from './fault-proxy';
import type { Random } from './random';
import type { Replica } from './replica';
import type { Rig } from './rig';

export interface Fault {
  readonly name: string;
  /** Its share of a long run. Those that cost seconds are rare. */
  readonly weight: number;
  /** Gives false if it found nothing to break, and is to be tried again. */
  inject(rig: Rig, random: Random): Promise<unknown>;
}

const TRAP_MS = 10_000;
/** Longer than a lease. */
const LONG_FREEZE_MS = 7500;

/** What the service sends at each step of an epoch. */
const STEPS = {
  commit: ['postgres', 'COMMIT\0'],
  record: ['postgres', 'UPDATE tidetable.checkpoints'],
  forget: ['postgres', 'DELETE FROM tidetable.outbox'],
  stage: ['postgres', 'INSERT INTO tidetable.task_blocks'],
  shuffle: ['nats', 'PUB tidetable.shuffle.'],
  publish: ['nats', 'Nats-Msg-Id'],
} as const;

type Act = (link: Link, bytes: Buffer, replica: Replica, random: Random) => unknown;

/** Strikes at the moment when the service sends `step`. */
function at(step: keyof typeof STEPS, act: Act): Fault['inject'] {
  return async (rig, random) => {
    const [server, text] = STEPS[step];
    let acting: unknown;
    const replica = rig.replicas[random(rig.replicas.length)];
    const sprung = await rig.proxies[server].intercept(text, TRAP_MS, (link, bytes) => {
      acting = act(link, bytes, replica, random);
    });
    await acting;
    return sprung;
  };
}

/** Lets the bytes through first. */
function after(step: keyof typeof STEPS, act: Act): Fault['inject'] {
  return at(step, (link, bytes, ...rest) => {
    link.send(bytes);
    return act(link, bytes, ...rest);
  });
}

function onLinks(server: 'postgres' | 'nats', act: (link: Link, ms: number) => void): Fault['inject'] {
  return async ({ proxies }, random) => {
    const [links, ms] = [[...proxies[server].links], 50 + random(400)];
    for (const link of links) act(link, ms);
    return links.length > 0;
  };
}

async function freeze(replica: Replica, ms: number): Promise<void> {
  replica.signal('SIGSTOP');
  await sleep(ms);
  replica.signal('SIGCONT');
}

async function kill(replica: Replica): Promise<void> {
  await replica.stop('SIGKILL');
  await replica.start();
}

async function terminate(replica: Replica): Promise<void> {
  strictEqual(await replica.stop('SIGTERM'), 0, 'the service did not exit cleanly on SIGTERM');
  await replica.start();
}

const cut: Act = (link) => link.cut();
const silence: Act = (link) => link.silence();

const TABLE: readonly (readonly [string, number, Fault['inject']])[] = [
  ['cut just after COMMIT', 28, after('commit', cut)],
  ['cut in place of COMMIT', 18, at('commit', cut)],
  ['cut inside a transaction', 14, after('record', cut)],
  ['cut between a delivery and its record', 18, at('forget', cut)],
  [
    'cut while publishing',
    18,
    at('publish', (link, bytes, _, random) => {
      link.send(bytes.subarray(0, random(bytes.length + 1)));
      link.cut();
    }),
  ],
  ['cut just after a task stages', 10, after('stage', cut)],
  ['cut in place of a message between tasks', 10, at('shuffle', cut)],
  ['cut all connections to Postgres', 12, onLinks('postgres', (link) => link.cut())],
  ['cut all connections to NATS', 12, onLinks('nats', (link) => link.cut())],
  ['stall just after COMMIT', 14, after('commit', (link, _bytes, _replica, random) => link.stall(50 + random(400)))],
  ['stall Postgres', 10, onLinks('postgres', (link, ms) => link.stall(ms))],
  ['stall NATS', 10, onLinks('nats', (link, ms) => link.stall(ms))],
  ['silence just after COMMIT', 3, after('commit', silence)],
  ['silence inside a transaction', 3, after('record', silence)],
  ['silence all connections to Postgres', 1, onLinks('postgres', (link) => link.silence())],
  ['silence all connections to NATS', 1, onLinks('nats', (link) => link.silence())],
  ['silence while publishing', 2, after('publish', silence)],
  [
    'freeze inside a transaction',
    18,
    after('record', (_link, _bytes, replica, random) => freeze(replica, 50 + random(400))),
  ],
  ['freeze past the lease', 1, after('record', (_link, _bytes, replica) => freeze(replica, LONG_FREEZE_MS))],
  ['kill just after COMMIT', 3, after('commit', (_link, _bytes, replica) => kill(replica))],
  ['kill', 3, ({ replicas }, random) => kill(replicas[random(replicas.length)])],
  ['SIGTERM', 1, ({ replicas }, random) => terminate(replicas[random(replicas.length)])],
  ['restart Postgres', 5, (rig) => rig.restart('postgres')],
  ['restart NATS', 5, (rig) => rig.restart('nats')],
];

const FAULTS: readonly Fault[] = TABLE.map(([name, weight, inject]) => ({ name, weight, inject }));

/** Each kind once, as far as `count` goes, and the rest by weight, in a random order. */
export function schedule(count: number, random: Random): Fault[] {
  const shuffled = (faults: readonly Fault[]) =>
    faults
      .map((fault) => ({ fault, place: random(2 ** 30) }))
      .sort((a, b) => a.place - b.place)
      .map(({ fault }) => fault);
  const weighted = FAULTS.flatMap((fault) => Array<Fault>(fault.weight).fill(fault));
  const faults = shuffled(FAULTS).slice(0, count);
  while (faults.length < count) faults.push(weighted[random(weighted.length)]);
  return shuffled(faults);
}
