export { createConnectors } from './create-connectors';
export type { ConnectorEnvironment, FileAccess } from './environment';
export * from './postgres';
export { isInside } from './file-access';
export { readPostedRows } from './formats';
export { type Preview, type PreviewRequest, previewTable } from './preview';
export { clearScratchFolder, localDisk, WriteGate } from './scratch';
export { isHostPattern } from './allowed-hosts';
export { acceptingDataLoss, deleteShuffles, natsClientOptions, NatsShuffle } from './nats';
