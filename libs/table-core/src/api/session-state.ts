import { type Catalog, MODE_SETTING, readSettings, SessionCatalog } from '../catalog';
import type { Options } from '../ports';
import type { SessionOptions } from './session-types';

/** What a session remembers between statements. */
export class SessionState {
  readonly catalog: SessionCatalog;
  /** What RESET goes back to. */
  readonly initialSettings: Options;
  private current: Options;

  constructor(
    catalog: Catalog,
    readonly options: SessionOptions,
  ) {
    this.catalog = new SessionCatalog(catalog);
    this.initialSettings = { ...(options.mode && { [MODE_SETTING]: options.mode }), ...options.settings };
    readSettings(this.initialSettings);
    this.current = this.initialSettings;
  }

  /** Always valid: a wrong setting is refused, and changes nothing. */
  get settings(): Options {
    return this.current;
  }

  set settings(settings: Options) {
    readSettings(settings);
    this.current = settings;
  }
}
