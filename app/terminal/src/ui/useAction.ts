import { explain } from '@ballast/sdk';
import { useEffect, useRef, useState } from 'react';
import { reload } from '../data/relayer';
import { toast } from './Toasts';

/** It may give a sentence that says what was done. */
export type Work = () => Promise<string | void>;

export interface Action {
  /** Whether the work succeeded. A second click while it runs does nothing. */
  run: (work: Work) => Promise<boolean>;
  busy: boolean;
  problem?: string;
}

/** Something that the user sets off. With a `failure` title a refusal is a toast; without, the caller shows it. */
export function useAction(failure?: string): Action {
  const running = useRef(false);
  const [state, setState] = useState<Omit<Action, 'run'>>({ busy: false });

  const shown = useRef(true);
  useEffect(() => {
    shown.current = true;
    return () => void (shown.current = false);
  }, []);

  async function run(work: Work): Promise<boolean> {
    if (running.current) return false;
    running.current = true;
    setState({ busy: true });
    let problem: string | undefined;
    try {
      const done = await work();
      if (done) toast({ tone: 'good', title: done });
      await reload('own');
    } catch (error) {
      problem = explain(error);
      // A dialog may be closed while its transaction is on the way.
      if (failure || !shown.current)
        toast({ tone: 'bad', title: failure ?? 'That did not go through', detail: problem });
    }
    running.current = false;
    setState({ busy: false, problem });
    return problem === undefined;
  }
  return { run, ...state };
}
