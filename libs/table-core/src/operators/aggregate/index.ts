export { Aggregation } from './aggregation';
export { type AggregationOptions, type Group, MARK, ROW_COUNT } from './call-layout';
export { GroupAggregate } from './group-aggregate';
export { SpreadRows } from './spread-rows';
export { type Folded, LocalAggregate } from './local-aggregate';
export { groupOfPartial } from './partials';
