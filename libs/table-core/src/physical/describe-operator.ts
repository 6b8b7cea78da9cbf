import { exprToString } from '../expr';
import {
  describeAggregation,
  describeColumns,
  describeCondition,
  describeList,
  describeOrder,
  kindOf,
  namesOf,
} from '../plan';
import type { Field } from '../types';
import { isLocalPhase } from './local-phase';
import type { JoinSpec, PhysicalNode, Route } from './physical-plan';

/** An operator's settings, in the words of SQL. */
export function describeOperator({ spec, inputs, schema, ttlMs }: PhysicalNode): string[] {
  const fields = inputs.flatMap((input) => input.schema);
  const parts = (): readonly string[] => {
    switch (spec.kind) {
      case 'calc': {
        const selected = (spec.exprs ?? []).map((expr, i) => aliased(exprToString(expr, fields), schema[i].name));
        return [describeCondition('where', spec.condition, fields), describeList('select', selected)];
      }
      case 'scan':
        return [
          ...(kindOf(spec).describe?.(spec, fields) ?? []),
          spec.partition ? `partition: ${spec.partition.name}` : '',
        ];
      case 'join':
      case 'snapshot-join':
      case 'window-join':
        return describeJoin(spec, inputs);
      case 'window-group':
        return describeAggregation(spec, fields);
      case 'window-rank':
        return kindOf({ kind: 'rank' }).describe?.(spec, fields) ?? [];
      case 'interval-join': {
        const [left, right] = [spec.leftTime, spec.rightTime].map((time, i) => exprToString(time, inputs[i].schema));
        const range = `${durationText(spec.lower)} to ${durationText(spec.upper)}`;
        const [type, ...rest] = describeJoin(spec, inputs);
        return [
          type === 'cross' ? 'inner' : type,
          `${spec.clock}: left.${left} - right.${right} from ${range}`,
          ...rest,
        ];
      }
      case 'temporal-join':
        return [...describeJoin(spec, inputs), `as of: ${exprToString(spec.leftTime, inputs[0].schema)}`];
      case 'aggregate':
      case 'window-aggregate':
        return [spec.phase ?? '', ...(kindOf(spec).describe?.(spec, fields) ?? [])];
      case 'exchange':
        return [describeRoute(spec.route, fields)];
      case 'sink':
        return [
          spec.table.path.name,
          spec.onConflict ? `on conflict do ${spec.onConflict}` : spec.strategy,
          describeColumns('by', spec.key, schema),
        ];
      case 'result':
        return [
          describeList('columns', namesOf(schema.slice(0, spec.visibleColumns))),
          describeOrder(spec.orderBy, schema),
        ];
      default:
        return kindOf(spec).describe?.(spec, fields) ?? [];
    }
  };
  return [...parts(), describeList('ttl', ttlMs?.map(durationText) ?? [])].filter((part) => part !== '');
}

const UNITS = [
  ['d', 86_400_000],
  ['h', 3_600_000],
  ['min', 60_000],
  ['s', 1000],
] as const;

function durationText(millis: number): string {
  if (millis === Infinity) return 'none';
  if (millis === 0) return '0';
  const [unit, size] = UNITS.find((each) => millis % each[1] === 0) ?? ['ms', 1];
  return `${millis / size} ${unit}`;
}

function describeRoute(route: Route, fields: readonly Field[]): string {
  if (route.type === 'hash') return describeColumns('hash', route.columns, fields);
  if (route.type !== 'join') return route.type;
  const keys = route.joinKeys.map(({ left, right }) => exprToString(route.side === 0 ? left : right, fields));
  return describeList('hash', keys);
}

function aliased(text: string, name: string): string {
  return text === name ? text : `${text} AS ${name}`;
}

function describeJoin(
  { type, joinKeys, nullAwareKey, residual }: Omit<JoinSpec, 'kind'>,
  inputs: readonly PhysicalNode[],
): string[] {
  const [left, right] = inputs.map((input) => input.schema);
  const qualified = (field: Field): Field =>
    namesOf(left).includes(field.name) ? { ...field, name: `right.${field.name}` } : field;
  const keyText = (key: NonNullable<JoinSpec['nullAwareKey']>, operator: string): string =>
    `${exprToString(key.left, left)} ${operator} ${exprToString(key.right, right)}`;
  return [
    type === 'inner' && joinKeys.length === 0 && !residual ? 'cross' : type,
    describeList(
      'on',
      joinKeys.map((key) => keyText(key, key.nullsMatch ? 'IS NOT DISTINCT FROM' : '=')),
    ),
    nullAwareKey ? `in: ${keyText(nullAwareKey, '=')}` : '',
    describeCondition('where', residual, [...left, ...right.map(qualified)]),
  ];
}

/** What the operator stores that grows for as long as the query runs. */
export function unboundedState({ spec, inputs, bounded, ttlMs }: PhysicalNode): string | undefined {
  const grows = inputs.map((input, i) => !isSmall(input) && (ttlMs?.[i] ?? Infinity) === Infinity);
  if (bounded || (ttlMs && !grows.includes(true))) return undefined;
  if (isLocalPhase(spec)) return undefined;
  if ('remember' in spec && spec.remember) return 'what it gave for each row, to retract exactly that';
  switch (spec.kind) {
    case 'calc':
    case 'exchange':
    case 'window-group':
    case 'window-join':
    case 'window-rank':
    case 'result':
      return undefined;
    case 'join':
      if (ttlMs) return `the rows of its ${grows[0] ? 'left' : 'right'} input`;
      return inputs.every(isSmall) ? undefined : 'the rows of both inputs';
    case 'temporal-join':
    case 'snapshot-join':
      if (grows[0] && inputs[0].changelog !== 'append') return 'what it gave for each row, to retract exactly that';
      // A versioned table has a row for each key, however long the query runs.
      return spec.kind === 'snapshot-join' && grows[1] && inputs[1].changelog === 'append'
        ? 'the rows of its right input'
        : undefined;
    case 'sink':
      if (spec.onConflict && inputs[0].changelog === 'append') return "the first row of each of the sink's keys";
      return spec.strategy === 'deduplicate' ? "every live row, since several may share the sink's key" : undefined;
    default:
      return kindOf(spec).growth?.(spec, inputs);
  }
}

function isSmall(input: PhysicalNode): boolean {
  return input.bounded || input.keys.some((key) => key.length === 0);
}
