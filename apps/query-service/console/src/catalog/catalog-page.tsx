import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { mayChange, type Relation } from '../service/api';
import { refreshCatalog, useCatalog } from '../service/catalog-feed';
import { href } from '../shell/routes';
import { Filter, matches } from '../ui/controls';
import { Empty, Pending } from '../ui/feedback';
import { PageHead } from '../ui/page-head';
import { RelationView } from './relation-view';

export function CatalogPage({ name }: { name?: string }): JSX.Element {
  const { catalog, problem } = useCatalog();
  const relations = catalog?.relations;
  const chosen = name ? relations?.find((relation) => relation.name === name) : relations?.at(0);
  const addSource = mayChange() && (
    <a class="button primary" href={href('new-source')}>
      Add a source
    </a>
  );
  return (
    <div class="stack loose">
      <PageHead title="Catalog">{relations?.length !== 0 && addSource}</PageHead>
      {!relations ? (
        <Pending problem={problem} retry={refreshCatalog} />
      ) : relations.length === 0 ? (
        <Empty title="No tables yet">
          <p>
            A table gives a name and columns to a NATS subject or a Postgres table, so that SQL can read or write it.
          </p>
          {addSource}
        </Empty>
      ) : (
        <div class="split">
          <RelationList relations={relations} chosen={chosen} />
          {chosen ? (
            <RelationView key={chosen.name} relation={chosen} />
          ) : (
            <Empty title={`There is no table named “${name}”`}>It may have been dropped.</Empty>
          )}
        </div>
      )}
    </div>
  );
}

function RelationList({ relations, chosen }: { relations: readonly Relation[]; chosen?: Relation }): JSX.Element {
  const [filter, setFilter] = useState('');
  const shown = relations.filter(({ name }) => matches(name, filter));
  return (
    <aside class="stack">
      <Filter label="Filter tables" value={filter} onInput={setFilter} />
      <nav class="relations" aria-label="Tables">
        {shown.map((relation) => (
          <a href={href('catalog', relation.name)} aria-current={relation === chosen ? 'page' : undefined}>
            <span title={relation.name}>{relation.name}</span>
            <small>{relation.table?.connector ?? 'view'}</small>
          </a>
        ))}
      </nav>
      {shown.length === 0 && <p class="muted">No table has such a name.</p>}
    </aside>
  );
}
