import { RowError } from '#table-core';

/** Says where in a row the error arose. An error that is not the row's stays as it is. */
export function errorIn<Thrown>(place: string, error: Thrown): Thrown | RowError {
  if (!(error instanceof RowError)) return error;
  return new RowError(`${place}: ${error.message}`, { code: error.code, hint: error.hint });
}

export function nullError(): RowError {
  return new RowError('it is NOT NULL, and the value is null or missing', { code: 'null-value' });
}
