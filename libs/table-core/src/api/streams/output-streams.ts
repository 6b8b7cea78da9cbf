import { ChangeKind, type Changes, isRetraction, kindAt } from '../../changelog';
import { required, StatementError } from '../../errors';
import type { PhysicalNode } from '../../physical';
import { compileFoldByKey, SinkChanges } from '../../runtime';
import type { Schema } from '../../types';
import type { PreparedQuery } from '../session-types';
import { checkColumnsExist } from '../table/errors';
import type { Change } from '../table/result';

/** A query's changes, an epoch at a time. The query starts with the first that is asked for, and waits for its reader. */
export interface QueryOutput {
  readonly query: PreparedQuery;
  readonly schema: Schema;
  readonly epochs: AsyncIterable<Changes>;
}

/** True adds the row, and false takes it away. */
export type Flagged<Row> = [added: boolean, row: Row];

function resultOf({ plan }: PreparedQuery): PhysicalNode {
  return required(
    plan.nodes.find(({ spec }) => spec.kind === 'result'),
    'the result',
  ).inputs[0];
}

export function flagged<Row>(kind: Change<Row>['kind'], row: Row): Flagged<Row> {
  return [kind.startsWith('+'), row];
}

export function checkAppends(query: PreparedQuery): void {
  if (resultOf(query).changelog === 'append') return;
  throw new StatementError('the table updates its rows, so it is no append stream', {
    code: 'updating-result',
    hint: 'use toRetractStream, toUpsertStream or toChangelogStream',
  });
}

/** Folds each epoch to a +U or a -D for each key that changed. With no `key`, it takes one that the plan proves. */
export function asUpserts({ query, schema, epochs }: QueryOutput, key: readonly string[] | undefined): QueryOutput {
  const fold = compileFoldByKey(resultOf(query).schema, keyColumns(query, key));
  async function* folded(): AsyncGenerator<Changes, void> {
    for await (const epoch of epochs) {
      const changes = new SinkChanges();
      changes.add({ rows: epoch.rows, kinds: epoch.kinds, origins: null }, undefined);
      const { picks } = fold(changes);
      const kinds = picks.map((at) => (isRetraction(kindAt(epoch, at)) ? ChangeKind.Delete : ChangeKind.UpdateAfter));
      yield { rows: picks.map((at) => epoch.rows[at]), kinds };
    }
  }
  return { query, schema, epochs: folded() };
}

function keyColumns(query: PreparedQuery, key: readonly string[] | undefined): readonly number[] {
  const { keys, changelog } = resultOf(query);
  const names = query.schema.map(({ name }) => name);
  checkColumnsExist(key ?? [], names);
  const given = key?.map((name) => names.indexOf(name));
  if (given && changelog === 'append') return given;
  const proven = keys.find((columns) => columns.every((column) => given?.includes(column) ?? column < names.length));
  if (proven) return given ?? proven;
  throw new StatementError(
    key
      ? `rows of the table may share the key (${key.join(', ')})`
      : 'the table has no unique key, so it is no upsert stream',
    { code: 'no-unique-key', hint: 'select all the columns that it is grouped by, or use toRetractStream' },
  );
}
