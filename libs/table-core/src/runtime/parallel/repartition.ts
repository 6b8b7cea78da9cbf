import { localPhaseId, type PhysicalNode, type SplitPlan } from '../../physical';
import type { StateBlock } from '../../ports';
import { BlockWriter, Cell, readBlock } from '../../state';
import type { Row } from '../../types';
import { compileKeyRoute } from './key-groups';
import { MoveByKey, moveEither, MoveGreatest } from './moves/by-key';
import { MoveExpiringRows } from './moves/expiring-rows';
import { Dealer, type Move } from './moves/move';
import { MovePanes } from './moves/panes';
import { MoveKeyedTallies, type StoredTally, type TallyMapper } from './moves/tallies';
import { MoveSortedRows, MoveWaitingRows } from './moves/waiting-rows';

const sessionTallies: TallyMapper = (sessions: [number, number, StoredTally][], move) =>
  sessions.map(([start, end, tally]) => [start, end, move(tally)]);
const countedTallies: TallyMapper = ([rows, open]: [number, StoredTally[]], move) => [rows, open.map(move)];

/**
 * Moves stored state to the tasks that a plan gives it to. It reads one old task's log after another, and deals out the
 * records as they come. Only open windows and rows that wait for the watermark are held in memory.
 */
export class Repartition {
  private readonly writers: BlockWriter[];
  /** By operator id. Null for one that the plan no longer has. */
  private readonly moves = new Map<string, Move | null>();

  constructor(private readonly plan: SplitPlan) {
    this.writers = Array.from({ length: plan.tasks }, () => new BlockWriter());
  }

  add(block: StateBlock): void {
    readBlock(block, (table) => {
      const id = table.slice(0, table.indexOf('/'));
      const name = table.slice(id.length + 1);
      const move = this.moves.get(id) ?? this.moveOf(id);
      this.moves.set(id, move);
      return (cell) => move?.add(name, cell);
    });
  }

  /** Call it after each old task's last block. */
  endLog(): void {
    for (const move of this.moves.values()) move?.endLog?.();
  }

  /** Call it after the last log. */
  finish(): void {
    for (const move of this.moves.values()) move?.finish?.();
  }

  /** The blocks that each new task has been dealt since the last call. */
  take(): StateBlock[][] {
    return this.writers.map((writer) => writer.take());
  }

  private moveOf(id: string): Move | null {
    const { nodes, places } = this.plan;
    const dealer = new Dealer(id, this.writers, places.get(id)?.task);
    if (id === 'runtime') return this.runtimeMove(dealer);
    const node = nodes.find((each) => each.id === id);
    return node === undefined ? null : this.operatorMove(node, dealer);
  }

  private runtimeMove(dealer: Dealer): Move {
    const greatest = new MoveGreatest(dealer);
    return {
      add: (table, cell) => {
        greatest.add(table, cell);
        // A local phase may be new, and must not start behind its receiver.
        const local = localPhaseId(String(cell.key));
        if (table === 'watermarks' && this.plan.places.has(local))
          greatest.add(table, new Cell(local, null, cell.value, 0));
      },
      finish: () => greatest.finish(),
    };
  }

  private operatorMove({ id, spec, inputs }: PhysicalNode, dealer: Dealer): Move {
    const { tasks, routes, settings } = this.plan;
    const evaluation = { timeZone: settings.timeZone, now: Date.now };
    const taskOfRow = (): ((row: Row) => number)[] =>
      routes.get(id)?.map((route, at) => compileKeyRoute(route, inputs[at].schema, tasks, evaluation)) ?? [
        () => dealer.taskOf(null),
      ];
    const byKey = new MoveByKey(dealer);
    const besideKeys = (move: MoveKeyedTallies | MoveWaitingRows): Move =>
      moveEither((table) => move.takes(table), move, byKey);

    // Whether a sort is split depends on what follows it, so it may have been in the plan before.
    if (spec.kind === 'sort') return new MoveSortedRows(dealer, taskOfRow()[0]);
    if (!routes.has(id)) return { add: (table, cell) => dealer.write(dealer.taskOf(null), table, cell) };
    switch (spec.kind) {
      case 'window-aggregate':
        if (spec.windows.type === 'session')
          return besideKeys(new MoveKeyedTallies(dealer, 'sessions', sessionTallies));
        if (spec.windows.type === 'rows') return besideKeys(new MoveKeyedTallies(dealer, 'groups', countedTallies));
        return new MovePanes(dealer, taskOfRow());
      case 'window-group':
      case 'window-rank':
      case 'window-join':
        return new MovePanes(dealer, taskOfRow());
      case 'temporal-join':
        return besideKeys(new MoveWaitingRows(dealer));
      case 'interval-join':
        return moveEither((table) => table === 'arrivals', new MoveGreatest(dealer), byKey);
      case 'join':
        return spec.expires
          ? new MoveExpiringRows(
              dealer,
              inputs.map(({ changelog }) => changelog !== 'append'),
            )
          : byKey;
      default:
        return byKey;
    }
  }
}
