import { explain } from '@ballast/sdk';

export type Attempt<T> = { value: T; problem?: undefined } | { value?: undefined; problem: string };

/** What `work` gives, or its refusal in plain words. */
export function attempt<T>(work: () => T): Attempt<T> {
  try {
    return { value: work() };
  } catch (error) {
    return { problem: explain(error) };
  }
}
