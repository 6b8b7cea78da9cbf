export type { Flagged } from './output-streams';
export type { StreamSource } from './stream-connector';
export { type ChangeInput, StreamEnvironment, type StreamField } from './stream-environment';
export type { ChangelogOptions, StreamOptions } from './stream-table';
export { changeOf, keyOnly } from './stream-table';
export type { RowtimeAttributeDescriptor, TableSource } from './table-source';
