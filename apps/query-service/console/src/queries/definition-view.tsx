import type { JSX } from 'preact';
import { count } from '../../../src/display/amounts';
import { SqlText } from '../editor/sql-editor';
import type { Query } from '../service/api';
import { Facts } from '../ui/controls';
import { instant } from '../ui/format';

export function DefinitionView({
  query: { sql, settings, createdAt, owners, id, metrics },
}: {
  query: Query;
}): JSX.Element {
  return (
    <div class="card">
      <SqlText text={sql} />
      <div class="toolbar">
        <Facts
          facts={[
            ...Object.entries(settings),
            ['Created', `${instant(createdAt)} UTC`],
            ['Runs on', owners.join(', ')],
            ['Restarts', metrics.restarts ? count(metrics.restarts) : undefined],
            ['Id', id],
          ]}
        />
      </div>
    </div>
  );
}
