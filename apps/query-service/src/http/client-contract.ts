// The client imports nothing, so it declares the API's types itself. A test holds those to the DTOs, through the OpenAPI
// document. This file holds them to what the host really answers, also where that document says only "an object".
import type { QueryHost } from '#query-host';
import type { PlanGraph } from '#table-core';
import type * as Client from '../client';

type Answer<Call extends (...args: never[]) => unknown> = Awaited<ReturnType<Call>>;
type Tables = QueryHost['tables'];
type Queries = QueryHost['queries'];
type Live = QueryHost['live'];

/** The names, at any depth, of the fields that `Promised` has and `Given` lacks. Assignment would miss optional ones. */
type Lacking<Given, Promised> = Client.JsonValue extends Promised
  ? never
  : Promised extends readonly (infer Item)[]
    ? Lacking<Given extends readonly (infer Each)[] ? Each : never, Item>
    : Promised extends object
      ? { [Name in keyof Promised]-?: LackingIn<NonNullable<Given>, Name, Promised[Name]> }[keyof Promised]
      : never;

type LackingIn<Given, Name, Promised> = Name extends keyof Given ? Lacking<Given[Name], Promised> : Name;

type Keeps<Given extends Promised, Promised> = Lacking<Given, Promised>;
type None<Names extends never> = Names;

/** It does not compile once the host's answer has lost a field that the client promises, or changed its type. */
export type ClientContract = [
  None<Keeps<Answer<Queries['get']>, Client.Query>>,
  None<Keeps<Answer<Queries['deadLetters']>, Client.DeadLetterPage>>,
  None<Keeps<PlanGraph, Client.Plan['graph']>>,
  None<Keeps<Answer<Live['put']>, Client.ChangedQuery>>,
  None<Keeps<Answer<Live['apply']>, Client.PipelineReport>>,
  None<Keeps<Answer<Live['replay']>, Client.ReplayReport>>,
  None<Keeps<Answer<Tables['get']>, Client.TableSpec>>,
  None<Keeps<Answer<Tables['outline']>, Client.Catalog>>,
  None<Keeps<Answer<Tables['inPostgres']>, readonly Client.PostgresTable[]>>,
  None<Keeps<Answer<Tables['writeRows']>, Client.WrittenRows>>,
];
