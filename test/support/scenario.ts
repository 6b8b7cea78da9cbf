import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Bank } from './bank';
import { eventually } from './service';
import type { Stage } from './stage';

export type Step = (bank: Bank) => unknown;

/** Declares tests that each open a bank on `stage()`, and take their steps in order. */
export function scenariosOn(stage: () => Stage, seed = 20_261) {
  return (title: string, steps: Step[]) =>
    test(title, async () => {
      const bank = new Bank(stage(), seed);
      await bank.open();
      await inOrder(steps)(bank);
      await bank.stage.service.http.delete(`/v1/queries/${bank.name}`).expect(204);
    });
}

export function inOrder(steps: Step[]): Step {
  return async (bank) => {
    for (const step of steps) await step(bank);
  };
}

export function repeat(times: number, steps: Step[]): Step {
  return inOrder(Array.from({ length: times }, () => steps).flat());
}

export function publish(count: number): Step {
  return (bank) => bank.publish(count);
}

export function sync(): Step {
  return ({ stage, name }) => stage.service.sync(name);
}

export function pause(): Step {
  return ({ stage, name }) => stage.service.post(`/v1/queries/${name}/pause`);
}

export function resume(): Step {
  return ({ stage, name }) => stage.service.post(`/v1/queries/${name}/resume`);
}

export function kill(): Step {
  return ({ stage }) => stage.service.kill();
}

export function terminate(): Step {
  return async ({ stage }) => expect(await stage.service.stop()).toBe(0);
}

export function restart(): Step {
  return ({ stage }) => stage.service.start();
}

export function waitUpTo(ms: number): Step {
  return (bank) => sleep(bank.random.below(ms));
}

export function untilStatus(status: string): Step {
  return ({ stage, name }) => stage.service.untilStatus(name, status);
}

export function expectStatus(status: string): Step {
  return async ({ stage, name }) => expect(await stage.service.query(name)).toMatchObject({ status });
}

/** Each transfer has been read once, and applied once. */
export function expectExactBalances(): Step {
  return async (bank) => {
    expect(await bank.balances()).toEqual(bank.expected);
    const { metrics } = await eventually(() => bank.stage.service.query(bank.name));
    expect(metrics).toMatchObject({ rowsIn: bank.published, deadLetters: 0 });
  };
}

/** Takes the steps while transfers keep coming, and while a reader checks that the balances always sum to zero. */
export function underLoad(steps: Step[]): Step {
  return async (bank) => {
    let going = true;
    const sums = new Set<number>();
    const states = new Set<string>();
    const loop = async (work: () => Promise<void>) => {
      while (going) await work().then(() => sleep(10));
    };
    const read = async () => {
      const balances = [...(await bank.balances()).values()];
      sums.add(balances.reduce((sum, balance) => sum + balance, 0));
      states.add(balances.sort().join());
    };
    const story = async () => inOrder(steps)(bank);
    await Promise.all([loop(() => bank.publish(20)), loop(read), story().finally(() => (going = false))]);
    expect([...sums]).toEqual([0]);
    expect(states.size).toBeGreaterThan(2);
  };
}
