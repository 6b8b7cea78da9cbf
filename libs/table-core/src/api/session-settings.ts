import { checkSettingKey, type SessionCatalog, settingNotices } from '../catalog';
import { locate } from '../errors';
import { redactOptions } from '../ports';
import type { Ast } from '../sql';
import type { SessionState } from './session-state';
import type { StatementResult } from './session-types';
import { ok, textRows } from './statement-results';

export function set(state: SessionState, { setting }: Ast.SetSetting): StatementResult {
  if (!setting) return textRows(['key', 'value'], Object.entries(redactOptions(state.settings)).sort());
  const { key, value, position } = setting;
  locate(position, () => (state.settings = { ...state.settings, [key]: value }));
  return ok(...settingNotices({ [key]: value }));
}

export function reset(state: SessionState, { key }: Ast.ResetSetting): StatementResult {
  if (key !== undefined) checkSettingKey(key);
  const kept = key === undefined ? [] : Object.entries(state.settings).filter(([name]) => name !== key);
  state.settings = { ...state.initialSettings, ...Object.fromEntries(kept) };
  return ok();
}

export function use(catalog: SessionCatalog, object: Ast.Use['object'], name: readonly string[]): StatementResult {
  if (object === 'database') {
    catalog.current = catalog.get({ kind: 'database', path: catalog.databasePath(name) }).path;
  } else {
    const { path, defaultDatabase } = catalog.get({ kind: 'catalog', path: catalog.catalogPath(name) });
    catalog.current = { ...path, database: defaultDatabase };
  }
  return ok();
}
