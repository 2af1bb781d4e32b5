import { explain } from '@ballast/sdk';
import { Component, type ReactNode } from 'react';
import { Splash } from './states';

/** Shows a fault of the page instead of a blank screen. */
export class CrashGuard extends Component<{ children: ReactNode }, { problem?: string }> {
  override state: { problem?: string } = {};

  static getDerivedStateFromError(error: unknown): { problem: string } {
    return { problem: explain(error) };
  }

  override render(): ReactNode {
    const { problem } = this.state;
    if (problem === undefined) return this.props.children;
    return (
      <Splash title="The terminal has stopped">
        {problem}. Your funds and orders are not affected. Reload the page.
      </Splash>
    );
  }
}
