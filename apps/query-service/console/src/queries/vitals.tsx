import type { JSX } from 'preact';
import { bytes, count, counted } from '../../../src/display/amounts';
import type { QueryMetrics } from '../service/api';
import type { WatchedQuery } from '../service/query-feed';
import { compact, duration, instant, rate } from '../ui/format';
import { Chart } from './chart';

const THROUGHPUT = [
  { label: 'in', of: 'rateIn' },
  { label: 'out', of: 'rateOut' },
] as const;

export function Vitals({ query: { metrics, history, epoch } }: { query: WatchedQuery }): JSX.Element {
  const { rowsIn, rowsOut, deadLetters, lateRows, commits, commitMs = 0 } = metrics;
  return (
    <section class="card vitals" aria-label="Metrics">
      <div class="charts">
        <Chart title="Throughput" history={history} lines={THROUGHPUT} format={rate} />
        <Chart title="Lag" history={history} lines={[{ label: 'unread', of: 'lag' }]} format={compact} />
        <Chart title="State" history={history} lines={[{ label: '', of: 'stateBytes' }]} format={bytes} />
      </div>
      <dl class="totals">
        <Total name="Rows in" value={count(rowsIn)} />
        <Total name="Rows out" value={count(rowsOut)} />
        <Total
          name="Dead letters, ever"
          value={count(deadLetters)}
          remark={lateRows > 0 ? counted(lateRows, 'late row') : ''}
        />
        <Total name="Epoch" value={count(epoch)} remark={commits ? `${duration(commitMs / commits)} a commit` : ''} />
        <Watermark metrics={metrics} />
      </dl>
    </section>
  );
}

function Total({ name, value, remark }: { name: string; value: string; remark?: string }): JSX.Element {
  return (
    <div>
      <dt>{name}</dt>
      <dd>
        <strong>{value}</strong> <small>{remark}</small>
      </dd>
    </div>
  );
}

function Watermark({ metrics: { watermark, watermarkWaitsFor } }: { metrics: QueryMetrics }): JSX.Element {
  const waits = watermarkWaitsFor === undefined ? [] : [`waits for ${watermarkWaitsFor}`];
  if (watermark === null)
    return <Total name="Watermark" value={waits.length > 0 ? 'None yet' : 'None'} remark={waits[0]} />;
  const behind = Date.now() - watermark;
  const distance = `${duration(Math.abs(behind))} ${behind < 0 ? 'ahead' : 'behind'}`;
  return <Total name="Watermark (UTC)" value={instant(watermark)} remark={[distance, ...waits].join(', ')} />;
}
