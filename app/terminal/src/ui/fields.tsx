import { type ComponentProps, type ReactNode, useId } from 'react';

interface Input<T> {
  label: string;
  value: T;
  onChange: (value: T) => void;
}

export type Options<T> = readonly (readonly [value: T, label: string])[];

type NumberProps = Input<string> & { unit?: string } & Omit<ComponentProps<'input'>, 'value' | 'onChange'>;

/** The text stays as it was typed, for the SDK to read exactly. */
export function NumberField({ label, unit, onChange, children, ...input }: NumberProps): ReactNode {
  const id = useId();
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      <input
        id={id}
        type="text"
        inputMode="decimal"
        autoComplete="off"
        placeholder="0"
        maxLength={32}
        onChange={({ target }) => onChange(target.value)}
        {...input}
      />
      {unit && <span>{unit}</span>}
      {children}
    </div>
  );
}

export function SelectField<T extends string>({
  label,
  value,
  onChange,
  options,
}: Input<T> & { options: Options<T> }): ReactNode {
  const id = useId();
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      <select id={id} value={value} onChange={({ target }) => onChange(target.value as T)}>
        {options.map(([option, text]) => (
          <option key={option} value={option}>
            {text}
          </option>
        ))}
      </select>
    </div>
  );
}

type ChoiceProps<T> = Input<T> & { options: Options<T>; look?: 'segments' | 'tabs' | 'pills' };

/** Radio buttons underneath, so arrow keys and screen readers work as usual. */
export function Choice<T extends string>({
  label,
  value,
  onChange,
  options,
  look = 'segments',
}: ChoiceProps<T>): ReactNode {
  const name = useId();
  return (
    <div className={`choice ${look}`} role="radiogroup" aria-label={label}>
      {options.map(([option, text]) => (
        <label key={option} data-option={option}>
          <input type="radio" name={name} checked={option === value} onChange={() => onChange(option)} />
          {text}
        </label>
      ))}
    </div>
  );
}

export function Check({ label, value, onChange }: Input<boolean>): ReactNode {
  return (
    <label className="check">
      <input type="checkbox" checked={value} onChange={({ target }) => onChange(target.checked)} />
      {label}
    </label>
  );
}

export function LeverageSlider({ value, most, onChange }: Omit<Input<string>, 'label'> & { most: string }): ReactNode {
  const id = useId();
  return (
    <div className="slider">
      <label htmlFor={id}>Leverage</label>
      <input
        id={id}
        type="range"
        min={1}
        max={Math.floor(Number(most))}
        step={0.5}
        value={value}
        onChange={({ target }) => onChange(target.value)}
      />
      <b aria-hidden>{value}×</b>
    </div>
  );
}

/** Quarters of whatever the most is. */
export function Portions({ onPick, disabled }: { onPick: (percent: bigint) => void; disabled?: boolean }): ReactNode {
  return (
    <div className="buttons">
      {[25n, 50n, 75n, 100n].map((percent) => (
        <button key={percent} type="button" className="small" disabled={disabled} onClick={() => onPick(percent)}>
          {percent === 100n ? 'Max' : `${percent}%`}
        </button>
      ))}
    </div>
  );
}
