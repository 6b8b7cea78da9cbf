import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { api } from '../service/api';
import { href } from '../shell/routes';
import { Field, Form } from '../ui/controls';
import { PageHead } from '../ui/page-head';
import { openQuery } from './changes';
import { DraftFields, useDraft } from './query-draft';

export function NewQueryPage(): JSX.Element {
  const [name, setName] = useState('');
  const draft = useDraft({ sql: '', settings: {} });
  const start = (): void =>
    draft.submit(async () => {
      await api().queries.create({ name, ...draft.submission });
      await openQuery(name);
    });
  return (
    <div class="stack loose narrow">
      <PageHead title="New query" parent={{ text: 'Queries', href: href('queries') }} />
      <Form onSubmit={start}>
        <p class="muted">
          A query is one <code>INSERT INTO</code> a table of the <a href={href('catalog')}>catalog</a>, or a statement
          set. To make the table and its query at once, run <code>CREATE MATERIALIZED TABLE name AS SELECT …</code> in
          the <a href={href('sql')}>editor</a>.
        </p>
        <Field label="Name" value={name} onInput={setName} required />
        <DraftFields draft={draft} onRun={start} />
        <div class="row">
          <button class="primary" aria-busy={draft.busy}>
            Start the query
          </button>
        </div>
      </Form>
    </div>
  );
}
