const SERVICE = `      --url URL         The service. TIDETABLE_URL, or else the one on this machine
                        Its token is read from TIDETABLE_TOKEN, or TIDETABLE_READ_TOKEN`;

export const HELP = {
  serve: {
    summary: 'Run the service',
    text: `Usage: tidetable serve

Runs the service until it is stopped. Environment variables set it up:

  DATABASE_URL, NATS_URL           Your servers. Where one is unset, an embedded one is started
  TIDETABLE_HOST, TIDETABLE_PORT   Where it listens: 127.0.0.1 and 8080
  TIDETABLE_TOKEN                  Required of callers. Needed to listen beyond this machine
  TIDETABLE_DATA_DIR               For embedded servers and spilled state: .tidetable
  TIDETABLE_FILES_DIR              The one folder that filesystem tables may use

docs/operations.md lists the others.`,
  },
  sql: {
    summary: 'Run SQL, on a service or over local files',
    text: `Usage: tidetable sql [options] [DATA_FILE ...]

Opens a shell, or runs the SQL of -e, -f or standard input up to its first error.
With no --url and no TIDETABLE_URL it needs no server, and keeps nothing.
Each DATA_FILE, in CSV or JSON, becomes a table named after it.

  -e, --execute SQL     Runs this. May be repeated, and mixed with -f
  -f, --file FILE       Runs this file. "-" is standard input
  -o, --output FORMAT   table (the default), csv or json
      --json            As --output json: one object on each line
      --stream          A SELECT follows its sources, and shows each change
      --url URL         Runs on this service, with the token in TIDETABLE_TOKEN
      --local           Runs here, even if TIDETABLE_URL is set

Examples:
  tidetable sql sales.csv -e 'SELECT region, SUM(amount) FROM sales GROUP BY region'
  tidetable sql --url http://127.0.0.1:8080 --stream`,
  },
  apply: {
    summary: 'Make the service match a file of SQL',
    text: `Usage: tidetable apply [options] FILE

Shows how the service differs from the tables, views, functions and queries in FILE,
and then makes it match. At a terminal it asks first. It is safe to repeat.

      --dry-run         Only shows the difference
      --check           As --dry-run, but exits with 4 if there is one
      --rebuild         Recomputes each changed query whose state does not fit
      --prune           Drops all that is not in FILE. No sink loses its rows
  -y, --yes             Does not ask
      --json            Prints the steps as JSON
${SERVICE}`,
  },
  queries: {
    summary: 'List, describe, pause, resume, rebuild, drop and tail queries',
    text: `Usage: tidetable queries [list]
       tidetable queries describe | pause | resume | rebuild | drop | tail NAME

  describe              Its status, counters, text and plan
  pause                 Stops it after its epoch
  resume                Runs a paused or failed query on from its last commit
    --accept-data-loss  Reads past messages that were removed before it read them
  rebuild               Recomputes it from its sources, and replaces the rows of its sinks
  drop                  Deletes it, its state and its dead letters. Its sinks keep their rows
    --force             Goes on even if what it left in a source cannot be removed
  tail                  Shows its sink, and then each commit
    --table NAME        Which sink, where it has several
    --no-snapshot       Only the commits
    -o, --output FORMAT table (the default), csv or json

  -y, --yes             Does not ask before rebuild or drop
      --json            Prints JSON
${SERVICE}`,
  },
  doctor: {
    summary: 'Check connections, versions and privileges',
    text: `Usage: tidetable doctor [options]

Checks what "tidetable serve" would use in this environment, and the service if one
is running. It changes nothing, and exits with 1 if a check fails.

      --json            Prints the findings as JSON
${SERVICE}`,
  },
} as const;

export type CommandName = keyof typeof HELP;

export function overview(): string {
  const commands = Object.entries(HELP).map(([name, { summary }]) => `  ${name.padEnd(10)}${summary}`);
  return `Usage: tidetable COMMAND [options]

${commands.join('\n')}

"tidetable COMMAND --help" tells more, and "tidetable --version" the version.
Exit codes: 0 done, 1 failed, 2 wrong usage, 3 a server cannot be reached, 130 interrupted.`;
}
