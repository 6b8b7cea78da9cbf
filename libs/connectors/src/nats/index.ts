export { natsConnector } from './nats-connector';
export { keyValueConnector } from './kv/kv-connector';
export { natsClientOptions } from './client-options';
export { acceptingDataLoss } from './data-loss';
export { NatsShuffle } from './shuffle';
export { deleteShuffles } from './shuffle-streams';
