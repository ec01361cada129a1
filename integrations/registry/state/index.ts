export { Journal } from './journal.ts';
export { restore } from './restore.ts';
