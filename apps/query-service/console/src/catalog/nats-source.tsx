import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { cellsOf } from '../../../src/display/cells';
import { sqlName } from '../editor/language';
import { Grid } from '../results/grid';
import { api, type Preview, type ResultColumn } from '../service/api';
import { useAction } from '../service/requests';
import { Choice, Field, Form } from '../ui/controls';
import { Notices, ProblemNote } from '../ui/feedback';
import { PairEditor } from '../ui/pair-editor';
import { filledIn, RegisterStep, Step } from './register-step';

const DELIVERIES = [
  ['jetstream', 'JetStream'],
  ['core', 'Core NATS'],
] as const;
const DELIVERY_HELP = {
  jetstream: 'A query reads each message of the stream once, through restarts.',
  core: 'A query sees only what is published while it runs. Sampling listens for 3 s.',
};
const NEW_COLUMN = { name: '', type: 'STRING' };
const USUAL_TYPES = [
  'STRING',
  'BIGINT',
  'INT',
  'DOUBLE',
  'DECIMAL(12, 2)',
  'BOOLEAN',
  'TIMESTAMP(3)',
  'TIMESTAMP_LTZ(3)',
  'DATE',
];

export function NatsSource(): JSX.Element {
  const [subject, setSubject] = useState('');
  const [stream, setStream] = useState('');
  const [url, setUrl] = useState('');
  const [delivery, setDelivery] = useState<keyof typeof DELIVERY_HELP>('jetstream');
  const [preview, setPreview] = useState<Preview>();
  const [columns, setColumns] = useState<readonly ResultColumn[]>();
  const [eventTime, setEventTime] = useState('');
  const [delay, setDelay] = useState('5');
  const { busy, problem, run } = useAction();

  const options = filledIn({ subject, url, ...(delivery === 'core' ? { jetstream: 'false' } : { stream }) });
  const sample = async (): Promise<void> => {
    const found = await api().preview({ connector: 'nats', options });
    setPreview(found);
    setColumns(columnsOf(found));
  };
  const times = columns?.filter(({ type }) => /^\s*TIMESTAMP/i.test(type)).map(({ name }) => name) ?? [];
  const seconds = delay.trim().replaceAll("'", "''");
  const watermark = times.includes(eventTime)
    ? { column: eventTime, expression: `${sqlName(eventTime)} - INTERVAL '${seconds}' SECOND(6)` }
    : undefined;

  return (
    <div class="steps">
      <Step title="Sample the subject">
        <Form onSubmit={() => run(sample)}>
          <Field label="Subject" value={subject} onInput={setSubject} placeholder="orders.>" required />
          <div class="row">
            <Choice label="Delivery" options={DELIVERIES} value={delivery} onChange={setDelivery} />
            <small>{DELIVERY_HELP[delivery]}</small>
          </div>
          <div class="pair">
            {delivery === 'jetstream' && (
              <Field
                label="Stream"
                value={stream}
                onInput={setStream}
                placeholder="Found from the subject"
                help="One that is named here and missing is made."
              />
            )}
            <Field
              label="Server"
              value={url}
              onInput={setUrl}
              placeholder="Tidetable’s own"
              help="Or nats://user:password@host:4222"
            />
          </div>
          <ProblemNote problem={problem} />
          <div class="row">
            <button class={columns ? '' : 'primary'} aria-busy={busy}>
              Sample
            </button>
            {!columns && (
              <button type="button" class="quiet" onClick={() => setColumns([NEW_COLUMN])}>
                No messages yet? Type the columns
              </button>
            )}
          </div>
        </Form>
        <Notices notices={preview?.notices} />
        {preview && <Sample preview={preview} />}
      </Step>
      {columns && (
        <>
          <Step title="Check the columns">
            <p class="muted">
              A number with a fraction is proposed as <code>DOUBLE</code>. For money, write <code>DECIMAL(12, 2)</code>.
            </p>
            <PairEditor
              noun="Column"
              blank={NEW_COLUMN}
              suggestions={{ type: USUAL_TYPES }}
              pairs={columns}
              onChange={setColumns}
            />
            {times.length > 0 && (
              <div class="pair">
                <div class="field">
                  <label for="event-time">Event time</label>
                  <select
                    id="event-time"
                    value={watermark ? eventTime : ''}
                    onChange={(event) => setEventTime(event.currentTarget.value)}
                  >
                    <option value="">None</option>
                    {times.map((name) => (
                      <option value={name}>{name}</option>
                    ))}
                  </select>
                  <small>Windows and joins over time need one.</small>
                </div>
                {watermark && (
                  <Field
                    label="Seconds of delay"
                    value={delay}
                    onInput={setDelay}
                    help="A row that is further out of order may be late."
                  />
                )}
              </div>
            )}
          </Step>
          <RegisterStep
            origin={subject}
            table={{ connector: 'nats', options: { ...preview?.options, ...options }, columns, watermark }}
          />
        </>
      )}
    </div>
  );
}

function columnsOf({ columns }: Preview): ResultColumn[] {
  return columns.map(({ name, type = '' }) => ({ name, type }));
}

function Sample({ preview }: { preview: Preview }): JSX.Element {
  const columns = columnsOf(preview);
  const rows = preview.rows.map((row) => cellsOf(columns, row));
  return <Grid key={preview} columns={columns} rows={rows} empty="No message could be read." />;
}
