import { RibbonError } from '../../../core/index.ts';

export function unusable(path: string, problem: string, cause?: unknown): RibbonError {
  return new RibbonError('ERR_STATE_FILE', `The state file ${path} ${problem}`, { cause });
}
