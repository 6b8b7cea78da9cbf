import type { JSX } from 'preact';
import { useEffect, useErrorBoundary, useRef, useState } from 'preact/hooks';
import { CatalogPage } from '../catalog/catalog-page';
import { NewSourcePage } from '../catalog/new-source-page';
import { SqlPage } from '../editor/sql-page';
import { NewQueryPage } from '../queries/new-query-page';
import { QueriesPage } from '../queries/queries-page';
import { QueryPage } from '../queries/query-page';
import { learnRole, mayChange, problemOf, session, signOut } from '../service/api';
import { pollQueries, queryFeed } from '../service/query-feed';
import { useLoaded } from '../service/requests';
import { useStore } from '../service/store';
import { Empty, IfMayChange, Pending, ProblemNote } from '../ui/feedback';
import { href, route } from './routes';
import { ShortcutHelp, useShortcuts } from './shortcuts';
import { SignIn } from './sign-in';
import { theme, toggleTheme } from './theme';

const SECTIONS = [
  { text: 'Queries', pages: ['queries', 'new-query'] },
  { text: 'SQL', pages: ['sql'] },
  { text: 'Catalog', pages: ['catalog', 'new-source'] },
];

export function App(): JSX.Element {
  return useStore(session) === 'refused' ? <SignIn /> : <Entrance />;
}

function Entrance(): JSX.Element {
  const { value: role, problem, reload } = useLoaded(learnRole, []);
  if (role) return <Console />;
  return (
    <main>
      <Pending problem={problem} retry={reload} />
    </main>
  );
}

function Console(): JSX.Element {
  const [first, name, tab] = useStore(route);
  const page = first || 'queries';
  const [helping, setHelping] = useState(false);
  const main = useRef<HTMLElement>(null);
  useEffect(pollQueries, []);
  useShortcuts(() => setHelping(true));
  return (
    <>
      <button class="skip" onClick={() => main.current?.focus()}>
        Skip to the page
      </button>
      <TopBar page={page} onHelp={() => setHelping(true)} />
      <Outage />
      <main ref={main} tabIndex={-1}>
        <Page key={page} {...{ page, name, tab }} />
      </main>
      {helping && <ShortcutHelp onClose={() => setHelping(false)} />}
    </>
  );
}

function TopBar({ page, onHelp }: { page: string; onHelp: () => void }): JSX.Element {
  const isDark = useStore(theme) === 'dark';
  return (
    <header class="top-bar">
      <a class="brand" href={href('queries')}>
        <img src="console/icon.svg" alt="" width={22} height={22} />
        <span>Tidetable</span>
      </a>
      <nav class="tabs" aria-label="Sections">
        {SECTIONS.map(({ text, pages }) => (
          <a href={href(pages[0])} aria-current={pages.includes(page) ? 'page' : undefined}>
            {text}
          </a>
        ))}
      </nav>
      <div class="row end">
        {!mayChange() && <span class="tag">Read-only</span>}
        <button class="quiet keys" onClick={onHelp}>
          Keyboard
        </button>
        <button class="quiet" onClick={toggleTheme}>
          {isDark ? 'Light' : 'Dark'} theme
        </button>
        {session.value === 'token' && (
          <button class="quiet" onClick={signOut}>
            Sign out
          </button>
        )}
      </div>
    </header>
  );
}

function Outage(): JSX.Element | null {
  const { problem } = useStore(queryFeed);
  if (!problem) return null;
  return (
    <p class="outage" role="alert">
      Not up to date: {problem.message}. Trying again…
    </p>
  );
}

function Page({ page, name, tab }: { page: string; name?: string; tab?: string }): JSX.Element {
  const [error, reset] = useErrorBoundary(reportError);
  if (error) return <ProblemNote problem={problemOf(error)} retry={reset} />;
  switch (page) {
    case 'queries':
      return name ? <QueryPage key={name} name={name} tab={tab} /> : <QueriesPage />;
    case 'new-query':
      return (
        <IfMayChange>
          <NewQueryPage />
        </IfMayChange>
      );
    case 'sql':
      return <SqlPage />;
    case 'catalog':
      return <CatalogPage name={name} />;
    case 'new-source':
      return (
        <IfMayChange>
          <NewSourcePage />
        </IfMayChange>
      );
    default:
      return (
        <Empty title="There is no such page">
          <a href={href('queries')}>Go to the queries</a>
        </Empty>
      );
  }
}
