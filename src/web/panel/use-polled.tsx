import { useEffect, useState } from 'preact/hooks';
import { get } from './server.js';

const INTERVAL = 1000;

interface Polled<T> {
  data?: T;
  problem?: string;
}

/** Loads `path` when it or `version` changes, and while `live`, again each second that the page is in view. */
export function usePolled<T>(path: string, version: number, live = true): Polled<T> {
  const [polled, setPolled] = useState<Polled<T>>({});
  useEffect(() => {
    let isCurrent = true;
    let timer: ReturnType<typeof setTimeout>;
    const load = async (isRepeat: boolean): Promise<void> => {
      if (!isRepeat || !document.hidden) {
        const result = await get<T>(path).then(
          (data) => ({ data, problem: undefined }),
          (error: Error) => ({ problem: error.message }),
        );
        if (isCurrent) setPolled((earlier) => ({ ...earlier, ...result }));
      }
      if (isCurrent && live) timer = setTimeout(() => load(true), INTERVAL);
    };
    void load(false);
    return () => {
      isCurrent = false;
      clearTimeout(timer);
    };
  }, [path, version, live]);
  return polled;
}
