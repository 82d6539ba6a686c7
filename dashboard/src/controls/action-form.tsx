import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { ViewProps } from '../view';
import { type Answers, answerTo, type Field, type FormName, FORMS } from './forms';

interface ActionFormProps extends ViewProps {
  readonly name: FormName;
  readonly perform: (work: () => Promise<string>) => void;
}

export function ActionForm({ view, name, perform }: ActionFormProps): VNode {
  const [answers, setAnswers] = useState<Answers>({});
  const { fields, buttons } = FORMS[name](view, answers);
  const given = Object.fromEntries(fields.map((field) => [field.label, answerTo(field, answers)]));
  const nothingToChoose = fields.find(({ options }) => options?.length === 0);

  const input = ({ label, options, example }: Field): VNode => {
    const answer = (value: string): void => setAnswers({ ...answers, [label]: value });
    if (!options)
      return (
        <input
          type="text"
          value={given[label]}
          placeholder={example}
          onInput={({ currentTarget }) => answer(currentTarget.value)}
        />
      );
    return (
      <select aria-label={label} value={given[label]} onChange={({ currentTarget }) => answer(currentTarget.value)}>
        {options.map((option) => (
          <option key={option}>{option}</option>
        ))}
      </select>
    );
  };
  const submit = (event: SubmitEvent): void => {
    event.preventDefault();
    // What was sent stays on show, though the defaults may change with it.
    setAnswers(given);
    perform(() => buttons[(event.submitter as HTMLButtonElement).value]!(given));
  };
  if (nothingToChoose) return <p class="empty">There is no {nothingToChoose.label.toLowerCase()} to choose.</p>;
  return (
    <form aria-label={name} onSubmit={submit}>
      <fieldset disabled={!view.reachable}>
        {fields.map((field) => (
          <label key={field.label}>
            <span>{field.label}</span>
            {input(field)}
          </label>
        ))}
        {Object.keys(buttons).map((text, index) => (
          <button key={text} type="submit" value={text} class={index === 0 ? 'primary' : ''}>
            {text}
          </button>
        ))}
      </fieldset>
    </form>
  );
}
