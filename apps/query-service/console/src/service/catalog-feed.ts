import { useEffect } from 'preact/hooks';
import { api, type Catalog, type Problem, problemOf } from './api';
import { Store, useStore } from './store';

interface CatalogFeed {
  readonly catalog?: Catalog;
  readonly problem?: Problem;
}

export const catalogFeed = new Store<CatalogFeed>({});

export async function refreshCatalog(): Promise<void> {
  try {
    catalogFeed.set({ catalog: await api().catalog() });
  } catch (error) {
    catalogFeed.set({ ...catalogFeed.value, problem: problemOf(error) });
  }
}

/** Gives the catalog as last seen, and reads it again on opening and whenever the user comes back to the window. */
export function useCatalog(): CatalogFeed {
  useEffect(() => {
    void refreshCatalog();
    addEventListener('focus', refreshCatalog);
    return () => removeEventListener('focus', refreshCatalog);
  }, []);
  return useStore(catalogFeed);
}
