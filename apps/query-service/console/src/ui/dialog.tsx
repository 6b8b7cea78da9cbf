import type { ComponentChildren, JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { mayChange } from '../service/api';
import { useAction } from '../service/requests';
import { ProblemNote } from './feedback';

interface DialogProps {
  readonly title: string;
  readonly dismiss: string;
  readonly onClose: () => void;
  readonly action?: ComponentChildren;
  readonly children: ComponentChildren;
}

/** The browser's own modal, which holds the focus, gives it back, and closes on Escape. */
export function Dialog({ title, dismiss, onClose, action, children }: DialogProps): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => dialog.current?.showModal(), []);
  return (
    <dialog ref={dialog} aria-label={title} onClose={onClose}>
      <div class="stack">
        <h2>{title}</h2>
        {children}
        <div class="row end">
          <button type="button" autofocus onClick={() => dialog.current?.close()}>
            {dismiss}
          </button>
          {action}
        </div>
      </div>
    </dialog>
  );
}

interface ConfirmProps {
  readonly label: string;
  readonly question: string;
  readonly onConfirm: (forced: boolean) => Promise<unknown>;
  /** What will be lost. */
  readonly children: ComponentChildren;
  /** What forcing it means. It is offered once an attempt has failed. */
  readonly force?: string;
}

/** A button for what cannot be undone. The read-only token sees none. */
export function ConfirmButton(props: ConfirmProps): JSX.Element | null {
  const [asking, setAsking] = useState(false);
  if (!mayChange()) return null;
  return (
    <>
      <button type="button" class="danger" onClick={() => setAsking(true)}>
        {props.label}
      </button>
      {asking && <Confirmation {...props} onClose={() => setAsking(false)} />}
    </>
  );
}

function Confirmation(props: ConfirmProps & Pick<DialogProps, 'onClose'>): JSX.Element {
  const { label, question, onConfirm, onClose, force, children } = props;
  const { busy, problem, run } = useAction();
  const [forced, setForced] = useState(false);
  const confirm = (
    <button
      type="button"
      class="primary danger"
      aria-busy={busy}
      onClick={() => run(() => onConfirm(forced).then(onClose))}
    >
      {label}
    </button>
  );
  return (
    <Dialog title={question} dismiss="Cancel" onClose={onClose} action={confirm}>
      {children}
      {/* The service's hint on forcing speaks of its API. */}
      <ProblemNote problem={force && problem ? { message: problem.message } : problem} />
      {force && (problem || forced) && (
        <label class="check">
          <input type="checkbox" checked={forced} onChange={() => setForced(!forced)} />
          {force}
        </label>
      )}
    </Dialog>
  );
}
