import type { JSX } from 'preact';
import { useEffect, useMemo, useState } from 'preact/hooks';
import { count } from '../../../src/display/amounts';
import type { LiveRows } from '../../../src/display/live-rows';
import { Grid } from './grid';

export const MOST_LIVE_ROWS = 10_000;
const REDRAW_MS = 200;

/** Redraws at its own pace, however fast the changes come. */
export function LiveGrid({ rows, empty }: { rows: LiveRows; empty: string }): JSX.Element {
  const [, redraw] = useState(rows.changes);
  useEffect(() => {
    const timer = setInterval(() => redraw(rows.changes), REDRAW_MS);
    return () => clearInterval(timer);
  }, [rows]);
  const held = useMemo(() => rows.oldestFirst().reverse(), [rows, rows.changes]);
  const remark = rows.dropped > 0 ? `Only the newest ${count(rows.most)} rows are kept here.` : undefined;
  return <Grid columns={rows.columns} rows={held} empty={empty} remark={remark} />;
}
