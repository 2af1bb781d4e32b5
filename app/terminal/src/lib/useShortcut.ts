import { useEffect, useEffectEvent } from 'react';

/** Acts on one key, unless the user is typing or a dialog is open. */
export function useShortcut(key: string, action: () => void): void {
  const act = useEffectEvent(action);
  useEffect(() => {
    function onKey(event: KeyboardEvent): void {
      const typing = event.target instanceof Element && event.target.matches('input[type=text], select');
      const chord = event.ctrlKey || event.metaKey || event.altKey;
      if (event.key?.toLowerCase() !== key || typing || chord || document.querySelector('dialog[open]')) return;
      event.preventDefault();
      act();
    }
    addEventListener('keydown', onKey);
    return () => removeEventListener('keydown', onKey);
  }, [key]);
}
