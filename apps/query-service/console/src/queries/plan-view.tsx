import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { bytes, count } from '../../../src/display/amounts';
import { knownLag } from '../../../src/display/lag';
import { api, type OperatorMetrics, type PlanNode, type Query } from '../service/api';
import { useLoaded } from '../service/requests';
import { Facts } from '../ui/controls';
import { Note, Pending } from '../ui/feedback';
import { compact, instant } from '../ui/format';
import { layOut, NODE } from './plan-layout';

/** A wide plan shrinks this far, and then scrolls. */
const LEAST_SCALE = 0.8;

const CHANGELOGS: Readonly<Record<string, string | undefined>> = {
  append: 'Only inserts',
  retract: 'Inserts, updates and deletes',
  upsert: 'Upserts and deletes, by key',
};

export function PlanView({ query }: { query: Query }): JSX.Element {
  const { name, id, sql, metrics } = query;
  const { value: plan, problem, reload } = useLoaded(() => api().queries.plan(name), [id, sql]);
  const [chosenId, choose] = useState<string>();
  const layout = useMemo(() => plan && layOut(plan.graph.nodes), [plan]);
  if (!plan || !layout) return <Pending problem={problem} retry={reload} />;

  const { nodes } = plan.graph;
  const { width, height, edges, corners } = layout;
  const chosen = nodes.find((node) => node.id === chosenId) ?? nodes.find(({ warning }) => warning) ?? nodes[0];
  return (
    <div class="card">
      <div class="plan scroll">
        <svg
          viewBox={`0 0 ${width} ${height}`}
          style={{ maxWidth: `${width}px`, minWidth: `${width * LEAST_SCALE}px` }}
        >
          <marker id="arrow" viewBox="0 0 6 6" refX={6} refY={3} markerWidth={5} markerHeight={5}>
            <path d="M0,0 L6,3 L0,6 z" />
          </marker>
          {edges.map((path) => (
            <path class="edge" d={path} marker-end="url(#arrow)" />
          ))}
          {nodes.map((node, at) => (
            <foreignObject key={node.id} {...corners[at]} {...NODE}>
              <button class="operator" aria-pressed={node === chosen} onClick={() => choose(node.id)}>
                <OperatorFace node={node} metrics={metrics.operators?.[node.id]} />
              </button>
            </foreignObject>
          ))}
        </svg>
      </div>
      <OperatorDetails node={chosen} metrics={metrics.operators?.[chosen.id]} knowsLag={knownLag(query) !== null} />
    </div>
  );
}

interface OperatorProps {
  readonly node: PlanNode;
  /** Missing until the query has run. */
  readonly metrics: OperatorMetrics | undefined;
}

function OperatorFace({ node: { kind, details, warning }, metrics }: OperatorProps): JSX.Element {
  const rows = metrics && (kind === 'sink' ? metrics.rowsIn : metrics.rowsOut);
  return (
    <>
      <strong>
        {kind}{' '}
        {warning && (
          <span class="flag" title={warning}>
            grows
          </span>
        )}
        {Boolean(metrics?.deadLetters) && (
          <span class="flag" title="It has made dead letters">
            rejects
          </span>
        )}
      </strong>
      <span class="summary">{details.join('; ')}</span>
      <span class="figures">
        <span>
          {rows === undefined ? '–' : compact(rows)} {rows === 1 ? 'row' : 'rows'}
        </span>
        {metrics && metrics.stateBytes > 0 && <span>{bytes(metrics.stateBytes)}</span>}
      </span>
    </>
  );
}

function describeKey(key: readonly string[]): string {
  return key.length === 0 ? 'At most one row.' : `Unique by ${key.join(', ')}.`;
}

function OperatorDetails({ node, metrics, knowsLag }: OperatorProps & { knowsLag: boolean }): JSX.Element {
  const figure = (value: number | undefined, format = count): string | undefined =>
    typeof value === 'number' ? format(value) : undefined;
  const { cacheHits, cacheMisses = 0 } = metrics ?? {};
  return (
    <section class="operator-details" aria-label="Operator">
      <div class="stack">
        <h2>
          {node.kind} <small>{node.id}</small>
        </h2>
        {node.details.length > 0 && <pre>{node.details.join('\n')}</pre>}
        {node.warning && <Note tone="warning">Its {node.warning}.</Note>}
      </div>
      <div class="stack">
        <h3>
          Activity <small>since the query last started</small>
        </h3>
        <Facts
          facts={[
            ['Rows in', figure(metrics?.rowsIn)],
            ['Rows out', figure(metrics?.rowsOut)],
            ['State', figure(metrics?.stateBytes, bytes)],
            ['Lag', figure(knowsLag ? metrics?.lag : undefined)],
            ['Watermark', figure(metrics?.watermark, instant)],
            ['Late rows', figure(metrics?.lateRows || undefined)],
            ['Dead letters', figure(metrics?.deadLetters || undefined)],
            ['Cache', figure(cacheHits, (hits) => `${count(hits)} hits, ${count(cacheMisses)} misses`)],
          ]}
        />
      </div>
      <div class="stack">
        <h3>Output</h3>
        <Facts facts={node.columns.map(({ name, type }) => [name, <code>{type}</code>])} />
        <small>
          {CHANGELOGS[node.changelog]}. {node.keys.map(describeKey).join(' ')}
        </small>
      </div>
    </section>
  );
}
