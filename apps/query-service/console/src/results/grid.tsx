import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { count, counted } from '../../../src/display/amounts';
import { type Cells, isNumeric, sortedRows, textOf } from '../../../src/display/cells';
import type { JsonValue, ResultColumn } from '../service/api';

const PAGE_ROWS = 100;
const CELL_CHARACTERS = 2000;

interface Order {
  readonly column: number;
  readonly direction: 'ascending' | 'descending';
}

interface GridProps {
  readonly columns: readonly ResultColumn[];
  readonly rows: readonly Cells[];
  readonly empty: string;
  readonly remark?: string;
}

function nextOrder(order: Order | undefined, column: number): Order | undefined {
  if (order?.column !== column) return { column, direction: 'ascending' };
  return order.direction === 'ascending' ? { column, direction: 'descending' } : undefined;
}

export function Grid({ columns, rows, empty, remark }: GridProps): JSX.Element {
  const [order, setOrder] = useState<Order>();
  const [wantedPage, setPage] = useState(0);
  const numeric = columns.map(isNumeric);
  const ordered = useMemo(() => {
    const descending = order?.direction === 'descending';
    return sortedRows(rows, columns, order ? [{ column: order.column, descending, nullsFirst: !descending }] : []);
  }, [rows, order]);
  const lastPage = Math.max(0, Math.ceil(rows.length / PAGE_ROWS) - 1);
  const page = Math.min(wantedPage, lastPage);
  const shown = ordered.slice(page * PAGE_ROWS, (page + 1) * PAGE_ROWS);
  return (
    <div class="card grid">
      <div class="scroll" tabIndex={0} role="group" aria-label="Rows">
        <table>
          <thead>
            <tr>
              {columns.map(({ name, type }, at) => (
                <th class={numeric[at] ? 'number' : ''} aria-sort={order?.column === at ? order.direction : undefined}>
                  <button type="button" title={`Sort by ${name}`} onClick={() => setOrder(nextOrder(order, at))}>
                    <span>{name}</span>
                    <small title={type}>{type}</small>
                  </button>
                </th>
              ))}
              <td class="rest" />
            </tr>
          </thead>
          <tbody>
            {shown.map((cells) => (
              <tr>
                {cells.map((value, at) => (
                  <Cell value={value} numeric={numeric[at]} />
                ))}
                <td class="rest" />
              </tr>
            ))}
          </tbody>
        </table>
        {rows.length === 0 && <p class="no-rows">{empty}</p>}
      </div>
      <div class="row toolbar">
        <small>{counted(rows.length, 'row')}</small>
        {remark && <small>{remark}</small>}
        {lastPage > 0 && (
          <div class="row end">
            <small>
              {count(page * PAGE_ROWS + 1)}–{count(page * PAGE_ROWS + shown.length)}
            </small>
            <button type="button" class="quiet" disabled={page === 0} onClick={() => setPage(page - 1)}>
              Previous
            </button>
            <button type="button" class="quiet" disabled={page === lastPage} onClick={() => setPage(page + 1)}>
              Next
            </button>
          </div>
        )}
      </div>
    </div>
  );
}

function Cell({ value, numeric }: { value: JsonValue; numeric: boolean }): JSX.Element {
  const align = numeric ? 'number' : '';
  if (value === null) return <td class={`null ${align}`}>NULL</td>;
  const whole = textOf(value);
  const text = whole.length > CELL_CHARACTERS ? `${whole.slice(0, CELL_CHARACTERS)}…` : whole;
  return (
    <td class={align} title={numeric ? undefined : text}>
      {text}
    </td>
  );
}
