import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { api, messageOf } from '../api';
import { download } from '../download';
import type { ViewProps } from '../view';
import { Tabs } from '../widgets/tabs';
import { ActionForm } from './action-form';
import { type FormName, formsFor } from './forms';

export function Controls({ view }: ViewProps): VNode {
  const [name, setName] = useState<FormName>('Move');
  const [outcome, setOutcome] = useState<{ readonly done?: string; readonly error?: string }>({});

  const perform = (work: () => Promise<string>): void => {
    setOutcome({});
    work().then(
      (done) => setOutcome({ done }),
      (error: unknown) => setOutcome({ error: messageOf(error) }),
    );
  };
  const save = async (): Promise<string> => {
    download(`${view.lab.name}-schedule.yaml`, 'application/yaml', await api.schedule());
    return 'Saved. Put its traffic and schedule into the topology to play them again.';
  };
  const choose = (next: FormName): void => {
    setName(next);
    setOutcome({});
  };
  return (
    <>
      <div class="bar">
        <Tabs small label="Actions" names={formsFor(view)} current={name} choose={choose} />
        <span class="grow" />
        <button type="button" disabled={!view.reachable} onClick={() => perform(save)}>
          Save schedule
        </button>
      </div>
      <div class="scroll controls">
        <ActionForm key={`${name} ${view.selection?.name}`} view={view} name={name} perform={perform} />
        <p role="alert" class="error">
          {outcome.error}
        </p>
        <p role="status" aria-label="Outcome" class="muted">
          {view.reachable ? outcome.done : 'The controls need a running lab.'}
        </p>
      </div>
    </>
  );
}
